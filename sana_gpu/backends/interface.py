"""What the search hands to a back end, and what it may ask of one.

Nodes use the kernels' numbering: 0 .. n1-1 are the smaller network, n1 is "nobody", and the larger
network follows. An alignment is a row of n1 partners in that numbering. Energies are integers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..former import former_keywords
from ..model.graph import Graph, PairTable
from ..numerics.arrays import Floats, Ints, unlisted
from .all_pairs import AllPairs, PairLists
from .lockstep import PairKernels, SmallGraphs

BATCH = 32  # steps are counted in these, and a round's width is a multiple of one
ORBIT_SLOTS = 16
CANDIDATE_SLOTS = 32
LONGEST_CROSSOVER = 32
MOST_FOLLOWERS = 64
LONGEST_SCAN = 256
TIERS = 3
ANY_HOLD = 1 << 30  # more edges than any two nodes hold
MOST_READ = 256  # chains that one call reads out or loads, which bounds its buffers
GRAPHLET_SCALE = 15 / 16  # raw graphlet similarity 15 * 2**16 is shifted down by 20 bits

# Soft matching.
SLOTS = 16
FEATURES = 16
FEATURE_RANGE = 4000  # squared distances then fit in 30 bits
BIT = 256  # the energy of odds of 2 to 1
NAT = BIT / math.log(2)  # and of e to 1
SURE = 1 << 24  # a whole share
LEVERAGE = 1 << 12  # a factor of 1
EVEN_ODDS = 1 << 20
CERTAIN = 64 * BIT

# The weighing.
CANDIDATES = 32
WHOLE = 256  # a whole belief
SURPRISE_ROOT = 8  # the steps in the root of one natural logarithm
DISTANCE_STEPS, DISTANCE_BINS = 4, 128

# The columns of `Chains.totals()`.
CONSERVED, INDUCED, WEC, LOCAL = range(4)


@dataclass(frozen=True, eq=False)
class Term:
    """A node similarity in energy: whole values in a table, plus weighted graphlet similarity."""

    table: PairTable
    graphlet_weight: int = 0

    @property
    def largest(self) -> int:
        return int(self.table.values.max(initial=0)) + self.graphlet_weight


@dataclass(frozen=True, eq=False)
class Kinds:
    """Directions and weights of the joined graph's entries; kernels/problem.cuh has the layout."""

    of_entries: Ints
    loops: Ints  # a code for each node
    energies: Ints  # by the codes of the first network and of the second; 0 where one is 0
    weights: Floats  # that each code stands for
    is_typed: bool = False  # whether codes are mixes of types, in no order of weight

    @cached_property
    def halves(self) -> tuple[Ints, Ints]:
        """The outward and the inward codes."""
        return self.of_entries & 0xFFFF, self.of_entries >> 16

    def bonds(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """The conserved arcs and the energy of kinds that are laid on each other."""
        ways = (first & 0xFFFF, second & 0xFFFF), (first >> 16, second >> 16)
        hits = [((a > 0) & (b > 0)).astype(np.int64) for a, b in ways]
        return hits[0] + hits[1], self.energies[ways[0]] + self.energies[ways[1]]


@dataclass(frozen=True, eq=False)
class KernelProblem:
    """Within each colour, nodes are in order of falling degree. Locked nodes come last."""

    graph: Graph  # both networks, and nobody
    n1: int
    n2: int
    movable: int
    allowed_first: Ints
    allowed_count: Ints
    twins: Ints  # for every node; equal for nodes that the objective cannot tell apart
    movers: Ints
    light: Ints  # these three have an entry for nobody; kernels/moves/compound.cuh uses them
    followers: Ints
    light_span: Ints
    width: int  # moves that a round judges against one state
    typical_bond: int
    similar: Ints  # n1 rows of likely partners, padded with nobody
    orbits: Floats  # float32, ORBIT_SLOTS for each node; empty if no term uses them
    local: Term | None
    wec: Term | None
    kinds: Kinds | None = None
    bonus: PairTable | None = None  # the log odds that hints give, which `local` includes
    has_similarities: bool = False  # whether the objective itself lists pairs

    @cached_property
    def untold(self) -> Ints:
        """The movable nodes with no bonus. Only on these does it mean much that searches agree."""
        return unlisted(self.movable, self.bonus.rows) if self.bonus else np.arange(self.movable)

    def bonds(self, entries: Ints, targets: Ints, others: Ints) -> tuple[Ints, Ints]:
        """The conserved arcs and energy of the first network's entries on pairs of the second."""
        found, at = self.graph.locate(targets, others)
        if self.kinds is None:
            return found.astype(np.int64), np.zeros(found.shape, dtype=np.int64)
        kinds = self.kinds.of_entries
        return self.kinds.bonds(kinds[entries], kinds[at] * found)

    @cached_property
    def listed_similarity(self) -> PairTable:
        """The sum of the terms' tables."""
        tables = [term.table for term in (self.local, self.wec) if term]
        return PairTable.total((self.n1, self.graph.nodes), tables)


@former_keywords(hauls="compound_moves")
class MoveMix(NamedTuple):
    """kernels/moves/propose.cuh explains the fields. The defaults give uniform moves."""

    along_edges: int = 0
    to_similar: int = 0
    by_degree: int = 0
    compound_moves: bool = False
    firm: int = ANY_HOLD

    @property
    def guided(self) -> bool:
        return self.along_edges + self.to_similar > 0


@dataclass(frozen=True, eq=False)
class Recipe:
    """A noisy start; kernels/moves/start.cuh explains the fields."""

    order: Ints
    candidates: Ints
    costs: Ints
    noise: int
    window: int


class Chains(Protocol):
    """A population of chains. Work may be queued; the calls that return arrays wait for it.

    `weights` has a row for each chain: edge weight, induced-edge weight and heat.
    """

    count: int

    def start(self, chosen: Ints, key: int, recipe: Recipe) -> None:
        """Gives a fresh start to each chain whose entry in `chosen` is not 0."""

    def offer(self, donors: Ints) -> None:
        """Sets the alignments that `adopt` and `crossover` copy from."""

    def offer_own(self, chains: Ints) -> None:
        """The same, with these chains' present alignments."""

    def donors(self) -> Ints: ...

    def adopt(self, sources: Ints) -> None:
        """Each chain becomes the donor that it names; -1 leaves it as it is."""

    def anneal(self, weights: Ints, key: int, first: int, batches: int, mix: MoveMix) -> None:
        """Runs the batches numbered first .. first + batches - 1, in rounds from the first on."""

    def crossover(self, weights: Ints, key: int, first: int, attempts: int) -> None:
        """Runs the attempts numbered first .. first + attempts - 1, in rounds likewise."""

    def totals(self) -> Ints: ...

    def alignments(self, chains: Ints) -> Ints: ...

    def votes(self, voters: Ints) -> PairTable:
        """How many of these chains hold each pair."""


@dataclass(frozen=True, eq=False)
class Clues:
    """What soft matching goes by; kernels/beliefs/rows.cuh has the units."""

    graph: Graph
    n1: int
    n2: int
    movable: int
    allowed_first: Ints
    allowed_count: Ints
    hints: PairTable  # pairs with an energy of their own
    kinds: Kinds | None = None  # those of the second network with their directions reversed


@dataclass(frozen=True, eq=False)
class Shape:
    """The part of a rule that stays; kernels/beliefs/messages.cuh explains the fields."""

    classes: Ints
    mirrors: Ints
    rooms: Ints


class Rule(NamedTuple):
    """How beliefs are passed on; kernels/beliefs/messages.cuh explains the fields."""

    shape: Shape
    priors: Ints
    leverages: Ints
    factors: Ints
    backgrounds: Ints
    affinity: int
    least_share: int
    reach: int
    most_gain: int
    distance_cost: int
    most_cost: int
    noise: int
    plain_degree: int


class Census(NamedTuple):
    """The beliefs in sum."""

    rests: Ints  # for each node, the share that is in none of its slots
    firmness: Ints  # and the sum of its slots' squared shares, as a share
    demand: Ints  # for every node, the sum of the odds on it as a target


def by_share(targets: Ints, shares: Ints) -> tuple[Ints, Ints]:
    """Each row in order of falling share, and then of falling target. Nobody is the lowest."""
    keys = np.sort(shares.astype(np.int64) << 32 | targets, axis=1)[:, ::-1]
    return keys & 0xFFFFFFFF, keys >> 32


class Question(NamedTuple):
    """kernels/beliefs/weigh.cuh explains the fields."""

    targets: Ints
    shares: Ints
    surprise: Ints
    appeal: Ints
    by_distance: Ints
    blind: Ints
    strength: int


class LabelOdds(NamedTuple):
    """What two edges' labels add to their surprise; kernels/beliefs/weigh.cuh has the units."""

    offsets: Ints  # of each entry's labels
    labels: Ints
    odds: PairTable  # by a label of each network
    stranger: int  # for two that are not listed


Kinship = LabelOdds  # its name in release 0.3


class Matcher(Protocol):
    """Each node's beliefs about its SLOTS likeliest partners. Empty slots come last."""

    def describe(self, features: Ints) -> None:
        """Sets FEATURES whole numbers for every node, each within FEATURE_RANGE of 0."""

    def nearest(self, centres: Ints, window: int) -> tuple[Ints, Ints]:
        """The SLOTS closest targets and their squared distances, among `window` allowed ones.

        `centres` counts from each node's first allowed target.
        """

    def begin(self, targets: Ints, energies: Ints, rest: int = 0) -> None:
        """Forgets all but these candidates. `balance` must follow.

        `rest` is the energy of all other targets together.
        """

    def believe(self, rule: Rule, key: int, go_on: Callable[[], bool] = lambda: True) -> bool:
        """New candidates and energies from the neighbours' beliefs. `balance` must follow.

        False if `go_on` cut it short. The beliefs are then as before, and only fit to be read.
        """

    def balance(self, rule: Rule) -> None:
        """A round of bidding, which turns energies into shares that seldom overfill a target."""

    def beliefs(self) -> tuple[Ints, Ints]:
        """Targets and their shares, the largest first."""

    def census(self) -> Census: ...

    def weigh(
        self, question: Question, hints: PairTable, label_odds: LabelOdds | None
    ) -> list[Ints]:
        """CANDIDATES targets for each node, and two supports. It leaves the beliefs alone."""


class Backend(Protocol):
    name: str
    description: str

    def prepare(self, problem: KernelProblem, count: int) -> None:
        """Compiles whatever a search with about so many chains needs. It launches nothing."""

    def parallel_chains(self, problem: KernelProblem, long: bool = False) -> int:
        """How many chains keep the hardware busy; with `long`, how many run at their quickest."""

    def open(self, problem: KernelProblem, count: int, first_id: int = 0, like: int = 0) -> Chains:
        """Raises MemoryError if they do not fit. With `like`, each is placed as one of so many."""

    def matcher(self, clues: Clues) -> Matcher: ...

    def all_pairs(self, lists: PairLists) -> AllPairs: ...

    def pair_kernels(self, graphs: SmallGraphs) -> PairKernels: ...

    def product(self, left: Floats, right: Floats) -> Floats:
        """Of two matrices of whole numbers in single precision, whose sums are all below 2^24."""
