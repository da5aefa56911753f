"""Whether `--time` holds where the inputs are too large for it."""

from statistics import median

import numpy as np

from .. import generated
from ..harness import COMMAND, Bench, measured, table
from .scale import feature_files

_SECONDS = 2


def _complete_pair(bench: Bench, nodes: int, rng: np.random.Generator) -> list[str]:
    weights, files = np.triu(rng.lognormal(size=(nodes, nodes)), 1), []
    for side in "ab":
        noisy, order = weights * rng.lognormal(0, 0.3, weights.shape), rng.permutation(nodes)
        files.append(str(bench.scratch / f"complete-{side}.npy"))
        np.save(files[-1], (noisy + noisy.T)[np.ix_(order, order)])
    return [*files, "--weighted"]


def keeping_time(bench: Bench) -> str:
    """Too little time

    The median wall time over the seeds with `--time 2s`, on inputs that are too large for it.
    Beside it is that of `sana-gpu score` or `multi --score` on the same networks, which only reads
    and scores them, and reads no features.
    """
    rng = np.random.default_rng(1)
    pair = generated.noisy_copies(generated.uniform(20_000, 10, rng), (0.05, 0.05), rng)
    sparse = bench.inputs.generated("punctual", pair)[:2]
    aligned, clusters = (str(bench.scratch / f"run.{end}") for end in ("align", "clusters.tsv"))
    complete = _complete_pair(bench, 2000, rng)
    cases = {
        "two complete weighted networks of 2,000 nodes": (
            ["align", *complete],
            ["score", *complete, aligned],
        ),
        "20,000 nodes with 16 features": (
            ["align", *sparse, *feature_files(bench, pair, 16, rng)],
            ["score", *sparse, aligned],
        ),
        "`multi` on four networks of 20,000 nodes": (
            ["multi", *sparse, *sparse],
            ["multi", *sparse, *sparse, "--score", clusters],
        ),
    }
    rows = []
    for label, ((name, *files), scoring) in cases.items():
        walls = []
        for seed in bench.seeds:
            run = bench.align(files, f"--time {_SECONDS}", seed, command=[*COMMAND, name])
            walls.append((run.wall, measured([*COMMAND, *scoring])[0]))
        rows.append([label, *(f"{median(seconds):.1f} s" for seconds in zip(*walls, strict=True))])
    return table("case | wall time | reading and scoring alone", rows)
