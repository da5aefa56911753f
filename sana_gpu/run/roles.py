"""Which of a run's inputs decide its alignment, and which only score it."""

from ..problem.problem import Problem
from ..read.network_pair import NetworkPair


def only_scored(problem: Problem) -> list[str]:
    """The names of such similarities."""
    if problem.weighs_evidence:
        return []
    return sorted(problem.graphs.similarities.keys() - problem.optimised_similarities)


def roles_statement(named: NetworkPair, problem: Problem) -> str:
    """Empty if there is nothing but the edges."""
    graphs, scored = named.graphs, only_scored(problem)
    used = {
        "directions": graphs.first.directed,
        "weights": graphs.first.weighted
        and (problem.objective.bond_weights or problem.weighs_evidence),
        "types": graphs.first.types,
        **{name: name not in scored for name in graphs.similarities},
        "features": graphs.features,
        "known pairs": graphs.known is not None,
        "the start": graphs.start is not None,
        "locks": named.has_locks,
        "colours": graphs.colours,
    }
    if graphs.first.weighted and not used["weights"]:
        scored.append("weights")
    if graphs.annotations:
        scored.append("GO terms")
    if graphs.truth is not None:
        scored.append("the truth")
    deciding = [name for name, is_used in used.items() if is_used]
    if not (deciding or scored):
        return ""
    edges = ["edges"] if problem.weighs_evidence or not problem.objective.is_local else []
    statement = f"the alignment goes by {', '.join([*edges, *deciding] or ['graphlets'])}"
    return f"{statement}; only scored: {', '.join(scored)}" if scored else statement
