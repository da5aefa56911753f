"""The doctor's examination of a back end."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import clock
from ..backends.interface import BATCH, MOST_READ, Backend
from ..backends.pool import Hardware
from ..backends.team import Team
from ..model.example import attachment_graph
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..model.options import SearchOptions
from ..model.tuning import Tuning
from ..problem.encoding import Encoding
from ..search.budget import Budget
from ..search.legs import Legs
from ..search.parity import check_parity
from ..search.resources import Resources
from ..search.schedule import Schedule
from ..search.state import RunState
from ..search.watch import Watch
from ..starts.recipes import Starts

_SECONDS = 1.5  # the NumPy back end needs half a second to set up
_NODES = 1000, 2500
_TARGET = 0.3  # S3; two cores reach it on the generated pair in about a second
_PATIENCE = 20
WIDTHS = 32, 128, 512
TIMED_STEPS, _TIMED_ATTEMPTS = 1 << 17, 1 << 11


class Checkup(NamedTuple):
    proposals_per_second: float
    target_s3: float
    seconds_to_target: float | None  # None if it was not tried, or not reached
    kernels: list[dict[str, float]]


def generated_pair() -> GraphPair:
    rng = np.random.default_rng(1)
    first, second = (attachment_graph(nodes, 4, 0.6, rng) for nodes in _NODES)
    return GraphPair(first, second)


def kernel_times(backend: Backend, graphs: GraphPair, width: int) -> dict[str, float]:
    """Seconds for one launch of each kernel on a full device, with the wait for its end."""
    options = SearchOptions(width=width)
    _, energy, problem = encoding = Encoding.of(graphs, Objective.of("s3"), 0, options)
    chains = backend.open(problem, backend.parallel_chains(problem, long=True))
    everyone, recipe = np.arange(chains.count), Starts(encoding).by_rank()
    chains.start(everyone + 1, 0, recipe)
    weights = energy.weights(chains.totals(), 0.3 * energy.edge_worth(chains.totals()))
    mix, few = Schedule(problem, energy, options).mix(), everyone[:MOST_READ]
    launches: dict[str, Callable[[], object]] = {
        "start": lambda: chains.start(everyone + 1, 1, recipe),
        "anneal": lambda: chains.anneal(weights, 2, 0, TIMED_STEPS // BATCH, mix),
        "collect": lambda: chains.offer_own(few),
        "graft": lambda: chains.graft(weights, 3, 0, _TIMED_ATTEMPTS),
        "vote": lambda: chains.votes(few),
        "adopt": lambda: chains.adopt(0 * everyone),
    }
    times = {
        "width": width,
        "chains": chains.count,
        "steps": TIMED_STEPS,
        "attempts": _TIMED_ATTEMPTS,
    }
    seconds = {}
    for kernel, launch in launches.items():
        began = time.perf_counter()
        launch()
        chains.totals()
        seconds[f"{kernel}_seconds"] = round(time.perf_counter() - began, 6)
    return times | seconds


def _search(
    backend: Backend, graphs: GraphPair, options: SearchOptions
) -> tuple[float, float, float]:
    """Its best score, proposals and seconds, apart from set-up."""
    run, team = RunState(seed=0), Team()
    budget = Budget(run, None, options.time, clock.now(), team, lambda: False)
    resources = Resources(run, Hardware([backend], team), budget, options, Tuning(), lambda _: None)
    Legs(resources, graphs, Objective.of("s3"), None, Watch(resources, None, None)).execute()
    assert run.search and options.time
    return (
        run.search.population.best_score,
        run.proposals,
        budget.now - run.search.begins * options.time,
    )


def check_up(backend: Backend, thorough: bool = False) -> Checkup:
    """Raises BackendError if it disagrees with the reference.

    `thorough` times a score and each kernel too.
    """
    graphs = generated_pair()
    for objective in ("s3", "s3,wec,graphlet") if backend.name != "numpy" else ():
        check_parity(backend, Encoding.of(graphs, Objective.of(objective), 0))
    _, proposals, seconds = _search(
        backend, graphs, SearchOptions(time=_SECONDS, strategy="independent")
    )
    limit, reached = 0.125, None
    while thorough and backend.name != "numpy" and reached is None and limit < _PATIENCE:
        score, _, taken = _search(backend, graphs, SearchOptions(time=(limit := limit * 1.5)))
        reached = round(taken, 3) if score >= _TARGET else None
    widths = WIDTHS if thorough and backend.name != "numpy" else ()
    kernels = [kernel_times(backend, graphs, width) for width in widths]
    return Checkup(proposals / seconds, _TARGET, reached, kernels)
