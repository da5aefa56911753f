"""The doctor's examination of a back end."""

import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .. import clock
from ..backends.interface import BATCH, MOST_READ, Backend
from ..backends.pool import Hardware
from ..backends.team import Team
from ..errors import BackendError
from ..model.example import attachment_graph, make_example
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..model.options import SearchOptions
from ..model.tuning import Tuning
from ..problem.encoding import Encoding
from ..problem.problem import Problem
from ..search.lockstep.parity import check_lockstep
from ..search.parity import check_all_pairs, check_parity
from ..search.runtime.budget import Budget
from ..search.runtime.resources import Resources
from ..search.runtime.watch import Watch
from ..search.schedule import Schedule
from ..search.state import RunState
from ..solve import solve
from ..starts.recipes import Starts

_SECONDS = 1.5  # the NumPy back end needs half a second to set up
_NODES = 1000, 2500
_SMALL_NODES = 30  # such networks are matched by matrix products, which are then checked too
_TARGET = 0.3  # S3; two cores reach it on the generated pair in about a second
_PATIENCE = 20
WIDTHS = 32, 128, 512
TIMED_STEPS, _STEPS_PER_ATTEMPT = 1 << 17, 64


class Checkup(NamedTuple):
    proposals_per_second: float
    target_s3: float
    seconds_to_target: float | None  # None if it was not tried, or not reached
    kernels: list[dict[str, float]]


def generated_pair(shapes: Iterable[tuple[int, int]] = ()) -> GraphPair:
    """`shapes` are each network's nodes and their links."""
    rng, shapes = np.random.default_rng(1), shapes or [(nodes, 4) for nodes in _NODES]
    first, second = (attachment_graph(nodes, links, 0.6, rng) for nodes, links in shapes)
    return GraphPair(first, second)


def kernel_times(
    backend: Backend, encoding: Encoding, count: int, steps: int = TIMED_STEPS
) -> dict[str, float]:
    """Seconds for one launch of each kernel, with the wait for its end, and for counting a vote."""
    (_, energy, problem), attempts = encoding, steps // _STEPS_PER_ATTEMPT
    chains = backend.open(problem, count)
    everyone, recipe = np.arange(chains.count), Starts(encoding).by_rank()
    chains.start(everyone + 1, 0, recipe)
    weights = energy.weights(chains.totals(), 0.3 * energy.edge_worth(chains.totals()))
    mix, few = Schedule(problem, energy, SearchOptions()).mix(), everyone[:MOST_READ]
    launches: dict[str, Callable[[], object]] = {
        "start": lambda: chains.start(everyone + 1, 1, recipe),
        "anneal": lambda: chains.anneal(weights, 2, 0, steps // BATCH, mix),
        "collect": lambda: chains.offer_own(few),
        "graft": lambda: chains.crossover(weights, 3, 0, attempts),  # a key of the JSON
        "vote": lambda: chains.votes(few),
        "adopt": lambda: chains.adopt(0 * everyone),
    }
    times = {"width": problem.width, "chains": count, "steps": steps, "attempts": attempts}
    seconds = {}
    for kernel, launch in launches.items():
        began = time.perf_counter()
        launch()
        chains.totals()
        seconds[f"{kernel}_seconds"] = round(time.perf_counter() - began, 6)
    return times | seconds


class Searched(NamedTuple):
    s3: float
    proposals: int
    seconds: float
    set_up_seconds: float  # a part of those


def timed_search(backend: Backend, graphs: GraphPair, options: SearchOptions) -> Searched:
    run, team = RunState(seed=options.seed or 0), Team()
    budget = Budget(run, None, options.time, clock.now(), team, lambda: False)
    hardware, watch = Hardware([backend], team), Watch(run, budget)
    resources = Resources(run, hardware, budget, options, Tuning(), lambda _: None, watch)
    if failure := solve(Problem(graphs, Objective.of("s3")), resources).failure:
        raise BackendError(failure)
    assert run.search and options.time
    score, set_up = run.search.population.best_score, run.search.begins * options.time
    return Searched(score, run.proposals, budget.now, set_up)


def check_objectives(backend: Backend) -> None:
    """Raises BackendError if it disagrees with the reference."""
    if backend.name != "numpy":
        large, small = generated_pair(), GraphPair(*make_example(_SMALL_NODES)[:2])
        for graphs, objective in ((large, "s3"), (large, "s3,wec,graphlet"), (small, "s3")):
            check_parity(backend, Encoding.of(graphs, Objective.of(objective), 0))
        check_all_pairs(backend)
        check_lockstep(backend, directed=False, has_edge_labels=True)


def check_up(backend: Backend, thorough: bool = False) -> Checkup:
    """Raises BackendError if it disagrees with the reference.

    `thorough` times a score and each kernel too.
    """
    check_objectives(backend)
    graphs, limit, reached, kernels = generated_pair(), 0.125, None, []
    plain = timed_search(backend, graphs, SearchOptions(time=_SECONDS, strategy="independent"))
    while thorough and backend.name != "numpy" and reached is None and limit < _PATIENCE:
        found = timed_search(backend, graphs, SearchOptions(time=(limit := limit * 1.5)))
        reached = round(found.seconds - found.set_up_seconds, 3) if found.s3 >= _TARGET else None
    for width in WIDTHS if thorough and backend.name != "numpy" else ():
        encoding = Encoding.of(graphs, Objective.of("s3"), 0, SearchOptions(width=width))
        count = backend.parallel_chains(encoding.problem, long=True)
        kernels.append(kernel_times(backend, encoding, count))
    speed = plain.proposals / (plain.seconds - plain.set_up_seconds)
    return Checkup(speed, _TARGET, reached, kernels)
