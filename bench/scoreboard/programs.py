"""The `sana-gpu` that a scoreboard runs: this one, this one with a change, or another commit's."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..harness import COMMAND
from .task import Words

ROOT = Path(__file__).parents[2]


class RunFailed(Exception):
    """With the last line that the command said."""


def _call(words: Sequence[str | Path], variables: dict[str, str] | None = None) -> None:
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | (variables or {}))
    if done.returncode:
        raise RunFailed((done.stderr.strip() or f"exit status {done.returncode}").splitlines()[-1])


@dataclass(frozen=True)
class Program:
    label: str = "now"
    command: Sequence[str] = tuple(COMMAND)
    variables: dict[str, str] = field(default_factory=dict)

    def run(self, words: Words, seed: int, prefix: Path) -> float:
        """Seconds. With one thread, since the number of chains follows that of the threads."""
        began, fixed = time.monotonic(), f"--backend native --threads 1 --seed {seed} --quiet"
        _call([*self.command, *words.align, *fixed.split(), "-o", prefix], self.variables)
        if words.transfer:
            outputs = ["--all", "-o", str(prefix.with_suffix(".terms.tsv"))]
            _call([*self.command, "transfer", prefix, *words.transfer, *outputs], self.variables)
        return time.monotonic() - began


def altered(constants: Sequence[str], dropped: Sequence[str]) -> Program:
    changes = json.dumps([constants, dropped])
    program = Program("altered", [sys.executable, "-m", f"{__package__}.alter", changes])
    _call([*program.command, "--version"])
    return program


def installed(commit: str, folder: Path) -> Program:
    """With this environment's dependencies, so that only the product differs."""
    source, target = folder / "source", folder / "installed"
    source.mkdir()
    _call(["git", "-C", ROOT, "archive", "-o", folder / "source.tar", commit])
    _call(["tar", "-xf", folder / "source.tar", "-C", source])
    _call([sys.executable, "-m", "pip", "install", "--no-deps", "--target", target, source])
    # With -P, the folder that it is started in cannot hand it this checkout.
    return Program(commit, [sys.executable, "-P", "-m", "sana_gpu"], {"PYTHONPATH": str(target)})
