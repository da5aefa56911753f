"""Reruns the figures of docs/benchmarks.md: `python -m bench DATA`."""

import argparse
import inspect
import os
import platform
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from sana_gpu import BackendError, __version__
from sana_gpu.backends.choice import choose_backends
from sana_gpu.backends.team import Team

from . import (
    ablation,
    biology,
    dense,
    findings,
    gpu,
    hints,
    many,
    orthologs,
    plants,
    recovery,
    scale,
    seeded,
    species,
    speed,
    typed,
    weighted,
)
from .harness import Bench
from .inputs import Inputs
from .scoreboard import command as scoreboard

Section = Callable[[Bench], str]

QUICK: list[Section] = [
    species.yeast_and_human,
    species.biogrid,
    recovery.exact_copies,
    recovery.noisy_copies,
]
ON_EVERY_BACKEND: list[Section] = [
    *QUICK,
    recovery.other_truths,
    seeded.known_pairs,
    hints.real_hints,
    hints.every_hint,
    biology.sequence_and_topology,
    weighted.weighted,
    typed.knowledge_graphs,
    typed.mirrors,
    dense.beside_faq,
    dense.beyond_faq,
    dense.small_calls,
    plants.planted_parts,
    many.many_networks,
    scale.large_networks,
    scale.large_similarities,
    scale.large_features,
]
PUBLISHED = [
    *ON_EVERY_BACKEND,
    orthologs.orthologs,
    findings.conserved_modules,
    findings.predictions,
    ablation.mechanisms,
    scale.shared_chain,
    scale.large_tables,
    scale.large_report,
    species.numpy_backend,
    gpu.simulated_kernels,
    gpu.simulated_lead,
    gpu.simulated_doctor,
]
ON_REQUEST: list[Section] = [
    species.other_objectives,
    ablation.constants,
    hints.kinds_of_evidence,
    speed.throughput,
    speed.overheads,
    speed.stops,
    speed.ranks,
]
SECTIONS = {section.__name__: section for section in [*PUBLISHED, *ON_REQUEST]}
INTRODUCTION = Path(__file__).with_name("introduction.md")


def _backends() -> dict[str, str]:
    found = {}
    for name in ("native", "cuda"):
        try:
            found[name] = choose_backends(name, None, None, Team())[0][0].description
        except BackendError as error:
            print(f"no {name} rows: {error}")
    return found


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return model[1] if model else platform.processor()


def _page(out: Path, backends: dict[str, str]) -> str:
    """From every section's latest figures, so that one can be rerun alone."""
    used = "; ".join(f"`{name}` ({description})" for name, description in backends.items())
    machine = f"{_processor()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    parts = [
        INTRODUCTION.read_text(),
        f"Measured with sana-gpu {__version__} on {machine}: {used}.\n",
    ]
    for name, section in SECTIONS.items():
        if saved := sorted(out.glob(f"{name}.*.md"), reverse=True):
            parts.append(f"## {inspect.getdoc(section)}\n")
            for path in saved:
                parts += [f"On `{path.suffixes[0][1:]}`:\n"] * (len(saved) > 1) + [path.read_text()]
    return "\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        epilog=INTRODUCTION.read_text(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("--quick", action="store_true", help="a few cases, with one seed")
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, metavar="SECTION", help=", ".join(SECTIONS)
    )
    parser.add_argument("--original", type=Path, help="a SANA 2.0 binary, to run beside ours")
    parser.add_argument("--earlier", type=Path, help="the Python of an earlier release, likewise")
    parser.add_argument("--out", type=Path, default=Path("bench-results"))
    scoreboard.add_options(parser)
    options = parser.parse_args()
    for needed in (options.data / "networks", options.data / "reference", options.original):
        if needed and not needed.exists():
            parser.error(f"{needed} does not exist; --help says where the data comes from")

    if options.scoreboard:
        sys.exit(scoreboard.run(options))
    chosen = [SECTIONS[name] for name in options.only] if options.only else PUBLISHED
    chosen = QUICK if options.quick and not options.only else chosen
    original = options.original and options.original.resolve()
    options.out.mkdir(parents=True, exist_ok=True)
    backends = _backends()
    with tempfile.TemporaryDirectory() as folder:
        inputs = Inputs(options.data, Path(folder))
        for section in chosen:
            for backend in backends:
                if backend == "native" or section in [*ON_EVERY_BACKEND, speed.throughput]:
                    text = section(
                        Bench(
                            inputs,
                            options.out,
                            Path(folder),
                            backend,
                            options.quick,
                            original,
                            options.earlier,
                        )
                    )
                    print(text, flush=True)
                    (options.out / f"{section.__name__}.{backend}.md").write_text(text)
                    (options.out / "benchmarks.md").write_text(_page(options.out, backends))


if __name__ == "__main__":
    main()
