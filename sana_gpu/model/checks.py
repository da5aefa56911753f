"""How an option is declared, checked, shown on the command line and recorded."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from numbers import Integral
from os import PathLike
from typing import Any, Self

from ..errors import UsageError

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}

Check = Callable[[Any], Any]  # returns the value in its plain form, or raises ValueError(cause)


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
            return ",".join(f"{name}={text(part)}" for name, part in value.items())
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


def one_of(*choices: str) -> Check:
    def check(value: str) -> str:
        if value not in choices:
            raise ValueError(f"choose from {', '.join(choices)}")
        return value

    return check


def whole(least: int, most: int) -> Check:
    def check(value: object) -> int:
        try:
            # As text, it may be written 1_000_000 or 1e6.
            number: Any = Decimal(value) if isinstance(value, str) else value
            exact = isinstance(number, Integral | Decimal)
            if exact and least <= number <= most and number == int(number):
                return int(number)  # JSON cannot hold NumPy's integers
        except ArithmeticError:
            pass
        raise ValueError(f"{value!r} is not a whole number from {least} to {most:,}")

    return check


def share(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError("must be from 0 to 1")
    return value


def not_negative(value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError("must be 0 or more")
    return value


def parse_seconds(value: str | float) -> float:
    """30, 30s, 5m, 1h, 1h30m, or Slurm's HH:MM:SS."""
    text, seconds = str(value).lower().replace(" ", ""), math.nan
    part = r"(\d+\.?\d*|\.\d+)(min|[smhd]|$)"
    if not isinstance(value, str):
        seconds = float(value)
    elif re.fullmatch(f"({part})+", text):
        seconds = sum(float(number) * _UNITS[unit] for number, unit in re.findall(part, text))
    elif clock := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        seconds = int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
    if not 0 < seconds < math.inf:
        raise ValueError(f"{value!r} is not a time above 0, such as 30s, 5m or 1h")
    return seconds


def device_numbers(devices: str | Sequence[int]) -> list[int]:
    """Empty for all."""
    if devices == "all":
        return []
    listed = devices.split(",") if isinstance(devices, str) else devices
    words = [str(device).strip() for device in listed]
    if not words or not all(map(str.isdecimal, words)) or len(set(words)) < len(words):
        raise ValueError("give all, or distinct GPU numbers such as 0,1")
    return list(map(int, words))


def encoding(name: str) -> str:
    try:
        b"    ".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}") from None
    return name


def taxon(value: int | str) -> str:
    if not (value == "all" or str(value).isdigit()):
        raise ValueError("give an NCBI taxon number, such as 9606, or all")
    return str(value)


def two_columns(columns: str | Sequence[str | int]) -> tuple[str, ...]:
    listed = columns.split(",") if isinstance(columns, str) else columns
    if len(named := tuple(str(column).strip() for column in listed)) != 2 or named[0] == named[1]:
        raise ValueError("give two headings, or two numbers counted from 1, such as 2,3")
    return named
