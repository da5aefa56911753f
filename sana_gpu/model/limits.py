"""The memory and cores that this job may use. Linux would grant more, and kill it later."""

import math
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_USABLE_SHARE = 0.7
_ranks = 1
_MEMBERSHIP = Path("/proc/self/cgroup")
_HIERARCHY = Path("/sys/fs/cgroup")


def _settings(controller: str, *names: str) -> Iterator[list[str]]:
    """The words in these files, for this process's control group and each one above it."""
    try:
        groups = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, group in groups:
        if controllers and controller not in controllers.split(","):
            continue
        path = Path(group.lstrip("/"))
        for folder in (path, *path.parents):
            with suppress(OSError):
                yield [
                    w
                    for n in names
                    for w in (_HIERARCHY / controllers / folder / n).read_text().split()
                ]


def cpu_quota() -> float:
    """A container's or a batch job's limit, which affinity does not show."""
    return _quota_of(_MEMBERSHIP, _HIERARCHY)


@cache  # by the files that it reads, which takes a tenth of a small alignment
def _quota_of(*_: Path) -> float:
    found = [
        *_settings("cpu", "cpu.max"),
        *_settings("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    ]
    limits = [math.ceil(int(w[0]) / int(w[1])) for w in found if len(w) == 2 and w[0].isdecimal()]
    return min(limits, default=math.inf)


@cache
def usable_memory() -> float:
    found = [*_settings("memory", "memory.max"), *_settings("memory", "memory.limit_in_bytes")]
    limits = [int(words[0]) for words in found if words and words[0].isdecimal()]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return _USABLE_SHARE * min(limits, default=math.inf)


def _resident() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def share_memory(ranks: int) -> None:
    """Ranks on one machine draw on the same memory, and on the same job's limit."""
    global _ranks
    _ranks = ranks


def require_memory(size: int) -> None:
    """Raises MemoryError if that many bytes more do not fit."""
    if size > 1 << 20 and size + _resident() > usable_memory() / _ranks:
        raise MemoryError


def processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
