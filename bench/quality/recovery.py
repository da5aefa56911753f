"""Finding the true alignment of noisy copies, and how far confidences can be trusted."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sana_gpu.api import read_network
from sana_gpu.model.example import Example
from sana_gpu.numerics.arrays import Bools, Floats

from .. import generated
from ..harness import Bench, Run, spread, table
from ..inputs import rows_of

_BINS = np.array([0.2, 0.4, 0.6, 0.8])


class Case(NamedTuple):
    label: str
    source: str | generated.Maker  # a file in copies/, or a generator
    off: tuple[float, float]
    peer: str = ""


_EXACT = [
    Case("inf-euroroad", "inf-euroroad", (0, 0)),
    Case("random tree, 2,000 nodes", partial(generated.tree, 2000), (0, 0)),
    Case("40 x 40 grid", lambda _: generated.grid(40), (0, 0)),
    Case("6-regular, 1,000 nodes", partial(generated.regular, 1000, 6), (0, 0)),
]
_NOISY = [
    Case("uniform, 10,000 nodes, degree 10", partial(generated.uniform, 10_000, 10), (0.05, 0.05)),
    Case("roads (inf-euroroad)", "inf-euroroad", (0.2, 0), "cuGAL 0.28"),
    Case("power grid (inf-power)", "inf-power", (0.2, 0), "cuGAL 0.37"),
    Case("co-authors (ca-GrQc)", "ca-GrQc", (0.3, 0), "cuGAL 0.55"),
    Case("fly proteins (bio-dmela)", "bio-dmela", (0.3, 0), "cuGAL 0.73"),
]


def _copies(bench: Bench, case: Case, seed: int) -> list[str]:
    rng, source = np.random.default_rng(seed), case.source
    graph = (
        source(rng)
        if callable(source)
        else read_network(bench.inputs.data / "copies" / f"{source}.el").graph
    )
    return bench.inputs.generated("copies", generated.noisy_copies(graph, case.off, rng))


def _yeast(bench: Bench, seed: int) -> list[str]:
    pair = bench.inputs.networks("syeast0-syeast25", seed)
    return [*pair.files, "--truth", pair.same_names]


def judged(bench: Bench, files: list[str], options: str, seed: int) -> tuple[Run, Floats, Bools]:
    """With the confidence of each pair that the truth covers, and whether it is right."""
    run = bench.align(files, options, seed)
    truth = {row[0]: row[1] for row in rows_of(Path(files[-1]))}
    known = [(share, truth[u] == v) for u, v, share in run.confidences() if u in truth]
    return run, np.array([share for share, _ in known]), np.array([right for _, right in known])


def _precision(shares: Floats, right: Bools) -> float:
    """1 for fewer than 20 confident pairs."""
    return float(right[shares >= 0.5].mean()) if (shares >= 0.5).sum() >= 20 else 1.0


def exact_copies(bench: Bench) -> str:
    """Exact copies

    With no budget given; the worst of the seeds.
    """
    rows = []
    for case in _EXACT:
        found = [judged(bench, _copies(bench, case, seed), "", seed) for seed in bench.seeds]
        wrong = max(int((~right[shares >= 0.5]).sum()) for _, shares, right in found)
        wall = max(run.wall for run, _, _ in found)
        rows.append([case.label, min(run["s3"] for run, _, _ in found), f"{wall:.1f} s", wrong])
    return table("network | S3 | wall time | confident pairs that are wrong", rows)


def noisy_copies(bench: Bench) -> str:
    """Noisy copies, and their confidences

    An edge is dropped with the stated probability unless it is a node's last, and each seed draws
    other noise. NC is the share of nodes that are right, over the seeds at 10 s. Precision is the
    lowest of those runs, and of one run each with `--time 2s` and `--steps 1000`, among runs with
    20 or more confident pairs. The peers' figures are as their authors record them, on their own
    draws of the noise, and cuGAL's on a GPU. The larger cases only just fit into 2 s: when the
    machine is slow to start, such a run finds nothing and says that its budget was too short.
    """
    cases: list[tuple[str, str, Callable[[int], list[str]]]] = [
        (
            f"{c.label}, {c.off[0]:.0%} off {'both' if c.off[1] else 'one'}",
            c.peer,
            partial(_copies, bench, c),
        )
        for c in (_NOISY[1:3] if bench.quick else _NOISY)
    ]
    cases.append(("yeast, 25% of edges added", "FAQ, convex start 0.761", partial(_yeast, bench)))
    rows, pooled = [], []
    for label, peer, files in cases:
        full = [judged(bench, files(seed), "--time 10s", seed) for seed in bench.seeds]
        short = [judged(bench, files(1), budget, 1) for budget in ("--time 2s", "--steps 1000")]
        least = min(_precision(shares, right) for _, shares, right in full + short)
        recall = min((shares[right] >= 0.5).mean() for _, shares, right in full)
        nc = spread(run["nc"] for run, _, _ in full)
        rows.append([label, nc, peer, f"{short[0][0]['nc']:.3f}", f"{least:.3f}", f"{recall:.2f}"])
        pooled += [(shares, right) for run, shares, right in full if run.document["voters"]]
    shares, right = map(np.concatenate, zip(*pooled, strict=True))
    bins = [(at, np.digitize(shares, _BINS) == at) for at in range(5)]
    calibration = [
        [
            f"{at / 5:.1f} to {(at + 1) / 5:.1f}",
            f"{within.sum():,}",
            f"{shares[within].mean():.2f}",
            f"{right[within].mean():.2f}",
        ]
        for at, within in bins
        if within.any()
    ]
    header = "case | NC | best known peer | NC at 2 s | precision | confident, of the right"
    return "\n".join(
        [
            table(header, rows),
            "All those runs of 10 s together:\n",
            table("confidence | pairs | stated | observed", calibration),
        ]
    )


def other_truths(bench: Bench) -> str:
    """Partial overlap, known pairs and unrelated networks

    One seed each. For mouse and human, a random half of the orthologs is locked.
    """
    inputs, rng = bench.inputs, np.random.default_rng(1)
    authors = inputs.renamed("acm-dblp", ["copies/acm-dblp/acm.el", "copies/acm-dblp/dblp.el"])
    truth = authors.pair_file("truth", rows_of(inputs.data / "copies/acm-dblp/truth.txt"))
    nc = bench.align([*authors.files, "--truth", truth], "--time 60s")["nc"]
    rows = [["ACM-DBLP, 60 s", f"NC {nc:.3f}; FUGAL's is reported as 0.487"]]

    mouse = inputs.biology("mouse-human", "MMusculus.el", "HSapiens.el.xz")
    known = rows_of(
        Path(mouse.pair_file("all", rows_of(inputs.data / "biology/mouse-human/orthologs.txt")))
    )
    locks, rest = mouse.folder / "locks", known[len(known) // 2 :]
    locks.write_text("".join(f"{u}\t{v}\n" for u, v in known[: len(known) // 2]))
    for options in ("", "--objective ec"):
        found = dict(
            bench.align([*mouse.files, "--lock", str(locks)], f"--time 20s {options}").document[
                "pairs"
            ]
        )
        count = sum(found[u] == v for u, v in rest)
        rows.append(
            [
                f"mouse-human, 20 s{f', `{options}`' * bool(options)}",
                f"{count} of the other {len(rest):,} orthologs",
            ]
        )

    trees = Example(generated.tree(2000, rng), generated.tree(2000, rng), np.arange(2000))
    unrelated = {
        "two random trees": inputs.generated("trees", trees),
        "RNorvegicus-SPombe": inputs.networks("RNorvegicus-SPombe").files,
    }
    for label, files in unrelated.items():
        runs = [bench.align(files, budget) for budget in ("--steps 1000 --chains 2", "--time 5s")]
        counts = [sum(share >= 0.5 for _, _, share in run.confidences()) for run in runs]
        rows.append(
            [f"{label}, 1,000 steps and 5 s", f"{counts[0]} and {counts[1]} confident pairs"]
        )
    return table("case | result", rows)
