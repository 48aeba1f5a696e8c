"""The limits that Linux's control groups, v1 or v2, set on this process, as in a container or a batch job.

Each comes under a name for its group, which is the same for all processes of the machine that are in that group.
Dask's readers would not do: they miss the memory limit of a batch job, and take half a second to import.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def read_memory_limits(root: Path = Path("/")) -> dict[str, float]:
    """Give the bytes that each group allows."""
    limits = {}
    for name, text in _read_groups(root, "memory", "memory.max", "memory.stat"):
        # The first file is v2's. The line of v1 covers the groups above too, which a container hides.
        if limit := re.search(r"(?:^|hierarchical_memory_limit )(\d+)", text):
            limits[name] = float(limit[1])
    return limits


@cache
def read_core_limits(root: Path = Path("/")) -> dict[str, float]:
    """Give the cores that each group allows, which may be a fraction."""
    limits = {}
    for name, text in _read_groups(root, "cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
        if quota := re.match(r"(\d+)\s+(\d+)", text):
            limits[name] = int(quota[1]) / int(quota[2])
    return limits


def _read_groups(root: Path, controller: str, *files: str) -> Iterator[tuple[str, str]]:
    """Give the name, and the text in `files`, of the process's own group and those above it. Any of them may bind.

    A container may mount its own group at the top, and yet list the path that the group has on the host.
    """
    for controllers, own in re.findall(r":(.*?):/(.*)", _read(root, "proc/self/cgroup")):
        # The one hierarchy of v2 is listed without controllers.
        if controllers and controller not in controllers.split(","):
            continue
        for path in (own, *Path(own).parents):
            group = root / "sys/fs/cgroup" / controllers / path
            with suppress(OSError):
                yield f"group {group.stat().st_ino}", _read(group, *files)


def _read(folder: Path, *names: str) -> str:
    """Join the text of those files that can be read."""
    text = ""
    for name in names:
        with suppress(OSError):
            text += (folder / name).read_text(errors="replace")
    return text
