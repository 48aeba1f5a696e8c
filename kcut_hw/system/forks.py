"""A forked child inherits its parent's thread pools without their threads, and would wait on them for ever."""

import os
import sys

_inherited: set[str] = set()


def is_inherited(module: str) -> bool:
    """Tell whether this process was forked from one that had imported `module`."""
    return module in _inherited


def _enter_child() -> None:
    _inherited.update(sys.modules)
    if is_inherited("qiskit"):
        # Qiskit's Rayon pool cannot be started anew. This is how Qiskit keeps its own children off it.
        os.environ["QISKIT_IN_PARALLEL"] = "TRUE"
        os.environ.pop("QISKIT_FORCE_THREADS", None)


def guard_forks() -> None:
    """Have every child that is forked from now on keep off the thread pools that it inherits."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_enter_child)
