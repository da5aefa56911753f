"""Edges with types, and the two sides of one brain."""

import random
from statistics import fmean

from .harness import COMMAND, Bench, table
from .inputs import rows_of


def knowledge_graphs(bench: Bench) -> str:
    """Two knowledge graphs

    DBP15K's Japanese and English graphs, whose relations share no name, with `--directed
    --edge-types relation --time 60s` and one seed. Every node is a candidate. Confident pairs are
    judged among the test nodes, and then among all, where an unlisted pair counts as wrong.
    Dual-AMN, a trained network, reports 0.806 at 30% with fewer candidates.
    """
    folder, rows = bench.inputs.data / "typed" / "dbp15k-ja-en", []
    pairs = rows_of(folder / "truth.tsv")
    random.Random(1).shuffle(pairs)
    files, known = [str(folder / f"{side}.tsv.xz") for side in "ab"], bench.scratch / "known.tsv"
    for percent in (30, 1):
        count = len(pairs) * percent // 100
        known.write_text("".join(f"{u}\t{v}\n" for u, v in pairs[:count]))
        run = bench.align(files, f"--directed --edge-types relation --time 60s --known {known}")
        given, test = {u for u, _ in pairs[:count]}, dict(pairs[count:])
        found = [(u, test.get(u) == v, p) for u, v, p in run.confidences() if u not in given]
        sure = [(u, right) for u, right, share in found if share >= 0.5]
        precisions = fmean(r for u, r in sure if u in test), fmean(r for _, r in sure)
        right = sum(right for _, right, _ in found) / len(test)
        rows.append(
            [
                f"{percent}%",
                f"{right:.3f}",
                "{:.2f} / {:.2f}".format(*precisions),
                f"{run.wall:.0f} s",
            ]
        )
    return table("known pairs | right | confident pairs that are right | time", rows)


def mirrors(bench: Bench) -> str:
    """Left against right

    The share of true pairs that is found, with `--weighted --directed --time 30s` and one seed.
    `align` is given the two sides as two networks, with their layers summed.
    """
    rows = []
    for animal in ("worm", "larva"):
        folder = bench.inputs.data / "brains" / animal
        a, b, whole = (str(next(folder.glob(f"{name}.tsv*"))) for name in ("a", "b", "whole"))
        options = f"--weighted --directed --time 30s --truth {folder / 'truth.tsv'}"
        typed = f"{options} --sides {folder / 'sides.tsv'} --edge-types layer"
        mirrored = bench.align([whole], typed, command=[*COMMAND, "mirror"])
        truth = set(map(frozenset, rows_of(folder / "truth.tsv")))
        listed = frozenset().union(*truth)
        sure = [{u, v} in truth for u, v, p in mirrored.confidences() if p >= 0.5 and u in listed]
        shares = bench.align([a, b], options)["nc"], mirrored["nc"], fmean(sure)
        rows.append([animal, *(f"{share:.3f}" for share in shares)])
    return table("animal | `align` | `mirror --edge-types layer` | its confident pairs", rows)
