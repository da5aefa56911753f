"""Score against wall time, beside other programs."""

import time
from pathlib import Path
from statistics import fmean

import numpy as np

import sana_gpu

from .harness import Bench, at_least, at_most, mean, measured, table
from .inputs import Pair
from .quality import PAPER

Curve = list[tuple[float, float]]  # (seconds, S3)

_TARGETS = {1.7: 0.396, 5: 0.40, 30: 0.44, 60: 0.455}
_WALL_LIMITS = {1.7: 1.7, 5: 6}
_FAQ_NODES = 2000  # it is dense, and cubic in time


def _faq(pair: Pair) -> Curve:
    from scipy.optimize import quadratic_assignment

    began = time.monotonic()
    networks = [sana_gpu.read_network(file) for file in pair.files]
    size = max(network.graph.nodes for network in networks)
    if size > _FAQ_NODES:
        return []
    matrices = np.zeros((2, size, size))
    for matrix, network in zip(matrices, networks, strict=True):
        matrix[network.graph.sources, network.graph.neighbours] = 1
    found = quadratic_assignment(matrices[0], matrices[1], options={"maximize": True}).col_ind
    seconds = time.monotonic() - began
    mapping = {u: networks[1].names[int(v)] for u, v in zip(networks[0].names, found, strict=False)}
    return [(seconds, sana_gpu.score(networks[0], networks[1], mapping)["s3"])]


def _original(bench: Bench, pair: Pair) -> dict[str, Curve]:
    if bench.original is None:
        recorded = [
            (float(row["seconds"]), float(row["score"]))
            for row in bench.inputs.reference("peers-measured.tsv")
            if (row["program"], f"{row['g1']}-{row['g2']}", row["objective"])
            == ("sana-2.0", pair.label, "s3")
        ]
        return {"SANA 2.0, one core (recorded)": recorded}
    curve, base = [], bench.scratch / "original"
    for minutes in ("1",) if bench.quick else ("1", "8"):
        flags = ["-fg1", pair.files[0], "-fg2", pair.files[1], "-s3", "1", "-tolerance", "0"]
        wall, _ = measured([str(bench.original), *flags, "-t", minutes, "-o", str(base)])
        curve.append((wall, sana_gpu.score(pair.files[0], pair.files[1], f"{base}.align")["s3"]))
    return {"SANA 2.0, one core": curve}


def _plot(panels: dict[str, dict[str, Curve]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for axes, (label, curves) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for name, curve in curves.items():
            if curve:
                axes.plot(
                    *zip(*curve, strict=True), "o--" if "recorded" in name else "o-", label=name
                )
        axes.set(
            title=label, xscale="log", xlabel="wall time of the whole command (s)", ylabel="S3"
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8)
    figure.savefig(path, dpi=110)


def score_against_time(bench: Bench) -> str:
    """Score against time

    The default is the mean over the seeds on yeast-human; other points are single runs. The
    original's recorded runs were on one core of the same kind of machine.
    """
    panels: dict[str, dict[str, Curve]] = {}
    rows, ours = [], f"sana-gpu, {bench.backend}"
    curve = []
    for seconds in [1.7, 5] if bench.quick else _TARGETS:
        runs = bench.over_seeds("yeast-human", f"--time {seconds}")
        wall, peak = max(run.wall for run in runs), max(run.megabytes for run in runs)
        curve.append((fmean(run.wall for run in runs), mean(runs, "s3")))
        rows.append(
            [
                f"{seconds} s",
                at_least(mean(runs, "s3"), _TARGETS[seconds]),
                " ".join(f"{run['s3']:.3f}" for run in runs),
                at_most(wall, _WALL_LIMITS[seconds], " s")
                if seconds in _WALL_LIMITS
                else f"{wall:.2f} s",
                at_most(peak, 300, " MB", 0) if seconds == 5 else f"{peak:.0f} MB",
            ]
        )

    def single_runs(pair: Pair, options: str, times: list[int]) -> Curve:
        runs = [
            bench.align(pair.files, f"{options} --time {t}")
            for t in times[: 1 if bench.quick else None]
        ]
        return [(run.wall, run["s3"]) for run in runs]

    for label in ("yeast-human", "syeast0-syeast25"):
        pair = bench.inputs.networks(label)
        panels[label] = {
            ours: curve if label == "yeast-human" else single_runs(pair, "", [2, 4, 10]),
            f"{ours}, the paper's algorithm": single_runs(pair, PAPER, [3, 20]),
            **_original(bench, pair),
            "SciPy's FAQ": _faq(pair),
        }
    picture = f"score-against-time-{bench.backend}.png"
    _plot(panels, bench.out / picture)
    points = [
        [label, name, "; ".join(f"{score:.3f} at {wall:,.1f} s" for wall, score in curve)]
        for label, curves in panels.items()
        for name, curve in curves.items()
        if curve and (label, name) != ("yeast-human", ours)
    ]
    return "\n".join(
        [
            f"![S3 against wall time]({picture})\n",
            table("yeast-human, `--time` | S3 | each seed | longest wall time | peak memory", rows),
            table("pair | program | S3", points),
        ]
    )
