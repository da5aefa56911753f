"""Every measure of an alignment, counted from scratch."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..arrays import Floats, Ints
from ..task import Task
from .graphlets import graphlet_similarity, orbit_counts
from .ontology import go_scores
from .topology import Conserved


def both_orbit_counts(task: Task) -> list[Ints]:
    with ThreadPoolExecutor(2) as pool:  # NumPy's sorts and searches release the GIL
        return list(pool.map(orbit_counts, (task.first, task.second)))


def pair_similarities(task: Task, mapping: Ints, graphlets: bool) -> dict[str, Floats]:
    """For each local measure, every node's similarity to its partner; 0 if it has none."""
    nodes, partners = np.arange(task.first.nodes), np.maximum(mapping, 0)
    values = {name: table.at(nodes, partners) for name, table in task.similarities.items()}
    if graphlets:
        first, second = both_orbit_counts(task)
        values = {"graphlet": graphlet_similarity(first, second[partners]), **values}
    return {name: np.where(mapping >= 0, row, 0.0) for name, row in values.items()}


def all_scores(
    task: Task, mapping: Ints, wec_measure: str = "graphlet", graphlets: bool = True
) -> dict[str, float]:
    conserved = Conserved.of(task.first, task.second, mapping)
    scores = conserved.scores()
    similarities = pair_similarities(task, mapping, graphlets)
    if wec_measure in similarities:
        weighted = (similarities[wec_measure] * conserved.per_node()).sum()
        scores["wec"] = float(weighted) / (2 * task.first.edges)
    scores |= {name: float(values.mean()) for name, values in similarities.items()}
    if task.truth is not None:
        right = np.count_nonzero(mapping[task.truth.rows] == task.truth.columns)
        scores["nc"] = int(right) / len(task.truth)
    if task.annotations is not None:
        scores |= go_scores(*task.annotations, mapping)
    return scores
