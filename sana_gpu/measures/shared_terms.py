"""GO terms that aligned pairs have in common: the GO_k scores, and a test against chance."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..model.graph_pair import Annotations, GraphPair
from ..numerics.arrays import Ints, inverse

MOST_SHARED = 9

_LEAST_SHUFFLES, _MOST_SHUFFLES = 199, 999
_FEW_TERMS = 20_000  # the most shuffles then take under half a second


def without_common_terms(annotations: Annotations) -> Annotations:
    """Drops the most frequent terms until at most half of all occurrences remain."""
    frequency = Counter(term for terms in annotations for term in terms)
    remaining = total = frequency.total()
    common = set()
    # Ties go by the term, so that the order of a file does not matter.
    for term, count in sorted(frequency.items(), key=lambda item: (-item[1], item[0])):
        if 2 * remaining <= total:
            break
        common.add(term)
        remaining -= count
    return [terms - common for terms in annotations]


def go_scores(first: Annotations, second: Annotations, mapping: Ints) -> dict[str, float]:
    """The annotations are already without their common terms."""
    shared = [len(first[u] & second[v]) for u, v in enumerate(mapping.tolist()) if v >= 0]
    return {
        f"go_{least}": sum(count >= least for count in shared) / max(len(shared), 1)
        for least in range(1, MOST_SHARED + 1)
    }


class ChanceTest(NamedTuple):
    """The mean overlap of paired nodes' terms, against shuffled alignments."""

    observed: float
    expected: float
    effect: float  # in standard deviations of the shuffled ones
    p: float
    shuffles: int


def against_chance(graphs: GraphPair, mapping: Ints, seed: int = 0) -> ChanceTest | None:
    """Partners are shuffled among pairs of like degrees, since hubs are annotated alike.

    Overlap is Jaccard's index of the specific terms, over the pairs that both have some.
    """
    if graphs.annotations is None:
        return None
    first, second = graphs.annotations
    u = np.array(
        [n for n, m in enumerate(mapping.tolist()) if m >= 0 and first[n] and second[m]], int
    )
    if len(u) < 2:
        return None
    numbers = {term: at for at, term in enumerate(sorted(frozenset().union(*second)))}
    sides = [first[node] for node in u.tolist()], [second[node] for node in mapping[u].tolist()]
    (rows, terms), (their_rows, their_terms) = (
        np.array(
            [
                (at, numbers[t])
                for at, node_terms in enumerate(side)
                for t in node_terms
                if t in numbers
            ],
            int,
        )
        .reshape(-1, 2)
        .T
        for side in sides
    )
    held = np.zeros((len(u), len(numbers) // 8 + 1), dtype=np.uint8)
    np.bitwise_or.at(
        held, (their_rows, their_terms >> 3), (1 << (their_terms & 7)).astype(np.uint8)
    )
    sizes = [np.array(list(map(len, side))) for side in sides]
    bytes_at, bits = terms >> 3, (1 << (terms & 7)).astype(np.uint8)

    def overlap(partners: Ints) -> float:
        hits = held.ravel()[partners[rows] * held.shape[1] + bytes_at] & bits
        shared = np.bincount(rows[hits > 0], minlength=len(u))
        return float(np.mean(shared / (sizes[0] + sizes[1][partners] - shared)))

    octaves = [np.frexp(d)[1] for d in (graphs.first.degrees[u], graphs.second.degrees[mapping[u]])]
    strata = octaves[0] * 64 + octaves[1]
    places, rng = inverse(np.argsort(strata, kind="stable")), np.random.default_rng(seed)
    shuffles = _MOST_SHUFFLES if len(rows) < _FEW_TERMS else _LEAST_SHUFFLES
    null = np.array(
        [overlap(np.argsort(strata + rng.random(len(u)))[places]) for _ in range(shuffles)]
    )
    observed = overlap(np.arange(len(u)))
    p = (1 + int(np.count_nonzero(null >= observed - 1e-12))) / (1 + shuffles)
    effect = (observed - null.mean()) / null.std() if null.std() > 1e-12 else 0.0
    return ChanceTest(observed, float(null.mean()), float(effect), p, shuffles)
