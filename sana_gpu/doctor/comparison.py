"""How much sooner than the machine's cores each GPU reaches one score.

One run's score is too noisy to tell, so each device gets a curve of the mean score over seeds
against the time. The score to reach is the last on the cores' curve.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean, pvariance
from typing import Any, NamedTuple

from ..backends.interface import Backend
from ..errors import BackendError
from ..model.graph_pair import GraphPair
from ..model.options import SearchOptions
from .checkup import check_objectives, generated_pair, timed_search

SHAPES = (2400, 7), (9000, 4)  # nodes and their links: about those of yeast and human
BUDGETS = 0.375, 0.75, 1.5, 3.0, 6.0  # seconds
SEEDS = 1, 2, 3


class Point(NamedTuple):
    seconds: float
    scores: list[float]  # S3, for each seed


def standard_pair() -> GraphPair:
    return generated_pair(SHAPES)


def seconds_to(score: float, curve: Sequence[Point]) -> float | None:
    """When the mean first reaches it, if it does. A score grows about with the time's logarithm."""
    if fmean(curve[0].scores) >= score:
        return curve[0].seconds
    for early, late in pairwise(curve):
        below, above = fmean(early.scores), fmean(late.scores)
        if above >= score:
            share = (score - below) / (above - below)
            return early.seconds * math.pow(late.seconds / early.seconds, share)
    return None


def lead_text(seconds: float, scores: Sequence[float], curve: Sequence[Point]) -> str:
    """Of a curve over a rival that had these scores in those seconds.

    The range moves the rival's mean by the standard error of the difference between two means.
    """

    def lead(score: float) -> str:
        if (reached := seconds_to(score, curve)) is None:
            return f"under {seconds / curve[-1].seconds:.1f}"
        return f"{'over ' if reached == curve[0].seconds else ''}{seconds / reached:.1f}"

    mean, noise = fmean(scores), fmean(pvariance(point.scores) for point in curve)
    error = math.sqrt((pvariance(scores) + noise) / max(1, len(scores) - 1))
    return f"{lead(mean)} ({lead(mean + error)} to {lead(mean - error)})"


def _curve(backend: Backend, graphs: GraphPair, enough: float) -> list[Point]:
    curve = []
    for budget in BUDGETS:
        runs = [timed_search(backend, graphs, SearchOptions(time=budget, seed=s)) for s in SEEDS]
        curve.append(Point(fmean(run.seconds for run in runs), [run.s3 for run in runs]))
        if min(curve[-1].scores) >= enough:
            break
    return curve


def compare(cores: Backend, gpus: Sequence[Backend], graphs: GraphPair) -> Iterator[dict[str, Any]]:
    """What was found of the cores, and then of each GPU."""
    rival: Point | None = None
    for backend in (cores, *gpus):
        found: dict[str, Any] = {"backend": backend.name, "device": backend.description}
        try:
            check_objectives(backend)
            curve = _curve(backend, graphs, fmean(rival.scores) if rival else math.inf)
        except BackendError as error:
            yield found | {"parity": "failed", "error": str(error)}
            continue
        lead = rival and lead_text(*rival, curve)
        rival = rival or curve[-1]
        yield found | {
            "parity": "reference" if backend.name == "numpy" else "passed",
            "curve": [point._asdict() for point in curve],
            "target_s3": fmean(rival.scores),
            "seconds_to_target": seconds_to(fmean(rival.scores), curve),
            "lead": lead,
        }
