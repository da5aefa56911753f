"""The checks of options' values."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}

Check = Callable[[Any], Any]  # returns the value in its plain form, or raises ValueError(cause)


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
