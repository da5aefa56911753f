"""The options of a run, checked before any file is read."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from os import PathLike

from .backends.choice import NAMES
from .errors import UsageError
from .inputs import Sources
from .objective import Objective

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_LIMITS = {
    "steps": (1, 10**18),
    "chains": (1, 1 << 24),
    "threads": (1, 4096),
    "seed": (0, 2**63 - 1),
}


def parse_seconds(value: str | float, option: str) -> float:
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
        raise UsageError(f"{option}: {value!r} is not a time above 0, such as 30s, 5m or 1h")
    return seconds


@dataclass(frozen=True)
class Settings:
    objective: str | Mapping[str, float] = "s3"
    wec_measure: str = "graphlet"
    alpha: float | None = None
    beta: float | None = None
    time: str | float | None = None
    steps: int | None = None
    chains: int | None = None
    seed: int | None = None
    moves: str = "guided"
    strategy: str = "population"
    t_initial: float | None = None
    t_decay: float | None = None
    backend: str = "auto"
    threads: int | None = None
    devices: str | Sequence[int] | None = None
    checkpoint: str | PathLike[str] | None = None
    checkpoint_interval: str | float = 60

    def __post_init__(self) -> None:
        for name, choices in (
            ("moves", ("guided", "uniform")),
            ("strategy", ("population", "independent")),
            ("backend", ("auto", *NAMES)),
        ):
            if getattr(self, name) not in choices:
                raise UsageError(f"--{name}: choose from {', '.join(choices)}")
        for name, (least, most) in _LIMITS.items():
            value = getattr(self, name)
            if value is not None:
                if not (isinstance(value, Integral) and least <= int(value) <= most):
                    raise UsageError(f"--{name} must be a whole number from {least} to {most:,}")
                object.__setattr__(self, name, int(value))  # JSON cannot hold NumPy's integers
        for first, second in (("time", "steps"), ("alpha", "beta")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise UsageError(f"give --{first} or --{second}, not both")
        for name in ("alpha", "beta"):
            if not 0 <= (getattr(self, name) or 0) <= 1:
                raise UsageError(f"--{name} must be from 0 to 1")
        for name in ("t_initial", "t_decay"):
            if not 0 <= (getattr(self, name) or 0) < math.inf:
                raise UsageError(f"--{name.replace('_', '-')} must be 0 or more")
        if self.device_numbers is not None and self.backend in ("native", "numpy"):
            raise UsageError(f"--devices names GPUs, which --backend {self.backend} does not use")
        _ = self.seconds, self.interval_seconds

    @property
    def seconds(self) -> float | None:
        return None if self.time is None else parse_seconds(self.time, "--time")

    @property
    def interval_seconds(self) -> float:
        return parse_seconds(self.checkpoint_interval, "--checkpoint-interval")

    @property
    def device_numbers(self) -> list[int] | None:
        """Empty for all."""
        if self.devices is None:
            return None
        if self.devices == "all":
            return []
        listed = self.devices.split(",") if isinstance(self.devices, str) else self.devices
        words = [str(device).strip() for device in listed]
        if not words or not all(map(str.isdecimal, words)) or len(set(words)) < len(words):
            raise UsageError("--devices: give all, or distinct GPU numbers such as 0,1")
        return list(map(int, words))

    def goal(self, sources: Sources) -> tuple[Objective, float | None]:
        """The objective; or the topological term and beta, if alpha is still to be found."""
        objective = Objective.of(self.objective, self.wec_measure)
        objective.check(sources.all_similarities)
        share = self.beta if self.alpha is None else self.alpha
        if share is None:
            return objective, None
        if sources.sequence is None:
            raise UsageError("--alpha and --beta need --sequence FILE")
        if objective.weight("sequence"):
            raise UsageError("with --alpha or --beta, leave sequence out of --objective")
        if self.beta is not None and 0 < share < 1:
            return objective, share
        return objective.with_sequence(share), None
