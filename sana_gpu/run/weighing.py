"""A run with --objective evidence, from the graphs to an outcome."""

from collections.abc import Callable

import numpy as np

from ..backends.interface import ROUND
from ..evidence import sampling
from ..evidence.inference import PASSES, Inference
from ..model.arrays import Ints
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..problem.assignment import EXACT_ROWS, best_matching, completed
from ..problem.numbering import Numbering
from ..search.legs import Outcome
from ..search.resources import Resources
from ..search.watch import Progress

_SAMPLING_SHARE = 0.6  # of --time, at most
_LEAST_PROBABILITY = 1e-4


def _completed(graphs: GraphPair, mapping: Ints) -> Ints:
    """Nodes that the matching left open are paired by degree."""
    if graphs.locks is not None:
        mapping = np.where(graphs.locks >= 0, graphs.locks, mapping)
    return completed(graphs, mapping)


def weigh_evidence(
    resources: Resources, graphs: GraphPair, progress: Callable[[Progress], object] | None
) -> Outcome:
    """Every rank computes the same, on its first device."""
    run, budget, backend = resources.run, resources.budget, resources.hardware.backends[0]
    if budget.timed or budget.settling:
        backend = resources.hardware.backends[-1]  # the cores, which need no compiling
    numbering = Numbering.of(graphs, run.seed)
    inference = Inference(graphs, numbering, backend, run.seed)
    steps = sampling.usual_steps(graphs.first.nodes)
    steps = steps and (resources.options.steps or steps * (backend.name != "numpy"))
    ticks = sampling.TICKS * inference.runs_to_sample * bool(steps)
    began, passed, usual = budget.read_clock(), 0, sampling.rounds_for(steps)

    def report(stage: str, fraction: float) -> float:
        seconds = budget.read_clock() - began
        if progress:
            left = seconds * (1 - fraction) / max(fraction, 1e-3)
            progress(Progress(stage, fraction, budget.now, left, 0.0, run.proposals))
        return seconds

    def rounds() -> int:
        nonlocal passed
        seconds, count = report("sample", _SAMPLING_SHARE * passed / ticks), usual
        if budget.timed:
            left = _SAMPLING_SHARE * (budget.seconds_until(1) + seconds) - seconds
            affordable = left / (ticks - passed) * run.rounds / max(seconds, 1e-6)
            count = max(1, min(usual, int(affordable) if passed else 16))
        count, passed = 0 if budget.stopping else count, passed + 1
        run.rounds += count
        run.proposals += count * ROUND * sampling.CHAINS
        return count

    def vote(held: Ints, number: int) -> PairTable:
        return sampling.sampled(graphs, held, backend, run.seed + number, rounds)

    if ticks:
        inference.sample(vote)
    sampled, done = budget.read_clock(), 0

    def go_on(passes: int) -> bool:
        nonlocal done
        done, share = passes, _SAMPLING_SHARE * bool(ticks)
        report("weigh", share + (1 - share) * passes / PASSES)
        return not budget.stopping and budget.seconds_until(1) > 1.5 * (budget.now - sampled) / done

    inferred = inference.run(go_on)
    table = numbering.table_outward(inferred.probabilities)
    table = table.where(table.values > _LEAST_PROBABILITY)
    mapping = _completed(graphs, best_matching(table, EXACT_ROWS))
    outcome = Outcome(mapping, Objective.of("evidence"), finished=not budget.stopping)
    if done < PASSES // 2 and outcome.finished:
        outcome.seconds_to_try = int(2 * budget.now * PASSES / done / 3) + 2
    no_partner = inferred.no_partner[numbering.number1]
    outcome.inferred = inferred._replace(probabilities=table, no_partner=no_partner)
    return outcome
