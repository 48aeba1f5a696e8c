"""The versions of Python and of the libraries that decide a result."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from platform import python_version

_LIBRARIES = (
    "kcut-hw", "qiskit", "qiskit-ibm-runtime", "qiskit-aer", "mthree", "numpy", "numba", "ortools", "scipy",
    "networkx", "stim",
)  # fmt: skip


def library_versions() -> dict[str, str]:
    return {name: _find_version(name) for name in _LIBRARIES} | {"python": python_version()}


def list_differences(theirs: dict[str, str], ours: dict[str, str]) -> list[str]:
    """Name each version that could change a number. Python's patch level changes none, nor what a pickle means."""

    def significant(versions: dict[str, str], name: str) -> list[str]:
        return versions.get(name, "").split(".")[: 2 if name == "python" else None]

    return [
        f"{name} {theirs.get(name, '(none)')} in place of {ours[name]}"
        for name in ours
        if significant(theirs, name) != significant(ours, name)
    ]


@cache
def _find_version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "(none)"
