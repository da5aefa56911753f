"""`python -m bench DATA` prints docs/benchmarks.md, and with `--scoreboard` checks a change."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from sana_gpu import BackendError
from sana_gpu.backends.choice import choose_backends
from sana_gpu.backends.team import Team

from .gpu import measured
from .harness import Bench
from .inputs import Inputs
from .page import INTRODUCTION, Saved, machine_of
from .scoreboard import command as scoreboard
from .sections import BY_NAME, ON_EVERY_BACKEND, PUBLISHED, QUICK

_PAGE_OPTIONS = "quick", "only", "original", "earlier", "sketch", "gpu"


def _backends() -> dict[str, str]:
    found = {}
    for name in ("native", "cuda"):
        try:
            found[name] = choose_backends(name, None, None, Team())[0][0].description
        except BackendError as error:
            if name == "native":
                sys.exit(f"error: {error}")
            print(f"no {name} rows: {error}", file=sys.stderr)
    return found


def _options(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        epilog=INTRODUCTION.read_text(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("data", type=Path, help="the data folder")
    add("--quick", action="store_true", help="a few cases, with one seed")
    add("--only", nargs="+", choices=BY_NAME, metavar="SECTION", help=", ".join(BY_NAME))
    add("--original", type=Path, help="a SANA 2.0 binary, to run beside ours")
    add("--earlier", type=Path, help="the Python of an earlier release, likewise")
    add("--sketch", type=Path, help="the prototype of the chains in lock step, likewise")
    add("--gpu", type=Path, help="a folder of bench.on_gpu, in place of the recorded one")
    add("--out", type=Path, default=Path("bench-results"), help="where finished sections are kept")
    scoreboard.add_options(parser)
    options = parser.parse_args(words)
    for name in _PAGE_OPTIONS if options.scoreboard else scoreboard.OPTIONS:
        if getattr(options, name):
            goes = "does not go" if options.scoreboard else "goes"
            parser.error(f"--{name} {goes} with --scoreboard")
    for needed in (
        options.data / "networks",
        options.data / "reference",
        options.original,
        options.sketch,
    ):
        if needed and not needed.exists():
            parser.error(f"{needed} does not exist; --help says where the data comes from")
    return options


def _print_sections(options: argparse.Namespace) -> None:
    """Those that are named run afresh. Of the whole page, only what is not saved yet does."""
    named = [BY_NAME[name] for name in options.only or ()] or (QUICK if options.quick else [])
    backends, original = _backends(), options.original and options.original.resolve()
    on_gpu = "" if named and not options.gpu else measured.sections(options.gpu or measured.RECORD)
    wanted = named or PUBLISHED
    chosen = {
        section: [*backends] if section in ON_EVERY_BACKEND else ["native"] for section in wanted
    }
    options.out.mkdir(parents=True, exist_ok=True)
    settings = options.quick, original, options.earlier, options.sketch and options.sketch.resolve()
    saved = Saved(options.out, machine_of(backends), str(settings))
    with tempfile.TemporaryDirectory() as folder:
        inputs, scratch = Inputs(options.data, Path(folder)), Path(folder)
        for section, backend in ((part, name) for part in chosen for name in chosen[part]):
            began = time.monotonic()
            if named or not saved.has(section, backend):
                saved.keep(section, backend, section(Bench(inputs, scratch, backend, *settings)))
            took = time.monotonic() - began
            print(f"{section.__name__} on {backend} is saved, after {took:.0f} s", file=sys.stderr)
    print(saved.text(chosen) if named else saved.page(chosen), on_gpu, sep="", end="")


def main(words: list[str] | None = None) -> int:
    options = _options(words)
    try:
        if options.scoreboard:
            return scoreboard.run(options)
        _print_sections(options)
    except KeyboardInterrupt:
        is_whole = not (options.scoreboard or options.only or options.quick)
        print("stopped; the same command resumes" if is_whole else "stopped", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
