"""The first stage of a run with hints: two initial solutions that know nothing of them.

The pairs that they share are what the hints are judged by. The search goes on from them.
"""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model.graph_pair import GraphPair
from ..numerics.arrays import Ints, ranking
from ..problem.encoding import Encoding
from ..problem.numbering import Numbering
from ..problem.problem import Problem
from ..search.annealer import Annealer
from ..search.runtime.resources import Resources
from ..search.state import InitialSolutions
from ..search.steps.initials import find_images, find_initials
from ..starts.initial import QUICK, Initialiser, are_onto_something


def scout(problem: Problem, resources: Resources, share: float) -> InitialSolutions:
    graphs, known = problem.without_hints().graphs, problem.graphs.known
    encoding = Encoding.of(graphs, problem.objective, resources.run.seed, resources.options)
    resources.watch.prefix = ""
    annealer = Annealer(resources, encoding, share)
    annealer.tuning = replace(
        annealer.tuning, most_initials=min(QUICK, annealer.tuning.most_initials)
    )
    seconds = resources.budget.seconds_until(1)
    initialiser = Initialiser(encoding.problem, resources.hardware.backends[0], seconds)
    scouts = find_initials(annealer, initialiser, annealer.state.initials)
    # Scouts may agree on one of a node's equals by chance, which refutes no hint.
    if are_onto_something(scouts.alignments, scouts.fits, np.arange(encoding.problem.movable)):
        best = scouts.alignments[ranking(scouts.fits)[0]]
        scouts.ambiguous = find_images(annealer, initialiser, best)
        if known is not None:
            scouts.ambiguous += np.flatnonzero(initialiser.equals[: len(known)] > 1).tolist()
    return scouts


def sure_pairs(scouts: InitialSolutions, graphs: GraphPair, seed: int) -> Ints:
    """Each node's partner where the scouts agree on one, and otherwise -1."""
    numbering, (n1, n2), rows = Numbering.of(graphs, seed), graphs.shape, scouts.alignments
    if scouts.fits and (rows.shape[1:] != (n1,) or rows.min() < n1 or rows.max() > n1 + n2):
        raise InputError("the checkpoint holds alignments that do not fit these networks")
    if not are_onto_something(rows, scouts.fits, np.arange(numbering.movable)):
        return np.full(n1, -1)
    best = rows[ranking(scouts.fits)[0]]
    is_sure = (rows == best).all(axis=0) & ~np.isin(np.arange(n1), scouts.ambiguous)
    return numbering.outward(np.where(is_sure, best, n1))
