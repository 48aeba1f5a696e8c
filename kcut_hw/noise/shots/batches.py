"""Many independent samples on all cores, with progress."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from math import ceil, inf
from typing import Any

from numpy.typing import NDArray

from kcut_hw.progress import Progress
from kcut_hw.system.threads import thread_count

_STAGE = "Sampling"
# Nanoseconds of work: short enough for Ctrl-C to be heard soon.
_BATCH_WORK = 1e8
# All batches wait in a queue, where each takes about 2 kB.
_MOST_BATCHES = 20_000


def fill_in_batches(
    fill: Callable[[int, NDArray[Any]], None],
    rows: NDArray[Any],
    work: float,
    progress: Progress,
    most_threads: float = inf,
) -> None:
    """Call `fill(start, rows[start:stop])` until all rows are filled. One row takes `work` nanoseconds."""
    count = len(rows)
    threads = max(int(min(thread_count(), most_threads)), 1)
    size = ceil(min(max(_BATCH_WORK / work, count / _MOST_BATCHES), count / threads))

    def fill_batch(start: int) -> int:
        fill(start, rows[start : start + size])
        return min(start + size, count)

    progress(_STAGE, 0, count)
    pool = ThreadPoolExecutor(threads, "kcut-noise")
    try:
        for done in pool.map(fill_batch, range(0, count, size or 1)):
            progress(_STAGE, done, count)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
