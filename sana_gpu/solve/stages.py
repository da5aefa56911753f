"""The stages that take time. Each keeps its result in the run's state, and is run only once."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..evidence.anchors import Anchors, choose_anchors
from ..evidence.hints import Hints
from ..evidence.symmetry import up_to_symmetry
from ..evidence.testimony import Findings
from ..model.graph import PairTable
from ..numerics.arrays import Ints
from ..problem.problem import Problem
from ..search.gpus import checked_matcher
from ..search.runtime.resources import Resources
from ..search.searches import Guidance, search
from ..search.state import InitialSolutions, Solution
from . import effort, scouting
from .decision import filled


def gather_hints(problem: Problem, resources: Resources) -> Hints:
    # A similarity that the search optimises is in its vote already.
    optimised = problem.optimised_similarities
    others = {n: t for n, t in problem.graphs.similarities.items() if n not in optimised}
    backend = checked_matcher(resources, -1)  # the cores, if any, need no compiling
    hints = Hints(replace(problem.graphs, similarities=others), backend, resources.run.seed)
    resources.end_stage("set-up")
    return hints


def scout(problem: Problem, hints: Hints, resources: Resources) -> Ints:
    """The pairs that searches which know no hint agree on."""
    run = resources.run
    if run.scouts is None:
        scouts = InitialSolutions()
        share = effort.scouting_share(problem, choose_anchors(hints), resources.budget)
        if share and effort.affords_searches(problem, resources, 2):
            scouts = scouting.scout(problem, resources, share)
            resources.end_stage("scouts")
        run.scouts = scouts
        resources.end_search()
    return scouting.sure_pairs(run.scouts, problem.graphs, run.seed)


def _search_with_prior(
    problem: Problem, anchors: Anchors, prior: PairTable, resources: Resources
) -> Solution:
    hints, start = anchors.hints, problem.graphs.start
    if not effort.deserves_search(problem, anchors, resources):
        return Solution(filled(problem.graphs, start))
    if not effort.affords_searches(problem, resources):
        return Solution(filled(problem.graphs, start, hints.numbering.outward(anchors.sure)))
    scouts = resources.run.scouts
    # Scouts that found nothing would keep the search from starts that follow the prior.
    if scouts is None or (len(prior) and not hints.count(anchors.sure)):
        scouts = InitialSolutions()
    share = effort.search_share(problem, anchors, resources)
    guidance = Guidance(share, scouts, refines_unlike=len(anchors.folds) < 2)
    return search(problem.with_graphs(bonus=prior), resources, guidance)


def _with_lasting_ties(solution: Solution, anchors: Anchors) -> Solution:
    """Its `equals` remain only where no hint that the search lacked could choose among them.

    Images always remain, since the weighing moves single nodes and cannot compare two regions.
    """
    hints, equals = anchors.hints, solution.equals
    has_more = hints.node_evidence.given or hints.learns_types or not anchors.begin_from_vote
    if equals is None or (has_more and not solution.with_images):
        return replace(solution, equals=None)
    if has_more:
        equals = np.where(np.isin(np.arange(len(equals)), solution.with_images), equals, 1)
    is_known = hints.numbering.outward(anchors.believed) >= 0
    return replace(solution, equals=np.where(is_known, 1, equals))


def guided_search(
    problem: Problem, anchors: Anchors, prior: PairTable, resources: Resources
) -> Solution:
    run, (n1, n2) = resources.run, problem.graphs.shape
    if run.solution is None:
        solution = _search_with_prior(problem, anchors, prior, resources)
        if not solution.finished:
            return solution
        run.solution = replace(solution, balance=None)
        if solution.summary:
            resources.end_stage("search")
        resources.end_search()
    mapping = run.solution.mapping
    if mapping.shape != (n1,) or not np.all((mapping >= 0) & (mapping < n2)):
        raise InputError("the checkpoint holds alignments that do not fit these networks")
    return _with_lasting_ties(run.solution, anchors)


def findings(problem: Problem, solution: Solution) -> Findings:
    summary = solution.summary
    vote = solution.shares if summary and summary.is_agreed else None
    if vote and solution.equals is not None:
        vote = up_to_symmetry(vote, solution.mapping, solution.equals)
    is_brief = bool(summary and summary.is_brief)
    return Findings(solution.mapping, vote, is_brief, had_start=problem.graphs.start is not None)
