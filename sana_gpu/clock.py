"""The clock that --time is read on. It stands still while a run waits for a GPU to get ready.

Each thread has its own, so work beside the run takes nothing off the run's clock.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Pauses(threading.local):
    seconds = 0.0


_pauses = _Pauses()


def now() -> float:
    return time.monotonic() - _pauses.seconds


def paused_seconds() -> float:
    """By how much `now` is behind `time.monotonic`."""
    return _pauses.seconds


def forgive(seconds: float) -> None:
    _pauses.seconds += seconds


@contextmanager
def paused() -> Iterator[None]:
    began = now()
    try:
        yield
    finally:
        forgive(now() - began)
