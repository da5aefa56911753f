"""Everything that a search must remember to go on from the middle of a launch sequence."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ..model.arrays import Ints
from ..model.graph import PairTable


class Kind(StrEnum):
    """What the networks are to each other. The trial decides it, and the later stages follow it."""

    UNLIKE = "unlike"  # no two searches agree, as between species by topology alone
    RELATED = "related"  # the same, but founders make the best starts
    ALIKE = "alike"  # independent chains agree
    COPIES = "copies"  # founders agree

    @property
    def is_agreed(self) -> bool:
        """Whether a vote on the pairs means something."""
        return self in (Kind.ALIKE, Kind.COPIES)

    @property
    def follows_founders(self) -> bool:
        return self in (Kind.RELATED, Kind.COPIES)


@dataclass
class Stage:
    """One cooling of all chains, in ticks. A tick has one temperature; a selection may follow it.

    `begins` and `ends` are points of the budget, from 0 to 1.
    """

    kind: str
    begins: float
    ends: float
    ticks: int
    tick: int = 0
    phase: str = "between"  # or "anneal", "graft"
    rounds: int = 0  # in this tick
    done: int = 0  # rounds or attempts of this phase
    total: int = 0  # rounds of the finished ticks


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
class SearchState:
    """Alignments and votes are in the kernels' numbering."""

    chains: int
    begins: float  # the point of the budget at which set-up ended
    anneals_from: float = 0.0  # and the founders were done
    stage: Stage | None = None
    serial: int = 0  # stages begun so far; it keys the random streams
    finished: bool = False

    founded: bool = False
    fits: list[float] = field(default_factory=list)  # of the founders
    passes: int = 0  # of soft matching
    founding_seconds: float = 0.0
    hurried: bool = False  # whether the clock denied the first founder its time

    trials: dict[str, list[float]] = field(default_factory=dict)  # scores by kind of start
    start_kind: str = ""
    kind: Kind = Kind.UNLIKE
    voters: int = 0
    lineages: int = 0  # founders that the voters descend from; 0 if each began by itself
    raw_votes: bool = False  # kept as they are, for a run that an earlier release surveyed
    survey_rounds: int = 0  # of each voter
    refine_rounds: int = 0
    improvable: bool = False  # whether a short refinement has shown that a long one would pay
    score_before: float = 0.0  # the best, as the refinement began
    survey_scores: list[float] = field(default_factory=list)
    elite_scores: list[float] = field(default_factory=list)
    best_score: float = -1.0  # counts once there is a best
    final_scores: list[float] = field(default_factory=list)

    founders: Ints = field(default_factory=_no_rows)
    votes: PairTable | None = None  # of independent chains
    weights: Ints = field(default_factory=_no_rows)
    best: Ints = field(default_factory=_no_rows)  # one row
    elite: Ints = field(default_factory=_no_rows)
    donors: Ints = field(default_factory=_no_rows)
    alignments: Ints = field(default_factory=_no_rows)  # only while saving or resuming


@dataclass
class RunState:
    """A run is one search, or a few in a row; each is a leg."""

    seed: int
    seconds: float = 0.0
    rounds: int = 0  # per chain
    planned_rounds: int = 0  # with no budget given: the most that settling may take
    proposals: int = 0  # in all
    leg: int = 0
    best_topology: float | None = None
    filled_start: Ints = field(default_factory=_no_rows)  # one row, on the graphs' nodes
    history: list[Sample] = field(default_factory=list)
    search: SearchState | None = None
