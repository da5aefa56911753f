"""What each step of a search has found so far: all that a checkpoint needs to go on from there.

Alignments and votes are in the kernels' numbering.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ..evidence.beliefs import Beliefs
from ..former import former_keywords
from ..model.graph import PairTable
from ..numerics.arrays import Ints, ranking
from ..numerics.gain import Gain

_GOOD_FIT = 0.8  # of the best, for an initial solution to have chains
# The most voted pairs are those of sound beliefs at least as often as these expect. In geometric
# graphs, whose triangles mislead beliefs, they are 0.5 to 0.8 times as often.
_BORNE_OUT = 0.9


class Regime(StrEnum):
    """What the networks are to each other. The trial decides it, and the later stages follow it."""

    UNLIKE = "unlike"  # no two searches agree, as between species by topology alone
    RELATED = "related"  # the same, but initial solutions make clearly the best starts
    ALIKE = "alike"  # independent chains agree
    COPIES = "copies"  # initial solutions agree

    @property
    def is_agreed(self) -> bool:
        """Whether a vote on the pairs means something."""
        return self in (Regime.ALIKE, Regime.COPIES)


@dataclass
class Stage:
    """One cooling of all chains, in ticks. A tick has one temperature; a selection may follow it.

    `begins` and `ends` are points of the budget, from 0 to 1.
    """

    name: str
    begins: float
    ends: float
    ticks: int
    tick: int = 0
    phase: str = "between"  # or "anneal", "crossover"
    batches: int = 0  # in this tick
    done: int = 0  # batches or attempts of this phase
    total: int = 0  # batches of the finished ticks


class Sample(NamedTuple):
    """A point of the run's history. The temperature is in units of the score."""

    seconds: float
    stage: str
    temperature: float
    best: float
    mean: float


def _no_rows() -> Ints:
    return np.zeros((0, 0), dtype=np.int64)


@dataclass
class Population:
    """The chains, and the best that any of them has been."""

    count: int  # 0 while it has yet to be chosen
    stage: Stage | None = None
    serial: int = 0  # stages begun so far; it keys the random streams
    best_score: float = -1.0  # counts once there is a best
    elite_scores: list[float] = field(default_factory=list)
    best: Ints = field(default_factory=_no_rows)  # one row
    elite: Ints = field(default_factory=_no_rows)  # the best ends of earlier stages
    weights: Ints = field(default_factory=_no_rows)
    donors: Ints = field(default_factory=_no_rows)  # only while saving or resuming
    alignments: Ints = field(default_factory=_no_rows)  # the same

    def lose_chains(self) -> None:
        """A refinement goes on from the best. Voters must be independent, so they start again."""
        self.count, self.weights, self.donors = 0, _no_rows(), _no_rows()
        if self.stage and self.stage.name == "refine":
            self.stage.phase, self.alignments = "between", self.best
        else:
            self.stage, self.alignments = None, _no_rows()


@former_keywords(founders="alignments")
@dataclass
class InitialSolutions:
    alignments: Ints = field(default_factory=_no_rows)
    fits: list[float] = field(default_factory=list)
    passes: int = 0  # of soft matching
    seconds: float = 0.0
    ended: float = 0.0  # the point of the budget at which the last was done
    lacked_time: bool = False  # whether a likely copy got none, or one that was cut short
    ambiguous: list[int] = field(default_factory=list)  # of scouts: the nodes that have equals
    firmness: float = 1.0  # the least
    beliefs: PairTable | None = None  # of the best that has any, and its fit
    believed_fit: float = 0.0

    def good_beliefs(self) -> PairTable | None:
        return self.beliefs if self.believed_fit >= _GOOD_FIT * max(self.fits, default=0) else None

    def beliefs_borne_out(self, votes: PairTable | None) -> PairTable | None:
        """Not by the best chain, which a long refinement takes far from a very noisy truth."""
        if not (votes and (beliefs := self.good_beliefs())):
            return None
        most_voted = votes.top(1)[0][:, 0]
        held = beliefs.values[beliefs.columns == most_voted[beliefs.rows]].sum()
        return beliefs if held >= _BORNE_OUT * np.sum(beliefs.values**2) else None

    def good(self) -> Ints:
        """Those that did about as well as the best, best first."""
        fits = np.array(self.fits)
        order = ranking(fits)
        return self.alignments[order[fits[order] >= _GOOD_FIT * fits.max(initial=0)]]


@dataclass
class Trial:
    scores: dict[str, list[float]] = field(default_factory=dict)  # by start
    start: str = ""  # the start that voters get; empty until the trial is over
    regime: Regime = Regime.UNLIKE


@dataclass
class Survey:
    votes: PairTable | None = None
    voters: int = 0
    batches: int = 0  # of each voter
    scores: list[float] = field(default_factory=list)
    with_images: list[int] | None = None  # nodes, once they have been sought; see starts/images.py


@dataclass
class Refinement:
    score_before: float = 0.0  # the best, as it began
    share: float = 0.0  # with no budget given: of the work, for the latest cooling
    batches: int = 0
    scores: list[float] = field(default_factory=list)  # of the chains, once they have cooled


@dataclass
class SearchState:
    begins: float  # the point of the budget at which set-up ended
    population: Population
    initials: InitialSolutions = field(default_factory=InitialSolutions)
    trial: Trial = field(default_factory=Trial)
    survey: Survey = field(default_factory=Survey)
    refinement: Refinement = field(default_factory=Refinement)
    finished: bool = False


@dataclass
class Summary:
    """What a result says of a search."""

    regime: str
    start: str
    chains: int
    voters: int
    survey_scores: list[float]
    final_scores: list[float]
    best_score: float
    doubt: str = ""  # why its vote does not count
    is_brief: bool = False  # whether the budget kept its voters from leaving their starts
    is_likeliest: bool = False  # whether beliefs, and not the score alone, chose the pairs
    seconds_for_all_pairs: int | None = None  # if there was no time for those beliefs

    @classmethod
    def of(cls, state: SearchState) -> "Summary":
        trial, survey, chains = state.trial, state.survey, state.population
        return cls(
            str(trial.regime),
            trial.start,
            chains.count,
            survey.voters,
            survey.scores,
            state.refinement.scores,
            chains.best_score,
        )

    @property
    def is_agreed(self) -> bool:
        return Regime(self.regime).is_agreed


@dataclass
class Balance:
    """How `beta` became `alpha`, from the best scores by sequence and by topology alone."""

    beta: float
    s_seq: float
    s_top: float | None = None
    alpha: float | None = None


@dataclass
class Solution:
    """What a search found, on the graphs' nodes."""

    mapping: Ints
    votes: PairTable | None = None
    summary: Summary | None = None  # None for an exact answer
    balance: Balance | None = None
    finished: bool = True
    failure: str | None = None
    equals: Ints | None = None  # where chains agree: among how many like partners each node chose
    with_images: list[int] = field(default_factory=list)  # nodes whose equals the noise hides
    seconds_to_try: int | None = None  # if the budget was too short

    @property
    def shares(self) -> PairTable | None:
        """Of the vote."""
        return self.votes.scaled(1 / self.summary.voters) if self.votes and self.summary else None


@dataclass
class Polls:
    """A round has a vote for each fold, in shares and on the graphs' nodes."""

    round: int = 0
    kept: list[PairTable] = field(default_factory=list)  # of the last round that paid
    fresh: list[PairTable] = field(default_factory=list)  # of this round, so far
    before: Beliefs | None = None  # as this round began
    is_over: bool = False


@dataclass
class StageRecord:
    """What one stage cost, and what it gained if that can be measured."""

    name: str
    proposals: int
    passes: int
    seconds: float
    gain: Gain | None
    kept: bool


@dataclass
class RunState:
    """A run is one search, or a few in a row."""

    seed: int
    seconds: float = 0.0
    batches: int = 0  # per chain
    planned_batches: int = 0  # with no budget given: the most that settling may take
    proposals: int = 0  # in all
    passes: int = 0  # of beliefs, for initial solutions and by each fold of the weighing
    searches: int = 0  # that have ended; it keys the random streams
    best_topology: float | None = None
    filled_start: Ints = field(default_factory=_no_rows)  # one row, on the graphs' nodes
    history: list[Sample] = field(default_factory=list)
    search: SearchState | None = None
    # Of a run that weighs evidence.
    uses_features: bool | None = None  # None until it has begun
    scouts: InitialSolutions | None = None
    solution: Solution | None = None
    polls: Polls = field(default_factory=Polls)
    stages: list[StageRecord] = field(default_factory=list)
    beliefs: Beliefs | None = None


Kind, Founded = Regime, InitialSolutions  # their names in release 0.3
