"""The failures that a user can cause or mend. Each message is one line."""


class SanaError(Exception):
    """Base of every expected failure."""


class InputError(SanaError, ValueError):
    """A file or object that cannot be used."""


class UsageError(SanaError, ValueError):
    """An option that makes no sense, alone or with another."""


class BackendError(SanaError, RuntimeError):
    """A back end that is missing or has failed."""
