"""docs/benchmarks.md, from sections that are saved one by one so that a run can be resumed."""

import hashlib
import inspect
import os
import platform
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType

import sana_gpu
from sana_gpu.atomic import write_files
from sana_gpu.backends.compiled.source import kernel_source
from sana_gpu.model.limits import processor

from .harness import Bench

Section = Callable[[Bench], str]

INTRODUCTION = Path(__file__).with_name("introduction.md")


def heading_of(section: Section) -> str:
    return f"## {inspect.getdoc(section)}\n"


def machine_of(backends: Mapping[str, str]) -> str:
    used = "; ".join(f"`{name}` ({description})" for name, description in backends.items())
    return f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}: {used}"


@cache
def _product() -> bytes:
    sources = sorted(Path(sana_gpu.__file__).parent.rglob("*.py"))
    return b"".join(path.read_bytes() for path in sources) + kernel_source().encode()


def _code_of(module: ModuleType) -> str:
    """With that of every module of `bench` that it imports, directly or not."""
    found, waiting = {}, [module]
    while waiting:
        current = waiting.pop()
        if current.__name__ not in found:
            found[current.__name__] = inspect.getsource(current)
            used = filter(None, map(inspect.getmodule, vars(current).values()))
            waiting += [other for other in used if other.__name__.startswith(f"{__package__}.")]
    return "".join(found[name] for name in sorted(found))


@dataclass(frozen=True)
class Saved:
    """A section's figures count only for the code, the machine and the options that made them."""

    folder: Path
    machine: str
    options: str

    def _path(self, section: Section, backend: str) -> Path:
        identity = _code_of(sys.modules[section.__module__]) + self.machine + self.options
        stamp = hashlib.sha256(_product() + identity.encode()).hexdigest()[:12]
        return self.folder / f"{section.__name__}.{backend}.{stamp}.md"

    def has(self, section: Section, backend: str) -> bool:
        return self._path(section, backend).exists()

    def keep(self, section: Section, backend: str, text: str) -> None:
        write_files({self._path(section, backend): text.encode()})

    def text(self, sections: Mapping[Section, Iterable[str]]) -> str:
        """Of these sections, each on its back ends."""
        parts = []
        for section, backends in sections.items():
            paths = {backend: self._path(section, backend) for backend in backends}
            parts.append(heading_of(section))
            for backend, path in paths.items():
                parts += [f"On `{backend}`:\n"] if len(paths) > 1 else []
                parts.append(path.read_text())
        return "\n".join(parts)

    def page(self, sections: Mapping[Section, Iterable[str]]) -> str:
        measured = f"Measured with sana-gpu {sana_gpu.__version__} on {self.machine}.\n"
        return "\n".join([INTRODUCTION.read_text(), measured, self.text(sections)])
