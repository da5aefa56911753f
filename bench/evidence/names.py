"""Matching by names, beside what the names give by themselves."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean

import numpy as np
from numpy.random import Generator

from sana_gpu.measures.names import name_similarity

from ..harness import CONFIDENT, Bench, spread, table
from ..scoreboard import named
from ..scoreboard.task import Pair, Task

_MANY = 100_000
_CLOSE = 0.7  # the best threshold on Anatomy

_CASES: dict[str, Callable[[Path, Generator], Task]] = {
    "DBP15K, French and English": lambda data, _: named.french_and_english(data),
    "the same in two scripts": lambda data, rng: named.in_two_scripts(
        named.french_and_english(data), rng, 1100
    ),
    "Anatomy": lambda data, _: named.anatomy(data),
    "Anatomy with shuffled edges": lambda data, rng: named.with_other_edges(
        named.anatomy(data), rng
    ),
    "parts of GO's components": lambda data, rng: named.parts_of_go(
        data, rng, "cellular_component", 0.4
    ),
    "parts of GO's functions, with shuffled edges": lambda data, rng: named.with_other_edges(
        named.parts_of_go(data, rng, "molecular_function", 0.2), rng
    ),
}


def _judged(task: Task, pairs: Iterable[Pair]) -> tuple[float, float, float]:
    """Recall, precision and F1."""
    truth, (firsts, seconds) = set(task.truth), map(set, zip(*task.truth, strict=True))
    stated = [(u, v) for u, v in pairs if task.is_complete or u in firsts or v in seconds]
    right = len(truth.intersection(stated))
    return right / len(truth), right / len(stated), 2 * right / (len(stated) + len(truth))


def _by_names_alone(task: Task) -> list[float]:
    """The recall of each node's likest, and the F1 of the mutual likest from two thresholds."""
    labels = defaultdict(list)
    for node, name in task.labels:
        labels[node].append(name)
    first, second = task.nodes(0), task.nodes(1)
    alike = name_similarity(*([labels[node] for node in side] for side in (first, second)))
    (targets, sizes), back = alike.top(1), alike.transposed().top(1)[0]
    best = [(u, v, s) for u, (v, s) in enumerate(zip(targets[:, 0], sizes[:, 0], strict=True)) if s]
    figures = [_judged(task, ((first[u], second[v]) for u, v, _ in best))[0]]
    for least in (1, _CLOSE):
        mutual = ((first[u], second[v]) for u, v, s in best if s >= least and back[v, 0] == u)
        figures.append(_judged(task, mutual)[2])
    return figures


def _row(bench: Bench, at: int, label: str) -> list[str]:
    figures = []
    for seed in bench.seeds:
        task = _CASES[label](bench.inputs.data, np.random.default_rng(seed)).disguised()
        words = task.write(bench.scratch / f"names-{at}-{seed}").align
        run = bench.align(words[1:], "", seed)
        pairs = run.confidences()
        _, precision, f1 = _judged(task, ((u, v) for u, v, p in pairs if p >= CONFIDENT))
        right = _judged(task, ((u, v) for u, v, _ in pairs))[0]
        figures.append((*_by_names_alone(task), right, f1, precision, run.wall))
    alone, same, close, rights, f1s, precisions, walls = zip(*figures, strict=True)
    plain = [f"{fmean(values):.3f}" for values in (alone, same, close, precisions)]
    return [label, spread(rights), plain[0], spread(f1s), *plain[1:], f"{fmean(walls):.0f} s"]


def _seconds_for_many(data: Path) -> float:
    rng, real = (
        np.random.default_rng(1),
        [name for _, name in named.french_and_english(data).labels],
    )
    words = np.array(" ".join(real).split(), dtype=object)
    sides = [[[" ".join(row)] for row in rng.choice(words, (_MANY, 3))] for _ in "ab"]
    began = time.monotonic()
    name_similarity(*sides)
    return time.monotonic() - began


def by_names(bench: Bench) -> str:
    """Names

    `--match-names` with no known pairs and no budget, over the seeds. "Right" is the share of the
    true pairs that is found among all candidates, and "alone" is that of each node's likest name.
    F1 and precision are of the confident pairs. Beside them stands the F1 of the nodes that are
    each other's likest, if their names are the same and if their cosine is at least 0.7, which is
    the best threshold on Anatomy. DBP15K's truth is incomplete, so there a pair is wrong only if
    the truth gives one of its nodes another partner.

    The second row stands in for a pair such as Japanese and English: the letters of all French
    names are replaced, but for 1,100 that lie close together. Anatomy is the OAEI's task, on which
    AgreementMakerLight reports an F1 of 0.94. The parts of GO each have a random share of an
    aspect's terms, and a fifth of the second's names are changed. The model's form was chosen with
    cases of all these kinds in view.
    """
    rows = [_row(bench, at, label) for at, label in enumerate(_CASES)]
    figures = table("case | right | alone | F1 | same names | from 0.7 | precision | time", rows)
    seconds = _seconds_for_many(bench.inputs.data)
    return (
        f"{figures}\nComparing {_MANY:,} names of three words with as many takes {seconds:.0f} s.\n"
    )
