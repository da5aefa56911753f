"""Edges with types, and the two sides of one brain."""

from collections.abc import Callable
from dataclasses import replace
from statistics import fmean

import numpy as np
from numpy.random import Generator

from ..evidence.seeded import tested
from ..harness import COMMAND, CONFIDENT, Bench, spread, table
from ..inputs import rows_of
from ..scoreboard.makers import close_pairs, with_known
from ..scoreboard.named import knowledge_graphs_in
from ..scoreboard.task import Pair


def knowledge_graphs(bench: Bench) -> str:
    """Two knowledge graphs

    DBP15K's Japanese and English graphs, whose relations share no name, with `--directed
    --edge-types relation --time 60s`. Each seed draws other known pairs, and is judged on the rest
    of the true pairs. Every node is a candidate. Dual-AMN, a trained network, reports 0.806 at 30%
    with fewer candidates. The last row draws its pairs from one region. "Its own estimate" is what
    the run tells the user to expect.
    """
    task, rows = knowledge_graphs_in(bench.inputs.data / "typed" / "dbp15k-ja-en"), []
    draws: dict[str, Callable[[Generator], list[Pair]]] = {
        "30%": lambda rng: with_known(task, rng, 4500).known,
        "1%": lambda rng: with_known(task, rng, 150).known,
        "1,117 close together": lambda rng: close_pairs(task, rng, 1117),
    }
    for at, (label, draw) in enumerate(draws.items()):
        runs, tests = [], []
        for seed in bench.seeds:
            drawn = replace(task, known=draw(np.random.default_rng(seed))).disguised()
            words = drawn.write(bench.scratch / f"graphs-{at}-{seed}").align
            runs.append(bench.align(words[1:], "--time 60s", seed))
            tests.append(dict(set(drawn.truth) - set(drawn.known)))
        learnt = [run.document["evidence"] for run in runs]
        estimate = fmean(its.get("expected") or its["found"] / its["hidden"] for its in learnt)
        right, *trust = tested(runs, tests)
        rows.append([label, right, f"{estimate:.2f}", *trust])
    return table("known pairs | right | its own estimate | precision | gap | time", rows)


def mirrors(bench: Bench) -> str:
    """Left against right

    The share of true pairs that is found, with `--weighted --directed --time 10s`, over the seeds.
    `align` is given the two sides as two networks, with their layers summed. The larva's mirror
    only just fits into that time on 2 cores. It may then have no confident pairs, which counts as a
    precision of 1, and says that its budget was too short.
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
            # A run that was too short has no confident pairs, and so no wrong ones.
            precision = fmean([{u, v} in truth for u, v, p in pairs if p >= CONFIDENT] or [1])
            figures.append((bench.align([a, b], options, seed)["nc"], mirrored["nc"], precision))
        rows.append([f"{animal}, {len(truth):,} pairs", *map(spread, zip(*figures, strict=True))])
    return table("animal | `align` | `mirror --edge-types layer` | its precision", rows)
