"""The one way from a problem to its answer.

    scout ──► anchors ──► search ──► anchors ──► infer ──► decide

With nothing to weigh, the search alone has work to do. Each stage leaves what it found in the
run's state, so a resumed run passes over it.
"""

from dataclasses import replace

from ..errors import BackendError
from ..evidence.anchors import choose_anchors
from ..evidence.anchors.doubts import doubts_about
from ..evidence.prior import prior_odds
from ..evidence.testimony import hear_search
from ..problem.problem import Problem
from ..search.annealer import Stopped
from ..search.gpus import outlasting_gpus
from ..search.runtime.resources import Resources
from ..search.searches import search
from . import effort, stages
from .answer import Answer
from .decision import decide, interrupted, unsearched
from .inference import infer


def solve(problem: Problem, resources: Resources) -> Answer:
    """If a GPU that the run chose for itself fails, it goes on with the cores."""
    return outlasting_gpus(resources, lambda: _attempt(problem, resources))


def _attempt(problem: Problem, resources: Resources) -> Answer:
    resources.watch.snapshot = None  # it may be of a device that is lost
    resources.watch.ends_with_search = not problem.weighs_evidence
    if not effort.affords_beginning(problem, resources):
        return unsearched(problem)
    if not problem.weighs_evidence:
        return Answer.of(problem, search(problem, resources))
    try:
        return _by_evidence(effort.affordable_part(problem, resources), resources)
    except Stopped:
        resources.watch.save()
        return interrupted(problem, resources.run.solution)
    except (BackendError, MemoryError) as error:
        answer = interrupted(problem, resources.run.solution)
        return replace(answer, failure=str(error) or "out of memory")


def _by_evidence(problem: Problem, resources: Resources) -> Answer:
    hints = stages.gather_hints(problem, resources)
    anchors = choose_anchors(hints, stages.scout(problem, hints, resources))
    prior = prior_odds(anchors)
    solution = stages.guided_search(problem, anchors, prior, resources)
    if not solution.finished:
        return Answer.of(problem, solution)
    resources.watch.begin("weigh")
    anchors, testimony = hear_search(anchors, prior, stages.findings(problem, solution))
    posterior, solution = infer(problem, anchors, testimony, solution, resources)
    for doubt in doubts_about(anchors, posterior):
        resources.tell(doubt)
    resources.watch.begin("decide")
    return decide(problem, anchors, posterior, solution)
