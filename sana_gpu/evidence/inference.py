"""Passes beliefs between neighbours, and learns in each pass what the evidence is worth.

Several runs go in step. Each hides a share of the known pairs, and the weights are those that best
find the hidden ones. A node's probabilities are the mean over the runs. With too few known pairs,
the mutual best pairs by features or similarity stand in, and are hidden with their features too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..backends.interface import BIT, CANDIDATES, WHOLE, Backend, Clues, Question
from ..model.arrays import Bools, Floats, Ints
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..problem.numbering import Numbering
from .choice import fitted, prices_of, shares_of
from .odds import Pairs
from .witnesses import Witnesses

PASSES = 14
LEAST_KNOWN = 20  # fewer cannot measure anything
_FOLDS = 5
_ENOUGH_HIDDEN = 1200
_DOUBT = 0.03  # that a known pair is wrong, before any evidence
_LOOKALIKES = math.log(8)  # a wrong one names any of about so many likely partners
_DAMPING = 0.5
_REACH = 8000  # a whole belief is passed on along this many edges, and a part in proportion
_ENERGY = BIT / math.log(2)
_VOTE_ODDS = 200
_ABSENT = -60.0
_SHARPNESS = 2  # a neighbour hears the likeliest partners; the rest of a diffuse belief is noise
_LEAST_SHARE = 3  # of WHOLE
_MOST_PRICE = 6.0  # a hidden pair whose place a wrong one has taken must not dominate the fit
# Between species, well-studied hubs look alike, and no known pair shows how far that misleads.
_EDGES_ALONE = 0.4  # so a pair with no sequence hit is never called confident
_TRUST = 2.0  # in the usual weights, in hidden pairs
_STRENGTH, _CROWDING = 0.8, 0.7  # for the shortlist alone: support, and the root of its chances

# Each kind of evidence from the edges, with its weight before any is learnt.
USUAL = {
    "conserved edges, by surprise": 0.3,
    "the same, levelling off": 1.0,
    "the same, to sure neighbours": 0.5,
    "the share that is conserved": 1.0,
    "lost edges of the node": -0.3,
    "lost edges of the partner": -0.3,
    "paired neighbours of the node": 0.0,
    "degree of the node": 0.0,
    "degree of the partner": 0.0,
    "degrees": 0.5,
    "the vote of annealed chains": 0.0,
    "having a partner": 0.0,
}


class Inferred(NamedTuple):
    """In the kernels' numbering."""

    probabilities: PairTable
    no_partner: Floats  # for each node of the smaller network
    overlap: float  # the share of them that have a partner
    weights: dict[str, float]
    hidden: int  # known pairs
    found: int  # of those, when they were hidden


@dataclass
class _Run:
    hidden: Bools  # by node
    places: Ints
    shares: Floats
    price: Floats  # by place
    votes: PairTable


class Inference:
    def __init__(
        self, graphs: GraphPair, numbering: Numbering, backend: Backend, seed: int
    ) -> None:
        self._n1, self._n2 = n1, n2 = graphs.shape
        self._numbering, self._graph = numbering, numbering.joined(graphs)
        self._witnesses = Witnesses(graphs, numbering, self._graph, seed)
        limits = numbering.movable, numbering.allowed_first, numbering.allowed_count
        none = PairTable.empty((n1, self._graph.nodes))
        self._matcher = backend.matcher(Clues(self._graph, n1, n2, *limits, none))
        self._matcher.describe(self._witnesses.sketch)
        self._listed = self._witnesses.listed(self._matcher)
        self._known = np.full(n1, n1) if graphs.known is None else numbering.inward(graphs.known)
        self._known[~numbering.allows(np.arange(n1), self._known)] = n1
        self._known[numbering.movable :] = numbering.allowed_first[numbering.movable :]
        self._answers = self._known.copy()
        self._answers[numbering.movable :] = n1
        self._blind = np.count_nonzero(self._answers != n1) < LEAST_KNOWN and len(self._listed) > 0
        if self._blind:
            if graphs.features:
                self._witnesses.drop_numbers_if_noise()
            nodes, places = self._witnesses.mutual
            self._answers[:], self._answers[nodes] = n1, places
        self._runs = self._folds(np.random.default_rng(seed))
        given = [1.0] * len(self._witnesses.given)
        self._usual = np.array([*USUAL.values(), *given])
        self._usual[len(USUAL) - 1] = -math.log(n2)
        self._weights, self._overlap, self._missed = self._usual, 0.8, 0.5

    def _folds(self, rng: np.random.Generator) -> list[_Run]:
        n1, nodes = self._n1, rng.permutation(np.flatnonzero(self._answers != self._n1))
        parts = [part for part in np.array_split(nodes, _FOLDS) if len(part)]
        parts = parts[: math.ceil(_ENOUGH_HIDDEN / len(parts[0]))] if parts else []
        runs, no_votes = [], PairTable.empty((n1, self._graph.nodes))
        for part in [*(own[:_ENOUGH_HIDDEN] for own in parts), nodes[:0]]:
            hidden = np.isin(np.arange(n1), part)
            places, shares = np.full((n1, CANDIDATES), n1), np.zeros((n1, CANDIDATES))
            places[:, 0] = np.where(hidden, n1, np.maximum(self._known, self._answers))
            shares[:, 0] = places[:, 0] != n1
            runs.append(_Run(hidden, places, shares, np.zeros(self._graph.nodes), no_votes))
        return runs

    def _sure(self) -> tuple[Pairs, Floats]:
        """The pairs that odds are measured on: the known ones, or else the run's own surest."""
        if not self._blind:
            nodes = np.flatnonzero(self._known != self._n1)
            if len(nodes) >= LEAST_KNOWN:
                return (nodes, self._known[nodes]), np.ones(len(nodes))
        run = self._runs[-1]
        nodes, slots = np.nonzero(run.shares > 0.3)
        return (nodes, run.places[nodes, slots]), run.shares[nodes, slots]

    def _surprise(self, sure: Pairs) -> Ints:
        """An edge between hubs is likely by chance, and so says little. Each side gives a root."""
        graph, n1 = self._graph, self._n1
        partner = np.full(graph.nodes, n1)
        partner[sure[0]], partner[sure[1]] = sure[1], sure[0]
        ends, first = (partner[graph.sources], partner[graph.neighbours]), graph.sources < n1
        among = (ends[0] != n1) & (ends[1] != n1)
        conserved = np.count_nonzero(graph.has_edges(*(end[among & first] for end in ends)))
        kept = (conserved + 1) / (min(np.sum(among & first), np.sum(among & ~first)) + 2)
        entries = np.where(first, np.sum(first), np.sum(~first))
        chance = graph.degrees[graph.sources] * graph.degrees[graph.neighbours] / entries
        return np.rint(8 * np.sqrt(np.log1p(kept / np.minimum(chance, 1)))).astype(np.int32)

    def _evidence(self, run: _Run, surprise: Ints, hints: PairTable) -> tuple[Ints, list[Floats]]:
        """New candidates, and each kind of evidence for them."""
        graph, n1, witnesses = self._graph, self._n1, self._witnesses
        sharp = run.shares**_SHARPNESS
        none = np.maximum(0, 1 - run.shares.sum(axis=1, keepdims=True))
        sharp /= (
            sharp.sum(axis=1, keepdims=True)
            + (none * (1 - self._lonely()) ** 2) ** _SHARPNESS
            + 1e-30
        )
        shares: Ints = np.rint(sharp * WHOLE).astype(np.int32)
        shares[(shares < _LEAST_SHARE) | (graph.degrees[run.places] * WHOLE > shares * _REACH)] = 0
        order = np.argsort(-shares, axis=1, kind="stable")
        shares, places = (np.take_along_axis(own, order, axis=1) for own in (shares, run.places))
        paired = np.bincount(places.ravel(), shares.ravel(), graph.nodes)
        paired[:n1] = shares.sum(axis=1)
        around = graph.sums(paired[graph.neighbours]) / WHOLE
        known = np.flatnonzero((self._known != n1) & ~run.hidden)
        sure = PairTable(hints.shape, known, self._known[known], np.full(len(known), 1000.0))
        voted = replace(run.votes, values=np.log1p(run.votes.values * _VOTE_ODDS))
        hints = PairTable.total(hints.shape, [hints, sure, voted]).scaled(_ENERGY)
        blind, by_distance = run.hidden & self._blind, witnesses.by_distance()
        appeal = -np.minimum(run.price, _MOST_PRICE / 2) - _CROWDING * np.sqrt(around)
        question = Question(
            places,
            shares,
            surprise,
            np.rint(_ENERGY * appeal).astype(np.int32),
            np.rint(_ENERGY * (by_distance - by_distance.max())).astype(np.int32),
            blind.astype(np.int32),
            round(_ENERGY * _STRENGTH),
        )
        places, *supports = self._matcher.weigh(question, hints)
        weighted, firm, plain = (own.astype(np.float32) / WHOLE for own in supports)
        own, other = around[:n1, None].astype(np.float32), around.astype(np.float32)[places]
        pairs = np.repeat(np.arange(n1), CANDIDATES), places.ravel()
        votes = run.votes.at(*pairs).reshape(places.shape)
        votes[known] = bool(run.votes)  # chains that held a pair say nothing against its rivals
        logs = np.log1p(graph.degrees).astype(np.float32)
        return places, [
            weighted / (1 + np.sqrt(np.minimum(own, other)) * 0.3),
            np.log1p(weighted),
            np.log1p(firm),
            plain / np.sqrt((own + 1) * (other + 1)) * 4,
            np.sqrt(np.maximum(own - plain, 0) + 1) - 1,
            np.sqrt(np.maximum(other - plain, 0) + 1) - 1,
            np.log1p(own),
            logs[:n1, None],
            logs[places],
            witnesses.degrees.odds(*pairs).reshape(places.shape),
            np.log1p(votes * _VOTE_ODDS),
            np.ones((n1, 1)),
            *(w.odds(*pairs).reshape(places.shape) * ~blind[:, None] for w in witnesses.given),
        ]

    def _energies(self, run: _Run, evidence: list[Floats]) -> Floats:
        n1 = self._n1
        energies = np.zeros(run.places.shape)
        for weight, kind in zip(self._weights.tolist(), evidence, strict=True):
            energies += weight * kind
        energies[run.places == n1] = _ABSENT
        known = (run.places == self._known[:, None]) & (run.places != n1) & ~run.hidden[:, None]
        # Lack of other evidence does not count against a known pair.
        energies[known] = np.maximum(energies[known] + _LOOKALIKES, 0) - math.log(_DOUBT)
        energies[self._numbering.movable :] += 1000 * known[self._numbering.movable :]
        return energies

    def _examples(self, run: _Run, evidence: list[Floats]) -> tuple[Floats, Floats, Ints]:
        places, hidden = run.places[run.hidden], run.hidden
        prices = prices_of(run.places, self._energies(run, evidence))[0][hidden]
        columns = [np.broadcast_to(kind[hidden], places.shape) for kind in evidence]
        right = places == self._answers[hidden, None]
        offsets = np.where(places == self._n1, _ABSENT, -np.minimum(prices, _MOST_PRICE))
        return (
            np.stack(columns, axis=2),
            offsets,
            np.where(right.any(axis=1), right.argmax(axis=1), -1),
        )

    def _learn(self, examples: list[tuple[Floats, Floats, Ints]]) -> None:
        """Known pairs have a partner. With it taken away, they show what having none is like."""
        columns, offsets, answers = map(np.concatenate, zip(*examples, strict=True))
        without = offsets.copy()
        without[answers >= 0, answers[answers >= 0]] = _ABSENT
        trust = np.full(len(self._usual), _TRUST)
        trust[0], trust[len(USUAL) - 1] = 200, 0.05  # hubs hang on the first, and few are known
        self._missed = (np.sum(answers < 0) + 1) / (len(answers) + 2)
        # A known pair that the evidence all but rules out is likely wrong, so it counts less.
        shares = shares_of(columns @ self._weights + offsets)
        own = np.where(
            answers < 0, 1 - shares.sum(axis=1), shares[np.arange(len(answers)), answers]
        )
        right = own / (own + _DOUBT * shares.max(axis=1) * (own < shares.max(axis=1)) + 1e-12)
        self._weights = fitted(
            np.concatenate([columns, columns]),
            np.concatenate([offsets, without]),
            np.concatenate([answers, np.full_like(answers, -1)]),
            np.outer([self._overlap, 1 - self._overlap], np.maximum(right, 0)).ravel(),
            self._usual,
            trust,
        )

    def _lonely(self) -> float:
        """Of the nodes that no candidate fits, the share that have no partner at all."""
        return (1 - self._overlap) / (1 - self._overlap + self._overlap * self._missed)

    def _learn_overlap(self) -> None:
        """Nodes that have a partner are as often sure of one as the hidden ones are."""
        runs, unknown = self._runs[:-1], self._answers == self._n1
        if self._blind or not runs or not unknown.any():
            none = 1 - self._runs[-1].shares.sum(axis=1)
            overlap = 1 - float(none.mean()) * self._lonely()
        else:
            sureness = [run.shares.max(axis=1) ** 2 for run in runs]
            hidden = np.concatenate(
                [own[run.hidden] for own, run in zip(sureness, runs, strict=True)]
            )
            overlap = float(np.mean(sureness, axis=0)[unknown].mean() / (hidden.mean() + 1e-9))
        self._overlap = min(0.97, max(0.05, overlap))

    def _pass(self) -> None:
        sure, weights = self._sure()
        self._witnesses.learn(sure, weights)
        surprise, listed = self._surprise(sure), self._listed
        odds = [w.odds(listed.rows, listed.columns) for w in self._witnesses.given]
        hints = replace(listed, values=np.maximum(sum(odds, np.zeros(len(listed))), 0) * 0.5)
        before, evidence = [(run.places, run.shares) for run in self._runs], []
        for run in self._runs:
            run.places, own = self._evidence(run, surprise, hints)
            evidence.append(own)
        if len(self._runs) > 1:
            self._learn(list(map(self._examples, self._runs[:-1], evidence)))
        for run, own, (places, shares) in zip(self._runs, evidence, before, strict=True):
            energies = self._energies(run, own)
            prices, whole = prices_of(run.places, energies)
            run.price[: len(whole)] = whole
            earlier = np.zeros_like(shares)
            for slot in np.argsort(-shares, axis=1)[:, : CANDIDATES // 4].T:
                at = np.arange(self._n1), slot
                earlier += (run.places == places[at][:, None]) * shares[at][:, None]
            fresh = shares_of(energies - prices) * (run.places != self._n1)
            run.shares = fresh + _DAMPING * (earlier - fresh) * (
                earlier.sum(axis=1, keepdims=True) > 0
            )
        self._learn_overlap()

    @property
    def runs_to_sample(self) -> int:
        """Chains need known pairs to judge them by, and edges."""
        movable = self._numbering.movable - int(np.sum(self._answers != self._n1))
        sides = np.split(self._graph.degrees, [self._n1])
        usable = not self._blind and len(self._runs) > 1 and movable > 1 and all(map(np.any, sides))
        return len(self._runs) if usable else 0

    def sample(self, vote: Callable[[Ints, int], PairTable]) -> None:
        """`vote` gets the pairs to hold, on the graphs' nodes, and the number of the run."""
        for number, run in enumerate(self._runs):
            held = np.where(run.hidden, self._n1, self._known)
            outward = self._numbering.outward(np.maximum(held, self._n1 + 1))
            outward[held[self._numbering.number1] == self._n1] = -1
            run.votes = self._numbering.table_inward(vote(outward, number))

    def run(self, go_on: Callable[[int], bool]) -> Inferred:
        """`go_on` hears how many passes are done."""
        for done in range(1, PASSES + 1):
            self._pass()
            if not go_on(done):
                break
        n1, tables, found = self._n1, [], 0
        counted = np.sum([~run.hidden for run in self._runs], axis=0)
        for run in self._runs:
            nodes, slots = np.nonzero((run.shares > 1e-5) & ~run.hidden[:, None])
            own = nodes, run.places[nodes, slots], run.shares[nodes, slots] / counted[nodes]
            tables.append(PairTable.build((n1, self._graph.nodes), *own))
            first = run.places[np.arange(n1), run.shares.argmax(axis=1)]
            found += int(np.sum((first == self._answers) & run.hidden))
        table = PairTable.total(tables[0].shape, tables)
        table.values[:] /= np.maximum(np.bincount(table.columns, table.values), 1)[table.columns]
        if self._blind and (hits := self._witnesses.tables.get("sequence")):
            unlike = ~hits.find(table.rows, table.columns)[0] & (
                self._known[table.rows] != table.columns
            )
            table.values[unlike] *= _EDGES_ALONE
        none = np.maximum(0, 1 - np.bincount(table.rows, table.values, n1))
        names = [*USUAL, *(witness.name for witness in self._witnesses.given)]
        hidden = 0 if self._blind else sum(int(run.hidden.sum()) for run in self._runs)
        weights = dict(zip(names, np.round(self._weights, 3).tolist(), strict=True))
        return Inferred(
            table, none * self._lonely(), self._overlap, weights, hidden, found * bool(hidden)
        )
