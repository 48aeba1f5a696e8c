"""The limits that Linux's control groups, v1 or v2, set on this process, as in a container or a batch job.

Each comes under a name for its group, which is the same for all processes of the machine that are in that group.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def read_memory_limits(root: Path = Path("/")) -> dict[str, float]:
    """Give bytes."""
    limits = {}
    for name, group in _list_groups(root, "memory"):
        own = (_read(group / "memory.max") or _read(group / "memory.limit_in_bytes")).split()
        # It stands for the groups above, which a container hides.
        above = re.findall(r"hierarchical_memory_limit (\d+)", _read(group / "memory.stat"))
        if sizes := [float(word) for word in own + above if word.isdigit()]:
            limits[name] = min(sizes)
    return limits


@cache
def read_core_limits(root: Path = Path("/")) -> dict[str, float]:
    """Give cores, which may be a fraction."""
    limits = {}
    for name, group in _list_groups(root, "cpu"):
        old = f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
        if quota := re.fullmatch(r"(\d+)\s+([1-9]\d*)\s*", _read(group / "cpu.max") or old):
            limits[name] = int(quota[1]) / int(quota[2])
    return limits


def _list_groups(root: Path, controller: str) -> Iterator[tuple[str, Path]]:
    """Give the process's own group and those above it, since the limit of any of them binds."""
    memberships = re.findall(r"^\d+:([^:]*):(.*)$", _read(root / "proc/self/cgroup"), re.MULTILINE)
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) /(\S*) .* - (cgroup2?) \S+ (\S+)$",
        _read(root / "proc/self/mountinfo"),
        re.MULTILINE,
    )
    for shown, place, kind, options in mounts:
        # The one hierarchy of v2 is listed without controllers.
        wanted = controller if kind == "cgroup" else ""
        if wanted and wanted not in options.split(","):
            continue
        own = next((Path(path) for names, path in memberships if wanted in names.split(",")), Path())
        within = own.relative_to(shown) if own.is_relative_to(shown) and ".." not in own.parts else Path()
        for group in (root / place / part for part in (within, *within.parents)):
            with suppress(OSError):
                status = group.stat()
                yield f"group {status.st_dev}:{status.st_ino}", group


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
