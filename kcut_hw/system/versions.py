"""The versions of Python and of the libraries that decide a result."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from platform import python_version

_LIBRARIES = (
    "kcut-hw", "qiskit", "qiskit-ibm-runtime", "qiskit-aer", "mthree", "numpy", "numba", "ortools", "scipy",
    "networkx", "stim",
)  # fmt: skip


def library_versions() -> dict[str, str]:
    """Give each version by name, and "(none)" for a library that is not installed."""
    return {name: _find_version(name) for name in _LIBRARIES} | {"python": python_version()}


def list_differences(theirs: dict[str, str], ours: dict[str, str]) -> list[str]:
    """Name each version that could change a number. Python's patch level changes none, nor what a pickle means."""
    differences = []
    for name, our_version in ours.items():
        their_version = theirs.get(name, "(none)")
        parts = 2 if name == "python" else None
        if their_version.split(".")[:parts] != our_version.split(".")[:parts]:
            differences.append(f"{name} {their_version} in place of {our_version}")
    return differences


@cache
def _find_version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "(none)"
