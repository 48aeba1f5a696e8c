"""Kernels on all cores, with sums that do not depend on how many there are."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from math import fsum
from typing import TypeVar

import numba

from kcut_hw.system.machine import core_share

Result = TypeVar("Result")

# Work is counted in simple operations. Less than this takes about as long as handing it to a thread.
_LEAST_WORK = 4e5
# Enough chunks for many cores, and for Ctrl-C to be heard soon.
_MOST_CHUNKS = 256


def map_chunks(task: Callable[[int, int], Result], count: int, work: float) -> Iterator[Result]:
    """Run `task(first, stop)` over `range(count)`, in order. The work alone decides where it is cut."""
    chunks = int(max(1, min(count, work // _LEAST_WORK, _MOST_CHUNKS)))
    bounds = [count * chunk // chunks for chunk in range(chunks + 1)]
    if chunks == 1 or thread_count() == 1:
        return map(task, bounds[:-1], bounds[1:])
    return _pool(os.getpid(), thread_count()).map(task, bounds[:-1], bounds[1:])


def sum_chunks(task: Callable[[int, int], float], count: int, work: float) -> float:
    """Add up what `map_chunks` gives."""
    return fsum(map_chunks(task, count, work))


def run_chunks(task: Callable[[int, int], object], count: int, work: float) -> None:
    """Wait for `map_chunks`."""
    list(map_chunks(task, count, work))


def thread_count() -> int:
    """Give the cores that this process may use, or NUMBA_NUM_THREADS where that is set."""
    threads = int(numba.config.NUMBA_NUM_THREADS)
    # Numba's default knows of neither a container's quota nor other workers.
    is_chosen = "NUMBA_NUM_THREADS" in os.environ or threads != numba.config.NUMBA_DEFAULT_NUM_THREADS
    return threads if is_chosen else min(threads, core_share())


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Keep one pool per process, because a forked child inherits none of its parent's threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="kcut-kernels")
