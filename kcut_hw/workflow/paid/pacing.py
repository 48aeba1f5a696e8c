"""Keeping within the service's rate of requests."""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from kcut_hw.errors import ServiceError

log = logging.getLogger(__name__)

T = TypeVar("T")

TOO_MANY_REQUESTS = 429
_MOST_A_MINUTE, _MINUTE = 5, 61
# Seconds. The first two outlast a minute's limit. Many jobs in a row are worth more patience than one.
_PAUSES, _MORE_PAUSES = (20, 45), (60, 60, 60)
# When this process last sent jobs to each service.
_SENT: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_MOST_A_MINUTE))


def await_turn(service: str) -> None:
    """Return once one more submission keeps to five a minute."""
    sent = _SENT[service]
    if len(sent) == _MOST_A_MINUTE and (pause := sent[0] + _MINUTE - time.monotonic()) > 0:
        log.info("IBM takes %d jobs a minute. Going on in %.0f s.", _MOST_A_MINUTE, pause)
        time.sleep(pause)


@contextmanager
def counting_submission(service: str) -> Iterator[None]:
    """Count the block as one submission, whether or not it succeeds."""
    try:
        yield
    finally:
        _SENT[service].append(time.monotonic())


def outwait_limit(call: Callable[[], T], *, many: bool) -> T:
    """Give the outcome of `call`, repeating it while the service asks for a pause. It must be safe to repeat."""
    for pause in _PAUSES + _MORE_PAUSES if many else _PAUSES:
        try:
            return call()
        except ServiceError as error:
            if error.status != TOO_MANY_REQUESTS:
                raise
        log.info("IBM's service asks for a pause. Going on in %d s.", pause)
        time.sleep(pause)
    return call()
