"""A time limit on calls that have none.

IBM's client reads replies without a timeout, and asks for pages for ever if a listing is shorter than its count.
"""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from contextvars import Context
from typing import TypeVar

T = TypeVar("T")


class _Abandoned(BaseException):
    """Not an `Exception`, or the client would catch it and carry on."""


def call_within(seconds: float, call: Callable[[], T]) -> T:
    """Give the outcome of `call`, which runs in a thread of its own and sees none of the caller's context variables.

    That keeps it out of any Session that the caller has open.

    Raises:
        TimeoutError: after `seconds`.
    """
    outcome: Future[T] = Future()

    def work() -> None:
        with suppress(_Abandoned):
            try:
                outcome.set_result(Context().run(call))
            except BaseException as error:
                outcome.set_exception(error)

    thread = threading.Thread(target=work, daemon=True)
    try:
        thread.start()
        if wait([outcome], seconds).not_done:
            raise TimeoutError(f"no answer within {seconds:.0f} s")
    finally:
        if not outcome.done():
            _abandon(thread)
    return outcome.result()


def _abandon(thread: threading.Thread) -> None:
    # Left alone, the thread could wake up and send a job after its caller has given up or pressed Ctrl-C.
    if thread.ident and thread.is_alive():
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident), ctypes.py_object(_Abandoned))
