"""Keeps alive the few internal keywords that the tests of release 0.3 use."""

from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any, TypeVar

Record = TypeVar("Record", bound=type)


def former_keywords(**present: str) -> Callable[[Record], Record]:
    """For a dataclass or a named tuple. Each keyword is given the field that it now stands for."""

    def decorate(record: Record) -> Record:
        method = "__init__" if is_dataclass(record) else "__new__"
        make = getattr(record, method)

        def renaming(*values: Any, **named: Any) -> Any:
            return make(*values, **{present.get(name, name): named[name] for name in named})

        setattr(record, method, renaming)
        return record

    return decorate
