"""Runs the installed kernels' sm_80 machine code without a GPU.

The exit status is 1 for a mismatch with the CPU, and 2 for any other failure.
"""

import argparse
import sys
from pathlib import Path

if not __package__:  # run by its path, as `python bench/sm80/run.py`
    sys.path[0] = str(Path(__file__).resolve().parents[2])

from bench.gpu.variants import VARIANTS
from bench.sm80 import parity, timing
from bench.sm80.latencies import MULTIPROCESSORS, SCENARIOS
from bench.sm80.toolchain import ToolError
from sana_gpu.backends.compiled.source import kernel_folder
from sana_gpu.errors import SanaError


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError
    return int(text)


def _parser(variants: list[int]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    add = commands.add_parser("parity", help="compare every variant with the CPU").add_argument
    add("--variants", type=int, nargs="+", choices=variants, default=variants, help="default: all")
    add = commands.add_parser("time", help="estimate the kernels' times on an A100").add_argument
    add("first", metavar="A", help="a network file")
    add("second", metavar="B", help="another")
    add("--width", type=positive, help="of the simulated rounds; default: the project's")
    add(
        "--steps", type=positive, default=12_000_000, help="of the native run; default: %(default)s"
    )
    add("--chains", type=positive, default=8, help="of the native run; default: %(default)s")
    add("--gpu-chains", type=positive, default=MULTIPROCESSORS, help="default: %(default)s")
    add("--samples", type=positive, default=12, help="states to simulate; default: %(default)s")
    add("--scenario", choices=SCENARIOS, default="mid", help="the column in latencies.py")
    return parser


def _warn_if_stale(installed: Path) -> None:
    """The installed kernels are used, which would hide a change that was not installed."""
    for path in sorted(Path("kernels").rglob("*.cu*")):
        twin = installed / path.relative_to("kernels")
        if not twin.is_file() or twin.read_bytes() != path.read_bytes():
            print(f"warning: {path} differs from {twin}; reinstall the project", file=sys.stderr)


def main() -> int:
    options = vars(_parser(list(VARIANTS)).parse_args())
    _warn_if_stale(kernel_folder())
    try:
        if options.pop("command") == "parity":
            return 0 if parity.check(options["variants"]) else 1
        return 0 if timing.report(**options) else 1
    except (SanaError, ToolError) as error:
        # CudaBackend keeps only the first line of a cause, which would lose the compiler's log.
        cause = error.__cause__ if isinstance(error.__cause__, ToolError) else error
        print(f"error: {cause}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
