"""Edges with types, and the two sides of one brain."""

import random
from statistics import fmean

from ..harness import COMMAND, CONFIDENT, Bench, spread, table
from ..inputs import rows_of
from .seeded import tested


def knowledge_graphs(bench: Bench) -> str:
    """Two knowledge graphs

    DBP15K's Japanese and English graphs, whose relations share no name, with `--directed
    --edge-types relation --time 60s`. Each seed draws other known pairs, and is judged on the rest
    of the true pairs. Every node is a candidate. Dual-AMN, a trained network, reports 0.806 at 30%
    with fewer candidates.
    """
    folder, rows = bench.inputs.data / "typed" / "dbp15k-ja-en", []
    files, known = [str(folder / f"{side}.tsv.xz") for side in "ab"], bench.scratch / "known.tsv"
    options = f"--directed --edge-types relation --time 60s --known {known}"
    for percent in (30, 1):
        runs, tests = [], []
        for seed in bench.seeds:
            pairs = rows_of(folder / "truth.tsv")
            random.Random(seed).shuffle(pairs)
            count = len(pairs) * percent // 100
            known.write_text("".join(f"{u}\t{v}\n" for u, v in pairs[:count]))
            runs.append(bench.align(files, options, seed))
            tests.append({row[0]: row[1] for row in pairs[count:]})
        rows.append([f"{percent}%", *tested(runs, tests)])
    return table("known pairs | right | precision | gap | time", rows)


def mirrors(bench: Bench) -> str:
    """Left against right

    The share of true pairs that is found, with `--weighted --directed --time 10s`, over the seeds.
    `align` is given the two sides as two networks, with their layers summed.
    """
    rows = []
    for animal in ("worm", "larva"):
        folder = bench.inputs.data / "brains" / animal
        a, b, whole = (str(next(folder.glob(f"{name}.tsv*"))) for name in ("a", "b", "whole"))
        options = f"--weighted --directed --time 10s --truth {folder / 'truth.tsv'}"
        typed = f"{options} --sides {folder / 'sides.tsv'} --edge-types layer"
        truth = set(map(frozenset, rows_of(folder / "truth.tsv")))
        listed, figures = frozenset().union(*truth), []
        for seed in bench.seeds:
            mirrored = bench.align([whole], typed, seed, command=[*COMMAND, "mirror"])
            pairs = (pair for pair in mirrored.confidences() if pair[0] in listed)
            precision = fmean({u, v} in truth for u, v, p in pairs if p >= CONFIDENT)
            figures.append((bench.align([a, b], options, seed)["nc"], mirrored["nc"], precision))
        rows.append([f"{animal}, {len(truth):,} pairs", *map(spread, zip(*figures, strict=True))])
    return table("animal | `align` | `mirror --edge-types layer` | its precision", rows)
