"""What a finished search may claim: whether its vote counts, and whether it had enough time."""

import math

from ...backends.interface import BATCH, KernelProblem
from ...measures.chance import AS_GOOD_BY_CHANCE, is_noisy_lattice, is_within_chance
from ...measures.topology import Conserved
from ...model.graph import PairTable
from ...model.graph_pair import GraphPair
from ...model.tuning import LEAST_VOTERS, SURE_FIT
from ...numerics.arrays import Ints
from ...starts.initial import QUICK, Initialiser
from ..annealer import Annealer
from ..sizing import settling_work
from ..state import Regime, SearchState
from .confidence import calibrated, is_brief
from .initials import repeat_each_other, unconfirmed
from .margins import with_near_ties
from .trial import lineages

_SMALL = 100  # nodes; larger unrelated networks agree on part of an alignment at most
_LEAST_SHARE = 0.02  # of the vote, for a pair to be a candidate
_AMPLE = 0.25  # of the work that a run with no budget may take
_ATTEMPTS_IN_RUN = 6  # typical ones on all pairs: two long ones, the second a check, and the chains
_LONGEST_ADVICE = 3600  # seconds, for what is only a chance

# Proposals for each node, in one chain, below which a run was too short.
_LEAST_LENGTH = 120
_LEAST_LENGTH_MATCHED = 10


def _is_by_shape(problem: KernelProblem) -> bool:
    by_graphlets = problem.local and problem.local.graphlet_weight
    return problem.movable == problem.n1 and not (by_graphlets or problem.has_similarities)


def _may_be_mirrored(graphs: GraphPair, mapping: Ints) -> bool:
    is_plain = not (graphs.first.weighted or graphs.first.types or graphs.colours)
    return is_plain and is_noisy_lattice(graphs.first, graphs.second, mapping)


def _doubt(state: SearchState, problem: KernelProblem, may_be_chance: bool) -> str:
    """Why the vote is no ground for confidences; empty if it is."""
    if may_be_chance and problem.n1 <= _SMALL:
        return AS_GOOD_BY_CHANCE
    if lineages(state.initials, state.trial.regime) == 1:
        if len(state.initials.fits) == 1:
            return "there was no time to find the alignment a second time, as a check"
        return "only one of several independent attempts found an alignment this good"
    if state.survey.voters < LEAST_VOTERS:
        return f"fewer than {LEAST_VOTERS} independent chains voted"
    if is_brief(state.survey, problem) and state.trial.start in ("similarity", "hint"):
        return "the chains were too short to leave the start that they shared"
    return ""


def trusted_votes(
    annealer: Annealer, initialiser: Initialiser, graphs: GraphPair, best: Ints
) -> tuple[PairTable | None, str]:
    """On the graphs' nodes; or none, and the reason. `best` is what will be written."""
    state, encoding = annealer.state, annealer.encoding
    (numbering, _, problem), votes, regime = encoding, state.survey.votes, state.trial.regime
    # By the best score, since the step of ties may have given some of it up.
    by_shape, mapping = regime.is_agreed and _is_by_shape(problem), numbering.outward(annealer.best)
    suspect = by_shape and is_within_chance(graphs.first, graphs.second, mapping)
    doubt = _doubt(state, problem, suspect)
    if by_shape and _may_be_mirrored(graphs, mapping):
        doubt = "these are noisy lattices, whose mirror images fit as well"
    if doubt or not votes:
        return None, doubt
    if regime.is_agreed:
        families = lineages(state.initials, regime)
        beliefs = state.initials.good_beliefs()
        equals = initialiser.equals_and_images(state.survey.with_images or [])
        votes = calibrated(votes, state.survey, families, best, problem, equals, beliefs, suspect)
        votes = with_near_ties(votes, state.survey.voters, best, encoding)
    else:  # the chains may have scattered their ballots, and each kept pair costs the host
        is_chosen = votes.columns == best[votes.rows]
        votes = votes.where(is_chosen | (votes.values >= _LEAST_SHARE * state.survey.voters))
    return numbering.table_outward(votes), ""


def _was_too_short(
    state: SearchState, problem: KernelProblem, graphs: GraphPair, mapping: Ints
) -> bool:
    """Never where nearly every edge of both networks is conserved: that is the answer."""
    kept = len(Conserved.of(graphs.first, graphs.second, mapping).ends[0])
    if kept >= SURE_FIT * max(graphs.first.link_count, graphs.second.link_count):
        return False
    initials, regime = state.initials, state.trial.regime
    if lineages(initials, regime) > 1 and repeat_each_other(initials):
        return False
    if regime == Regime.RELATED and (len(initials.fits) == 1 or unconfirmed(initials)):
        return True  # another initial solution might have confirmed it
    least = _LEAST_LENGTH_MATCHED if regime in (Regime.RELATED, Regime.COPIES) else _LEAST_LENGTH
    return initials.lacked_time or state.refinement.batches * BATCH < least * problem.movable


def _speed(annealer: Annealer) -> float:
    return annealer.sizing.speed.per_second or annealer.sizing.measure().per_second


def _rounded_up(seconds: float) -> int:
    step = 10 ** max(0, int(math.log10(seconds / 2)))
    return int(math.ceil(seconds / step) * step)


def seconds_for_all_pairs(annealer: Annealer, initialiser: Initialiser) -> int | None:
    """If these may be copies, and beliefs on all pairs were left out or cut short."""
    initials, budget = annealer.state.initials, annealer.budget
    if annealer.state.trial.regime.is_agreed or not (budget.timed or initials.beliefs is None):
        return None
    if not initialiser.deserves_all_pairs(initials.alignments[:QUICK], initials.firmness):
        return None
    seconds = _ATTEMPTS_IN_RUN * initialiser.all_pairs_cost / _speed(annealer)
    if seconds > _LONGEST_ADVICE or (budget.timed and seconds < budget.now):
        return None
    return _rounded_up(budget.now + seconds)


def seconds_to_try(annealer: Annealer, graphs: GraphPair, mapping: Ints) -> int | None:
    """If the budget was too short: a round figure, and well above what the run had."""
    problem, budget = annealer.encoding.problem, annealer.budget
    if budget.settling or annealer.is_optimal:
        return None
    if not _was_too_short(annealer.state, problem, graphs, mapping):
        return None
    ample = _AMPLE * settling_work(problem, annealer.tuning) / _speed(annealer)
    return _rounded_up(max(3 * annealer.budget.now, annealer.budget.now + ample))
