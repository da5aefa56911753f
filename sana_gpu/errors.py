"""The failures that a user can cause or mend. Each message is one line."""

from typing import Any

WARNING = "warning: "  # how a note begins that shows even in a quiet run


class SanaError(Exception):
    """Base of every expected failure."""


class InputError(SanaError, ValueError):
    """A file or object that cannot be used."""


class UsageError(SanaError, ValueError):
    """An option that makes no sense, alone or with another."""


class BackendError(SanaError, RuntimeError):
    """A back end that is missing or has failed; `result` has the best alignment, if any."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class OutOfMemoryError(BackendError, MemoryError):
    """A device that is full."""
