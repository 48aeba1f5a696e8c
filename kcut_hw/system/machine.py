"""What this process may use of the machine. That may refuse or slow a calculation, but never changes its result."""

import os
import socket
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from math import ceil, inf
from pathlib import Path

import psutil

from kcut_hw.errors import KcutError
from kcut_hw.system.cgroups import read_core_limits, read_memory_limits
from kcut_hw.system.wording import format_bytes

# Each limit on a process, under a name that is the same for all processes which draw on it together.
Quotas = dict[str, float]


class MemoryShortError(KcutError):
    """The request is sound, and can be carried out where there is more memory."""


@dataclass(frozen=True)
class Share:
    """The bytes and the cores of one worker among several. `advice` tells a user how to get it more memory."""

    memory: float = inf
    cores: float = inf
    advice: str = ""


_share = Share()


@contextmanager
def keeping_to(share: Share) -> Iterator[None]:
    """Within this block, the process counts on no more than its share of the machine."""
    global _share
    before = _share
    _share = share
    try:
        yield
    finally:
        _share = before


def memory_share() -> int:
    """Give the bytes of memory that this process may count on."""
    return int(min(_share.memory, *memory_quotas().values()))


def core_share() -> int:
    """Give the threads that this process can keep busy."""
    return max(1, ceil(min(_share.cores, *core_quotas().values())))


def require_memory(needed: float, what: str) -> None:
    """Refuse a step that the system would kill. `what` is the subject of the message."""
    require_share(needed, what)
    if needed > memory_share():
        raise MemoryShortError(
            f"{what} would need {format_bytes(needed)} of memory, and {format_bytes(memory_share())} is all that "
            "this machine or container has. Use a larger one, or a smaller graph."
        )


def require_share(needed: float, what: str) -> None:
    """Refuse a step that fits the machine, but not this worker's share of it."""
    if _share.memory < needed <= min(memory_quotas().values()):
        raise MemoryShortError(
            f"{what} needs a worker with {format_bytes(needed)} of memory, and this one's share is "
            f"{format_bytes(_share.memory)}. {_share.advice}"
        )


def memory_quotas() -> Quotas:
    """Give the bytes of the machine, and of each container or batch job that this process is in."""
    return _on_this_machine({"memory": psutil.virtual_memory().total, **read_memory_limits()})


def core_quotas() -> Quotas:
    """Give the cores that this process is pinned to, and those of each container or batch job that it is in."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    return _on_this_machine({f"cores {sorted(cores)}": len(cores), **read_core_limits()})


def divide_quotas(own: Quotas, everyone: Sequence[Quotas]) -> float:
    """Give what is left for one of `everyone` if each quota is split evenly among those who draw on it."""
    users = Counter(name for quotas in everyone for name in quotas)
    return min(size / users[name] for name, size in own.items())


def _on_this_machine(quotas: Quotas) -> Quotas:
    return {f"{_name_machine()} {name}": size for name, size in quotas.items()}


@cache
def _name_machine() -> str:
    """Containers on one machine have different host names, but the same boot."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return socket.gethostname()
