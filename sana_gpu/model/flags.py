"""How an option is declared, checked, shown on the command line and recorded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any, Self

from ..errors import UsageError
from .checks import Check


@dataclass(frozen=True)
class Flag:
    """How an option shows on the command line."""

    panel: str
    help: str
    kind: type = str
    metavar: str | None = None
    names: tuple[str, ...] = ()  # if not the field's
    repeated: bool = False


def panel(title: str) -> Callable[..., Any]:
    """Makes the fields of options that the help shows under one title."""

    def option(default: Any, help: str, check: Check | None = None, **flag: Any) -> Any:
        return field(default=default, metadata={"flag": Flag(title, help, **flag), "check": check})

    return option


@dataclass(frozen=True)
class OptionGroup:
    """Once made, every field holds a checked value in its plain form."""

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> Self:
        """From the values in `given` that belong to this group."""
        return cls(**{f.name: given[f.name] for f in fields(cls) if f.name in given})

    def __post_init__(self) -> None:
        for option in fields(self):
            value, check = getattr(self, option.name), option.metadata["check"]
            if value is not None and check:
                try:
                    object.__setattr__(self, option.name, check(value))
                except (ValueError, TypeError) as error:
                    names = option.metadata["flag"].names or [flag_name(option.name)]
                    raise UsageError(f"{names[0]}: {error}") from None


def given_options(*groups: OptionGroup) -> dict[str, str]:
    """Those that differ from their defaults, by flag, for the record."""

    def text(value: object) -> str:
        if isinstance(value, Mapping) and len(value) < 10:
            return ",".join(f"{name}={text(own)}" for name, own in value.items())
        plain = isinstance(value, str | PathLike | int | float)
        return "" if value is True else str(value) if plain else "(from Python)"

    return {
        flag_name(option.name): text(value)
        for group in groups
        for option in fields(group)
        if (value := getattr(group, option.name)) is not option.default
        and not (isinstance(value, str | int | float | dict) and value in (option.default, {}))
    }


def flag_name(option: str) -> str:
    return "--" + option.replace("_", "-")
