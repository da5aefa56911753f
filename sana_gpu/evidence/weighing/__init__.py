"""Passes beliefs between neighbours, and learns in each pass what the evidence is worth.

Several folds go in step. Each hides some of the answers, and the weights are those that best find
the hidden ones. A node has two accounts of its partner: the search's vote, and its neighbours'
beliefs. They are mixed in the proportion that best predicts what the search was not told.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...backends.interface import BIT, CANDIDATES, WHOLE, Backend, LabelOdds, Question
from ...backends.team import Team
from ...model.graph import PairTable
from ...numerics.arrays import Bools, Floats, Ints
from ...numerics.gain import Gain
from ..anchors import MANY_KNOWN, Anchors
from ..beliefs import Beliefs, FoldBeliefs
from ..odds import Pairs
from ..posterior import LEAST_PROBABILITY, Posterior
from ..testimony import Testimony
from .choice import fitted, mixing_share, prices_of, shares_of
from .predictors import PREDICTORS, VOTE_ODDS, Seen

_PASSES, _PASSES_FROM_VOTE = 14, 6
_PASSES_WITH_VOTE = 3  # the last ones, where beliefs grow from the answers and not from the vote
_PATIENCE = 2  # passes in a row that gain nothing; after one, beliefs often rise again
_ENOUGH_HIDDEN = 1200
_MOST_FOLDED_NODES = 36_000  # in all the folds that hide pairs; a large network makes do with one
_SPREADING = 1.04  # while a pass adds to the sure pairs by this factor, it is not counted
_PASSES_TO_SETTLE = 20  # after that, since the types and the pairs keep mending each other
_TYPED_WITHOUT_PARTNER = (
    0.7  # typed edges mislead so seldom that even a faint belief is worth passing on
)
_LOOKALIKES = 8  # a wrong known pair names any of about so many likely partners
_DAMPING = 0.5
_REACH = 8000  # a whole belief is passed on along this many edges, and a part in proportion
_ENERGY = BIT / math.log(2)
_ABSENT = -60.0
_SHARPNESS = 2  # a neighbour hears the likeliest partners; the rest of a diffuse belief is noise
_LEAST_SHARE = 3  # of WHOLE
_MOST_PRICE = 6.0  # a hidden pair whose target a wrong one has taken must not dominate the fit
# Between species, well-studied hubs look alike, and no known pair shows how far that misleads.
_EDGES_ALONE = 0.4  # so a pair with no sequence hit is never called confident
_STRENGTH, _CROWDING = 0.8, 0.7  # for the shortlist alone: support, and the root of its chances
_SEARCH_SHARE = 0.85  # until the hints show otherwise, where independent searches agree
_SEARCH_SHARE_UNAGREED = 0.05


@dataclass
class Fold:
    hidden: Bools  # by node
    hears_search: bool  # not if the search was told its hidden pairs
    polled: PairTable
    targets: Ints
    shares: Floats
    price: Floats  # by target
    alone: Floats  # by node: the share of no candidate, by its neighbours' account


class _Lesson(NamedTuple):
    """Rows of candidates to learn from."""

    columns: Floats
    offsets: Floats
    answers: Ints  # a slot, or -1


class Weighing:
    """In the kernels' numbering. Ranks share out the folds."""

    def __init__(
        self, anchors: Anchors, testimony: Testimony, backend: Backend, team: Team
    ) -> None:
        self._hints = hints = anchors.hints
        self._matcher = hints.matcher_on(backend)
        self._anchors, self._testimony, self._team = anchors, testimony, team
        self._n1, self._graph, self._node_evidence = hints.n1, hints.graph, hints.node_evidence
        self._is_led = anchors.begin_from_vote
        parts = [part & (np.cumsum(part) <= _ENOUGH_HIDDEN) for part in anchors.folds]
        parts = parts[: math.ceil(_ENOUGH_HIDDEN / parts[0].sum())] if parts else []
        parts = parts[: max(1, _MOST_FOLDED_NODES // hints.n1)]
        self.folds = [self._fold(part, not at) for at, part in enumerate(parts)]
        self.folds.append(self._fold(np.zeros(hints.n1, dtype=bool), True))
        self._names = [
            *(k.name for k in PREDICTORS),
            *(w.name for w in self._node_evidence.given),
            "having a partner",
        ]
        given = len(self._node_evidence.given)
        self._default = np.array(
            [*(k.default for k in PREDICTORS), *[1.0] * given, -math.log(hints.n2)]
        )
        self._trust = np.array([*(k.trust for k in PREDICTORS), *[2.0] * given, 0.05])
        self._weights, self._overlap, self._missed = self._default, 0.8, 0.5
        self._default_share = _SEARCH_SHARE if testimony.is_credible else _SEARCH_SHARE_UNAGREED
        self._search_share = self._default_share
        self._is_spreading = hints.learns_types and not self._is_led
        self._idle_passes = 0
        self.done, self.passes = 0, self.passes_for(self._is_led)
        if self._is_spreading:
            self.passes = _PASSES_FROM_VOTE + _PASSES_TO_SETTLE

    @staticmethod
    def passes_for(led_by_vote: bool) -> int:
        return _PASSES_FROM_VOTE if led_by_vote else _PASSES

    def _fold(self, hidden: Bools, hears_search: bool) -> Fold:
        hints, n1 = self._hints, self._n1
        none = PairTable.empty(hints.listed.shape)
        begun = self._testimony.chances if self._is_led else none
        targets, shares = begun.top(CANDIDATES)
        targets[targets < 0] = n1
        held = np.where(hidden, n1, np.maximum(self._anchors.believed, self._anchors.answers))
        targets[held != n1], shares[held != n1] = n1, np.arange(CANDIDATES) == 0
        targets[held != n1, 0] = held[held != n1]
        free = np.zeros(self._graph.nodes)
        return Fold(hidden, hears_search, none, targets, shares, free, 1 - shares.sum(axis=1))

    def beliefs(self) -> Beliefs:
        return Beliefs(
            [FoldBeliefs(fold.targets, fold.shares, fold.price, fold.alone) for fold in self.folds],
            dict(zip(self._names, self._weights.tolist(), strict=True)),
            self.done,
            float(self._overlap),
            float(self._missed),
            self._search_share,
            self._is_spreading,
            self._idle_passes,
        )

    def restore(self, beliefs: Beliefs) -> None:
        """Raises ValueError if they are not of this run. A weight that they lack stays as usual."""
        for fold, stored in zip(self.folds, beliefs.folds, strict=True):
            if any(getattr(fold, name).shape != rows.shape for name, rows in vars(stored).items()):
                raise ValueError("other shapes")
            if stored.targets.min() < self._n1 or stored.targets.max() >= self._graph.nodes:
                raise ValueError("other nodes")
            vars(fold).update(vars(stored))
        self._weights = np.array(list(map(beliefs.weights.get, self._names, self._default)))
        self.done, self._is_spreading = beliefs.passes, beliefs.is_spreading
        self._overlap, self._missed = beliefs.overlap, beliefs.missed
        self._search_share, self._idle_passes = beliefs.search_share, beliefs.idle_passes

    def hear_polls(self, votes: list[PairTable]) -> None:
        """One for each fold, on the graphs' nodes; or none at all."""
        for fold, vote in zip(self.folds, votes, strict=False):
            fold.polled = self._hints.numbering.table_inward(vote)

    def merits(self, beliefs: Beliefs) -> Floats:
        """The logarithm of each hidden pair's probability, which is at least that of chance."""
        answers, chances = self._anchors.answers[:, None], []
        for fold, believed in zip(self.folds, beliefs.folds, strict=True):
            is_answer = believed.targets[fold.hidden] == answers[fold.hidden]
            chances.append((believed.shares[fold.hidden] * is_answer).sum(axis=1))
        return np.log(np.concatenate(chances) + 1 / self._hints.n2)

    def gain_over_chance(self) -> Gain | None:
        """None if no pair is hidden."""
        merits = self.merits(self.beliefs())
        chance = np.full(len(merits), -math.log(self._hints.n2))
        return Gain.between(chance, merits) if len(merits) else None

    def _sure(self) -> tuple[Pairs, Floats]:
        """The pairs that odds are measured on: the yardstick, or else the surest so far."""
        hints, fold = self._hints, self.folds[-1]
        if self._anchors.yardstick is not None and not self._anchors.by_features:
            pairs = hints.pairs(self._anchors.yardstick)
            return pairs, np.ones(len(pairs[0]))
        nodes, slots = np.nonzero(fold.shares > 0.3)
        return (nodes, fold.targets[nodes, slots]), fold.shares[nodes, slots]

    def _spoken(self, fold: Fold) -> tuple[Ints, Ints]:
        """The beliefs as neighbours hear them, in whole parts and the largest first."""
        sharp = fold.shares**_SHARPNESS
        without_partner = max(
            self._without_partner(), _TYPED_WITHOUT_PARTNER * self._hints.learns_types
        )
        none = (
            np.maximum(0, 1 - fold.shares.sum(axis=1, keepdims=True)) * (1 - without_partner) ** 2
        )
        sharp /= sharp.sum(axis=1, keepdims=True) + none**_SHARPNESS + 1e-30
        shares: Ints = np.rint(sharp * WHOLE).astype(np.int32)
        too_wide = self._graph.degrees[fold.targets] * WHOLE > shares * _REACH
        shares[(shares < _LEAST_SHARE) | too_wide] = 0
        order = np.argsort(-shares, axis=1, kind="stable")
        return np.take_along_axis(fold.targets, order, 1), np.take_along_axis(shares, order, 1)

    def _shortlisted(self, fold: Fold, leads: PairTable) -> PairTable:
        """Energies that keep pairs among the candidates, whatever the edges say."""
        nodes, targets = self._hints.pairs(np.where(fold.hidden, self._n1, self._hints.known))
        votes = [fold.polled, *([self._testimony.chances] if self._hears(fold) else [])]
        tables = [replace(vote, values=np.log1p(vote.values * VOTE_ODDS)) for vote in votes]
        known = PairTable(leads.shape, nodes, targets, np.full(len(nodes), 1000.0))
        return PairTable.total(leads.shape, [leads, known, *tables]).scaled(_ENERGY)

    def _hears(self, fold: Fold) -> bool:
        is_time = self._is_led or self.done >= self.passes - _PASSES_WITH_VOTE
        return fold.hears_search and is_time and self._search_share > 0.02

    def _gathered(
        self, fold: Fold, surprise: tuple[Ints, LabelOdds | None], leads: PairTable
    ) -> tuple[Ints, list[Floats]]:
        """New candidates, and a column for each weight."""
        graph, n1, node_evidence = self._graph, self._n1, self._node_evidence
        targets, shares = self._spoken(fold)
        paired = np.bincount(targets.ravel(), shares.ravel(), graph.nodes)
        paired[:n1] = shares.sum(axis=1)
        around = graph.sums(paired[graph.neighbours]) / WHOLE
        blind, by_distance = fold.hidden & self._anchors.by_features, node_evidence.by_distance()
        appeal = -np.minimum(fold.price, _MOST_PRICE / 2) - _CROWDING * np.sqrt(around)
        question = Question(
            targets,
            shares,
            surprise[0],
            np.rint(_ENERGY * appeal).astype(np.int32),
            np.rint(_ENERGY * (by_distance - by_distance.max())).astype(np.int32),
            blind.astype(np.int32),
            round(_ENERGY * _STRENGTH),
        )
        targets, *supports = self._matcher.weigh(
            question, self._shortlisted(fold, leads), surprise[1]
        )
        surprising, firm, conserved = (
            np.maximum(support, 0).astype(np.float32) / WHOLE for support in supports
        )
        pairs = np.repeat(np.arange(n1), CANDIDATES), targets.ravel()
        polled = fold.polled.at(*pairs).reshape(targets.shape)
        # Chains that held a pair say nothing against its rivals.
        polled[(self._anchors.believed != n1) & ~fold.hidden] = bool(fold.polled)
        around, logs = around.astype(np.float32), np.log1p(graph.degrees).astype(np.float32)
        seen = Seen(
            conserved=conserved,
            surprising=surprising,
            firm=firm,
            node_edges=around[:n1, None],
            partner_edges=around[targets],
            node_degree=logs[:n1, None],
            partner_degree=logs[targets],
            degree_odds=node_evidence.degrees.odds(*pairs).reshape(targets.shape),
            polled=polled,
        )
        given = [
            w.odds(*pairs).reshape(targets.shape) * ~blind[:, None] for w in node_evidence.given
        ]
        return targets, [*(kind.formula(seen) for kind in PREDICTORS), *given, np.ones((n1, 1))]

    def _sum(self, fold: Fold, columns: list[Floats], part: slice = slice(None)) -> Floats:
        energies = np.zeros(fold.targets.shape)
        for weight, column in zip(self._weights[part].tolist(), columns[part], strict=True):
            energies += weight * column
        return np.where(fold.targets == self._n1, _ABSENT, energies)

    def _with_known(self, fold: Fold, energies: Floats) -> Floats:
        """Lack of other evidence does not count against a known pair."""
        hints = self._hints
        known = (fold.targets == hints.known[:, None]) & (fold.targets != self._n1)
        nodes, slots = np.nonzero(known & ~fold.hidden[:, None])
        rows, odds = energies[nodes], math.log(self._anchors.credit / (1 - self._anchors.credit))
        unsure = np.log(np.maximum(1 - shares_of(rows).max(axis=1), 1e-300) / 4)
        unsure += np.logaddexp.reduce(rows, axis=1)
        floor = np.maximum(energies[nodes, slots] + math.log(_LOOKALIKES), np.maximum(unsure, 0))
        energies = energies.copy()
        energies[nodes, slots] = np.logaddexp(energies[nodes, slots], floor + odds)
        energies[nodes, slots] += 1000 * hints.is_locked[nodes]
        return energies

    def _examples(self, fold: Fold) -> Ints:
        """The answers that this fold is to find. The last takes the search's, if need be."""
        hints, n1 = self._hints, self._n1
        if fold.hidden.any():
            return np.where(fold.hidden, self._anchors.answers, n1)
        if sum(other.hidden.sum() for other in self.folds) >= MANY_KNOWN:
            return np.full(n1, n1)
        sure = np.where(hints.known == n1, self._anchors.sure, n1)
        every = 1 + hints.count(sure) // _ENOUGH_HIDDEN
        return np.where(np.arange(n1) % every == 0, sure, n1)

    def _lesson(self, fold: Fold, columns: list[Floats]) -> _Lesson | None:
        nodes, answers = self._hints.pairs(self._examples(fold))
        if not len(nodes):
            return None
        targets, energies = fold.targets[nodes], self._with_known(fold, self._sum(fold, columns))
        prices, right = prices_of(fold.targets, energies)[0][nodes], targets == answers[:, None]
        return _Lesson(
            np.stack([np.broadcast_to(column[nodes], targets.shape) for column in columns], axis=2),
            np.where(targets == self._n1, _ABSENT, -np.minimum(prices, _MOST_PRICE)),
            np.where(right.any(axis=1), right.argmax(axis=1), -1),
        )

    def _learn(self, lessons: list[_Lesson]) -> None:
        """Answers have a partner. With it taken away, they show what having none is like."""
        columns, offsets, answers = map(np.concatenate, zip(*lessons, strict=True))
        without = offsets.copy()
        without[answers >= 0, answers[answers >= 0]] = _ABSENT
        self._missed = (np.sum(answers < 0) + 1) / (len(answers) + 2)
        # An answer that the evidence all but rules out is likely wrong, so it counts less.
        shares = shares_of(columns @ self._weights + offsets)
        top, chosen = shares.max(axis=1), shares[np.arange(len(answers)), answers]
        chosen = np.where(answers < 0, 1 - shares.sum(axis=1), chosen)
        right = chosen / (chosen + 0.03 * top * (chosen < top) + 1e-12)
        self._weights = fitted(
            np.concatenate([columns, columns]),
            np.concatenate([offsets, without]),
            np.concatenate([answers, np.full_like(answers, -1)]),
            np.outer([self._overlap, 1 - self._overlap], np.maximum(right, 0)).ravel(),
            self._default,
            self._trust,
        )

    def _without_partner(self) -> float:
        """Of the nodes that no candidate fits, the share that have no partner at all."""
        return (1 - self._overlap) / (1 - self._overlap + self._overlap * self._missed)

    def _learn_overlap(self) -> None:
        """Nodes that have a partner are as often sure of one as the hidden ones are."""
        folds, unknown = self.folds[:-1], self._anchors.answers == self._n1
        hidden = sum(fold.hidden.sum() for fold in folds)
        if self._anchors.by_features or hidden < MANY_KNOWN * self._is_led + 1 or not unknown.any():
            overlap = 1 - float(self.folds[-1].alone.mean()) * self._without_partner()
        else:
            sureness = [fold.shares.max(axis=1) ** 2 for fold in folds]
            tested = sum(
                squares[fold.hidden].sum() for squares, fold in zip(sureness, folds, strict=True)
            )
            overlap = float(np.mean(sureness, axis=0)[unknown].mean() / (tested / hidden + 1e-9))
        self._overlap = min(0.97, max(0.05, overlap))

    def _with_search(self, fold: Fold, columns: list[Floats]) -> tuple[Floats, Floats]:
        """The energies by both accounts, and how likely each makes what the search was not told."""
        hints, n1, energies = self._hints, self._n1, self._sum(fold, columns)
        if not self._hears(fold):
            return energies, np.zeros((0, 2))
        features = np.clip(self._sum(fold, columns, slice(len(PREDICTORS), -1)), _ABSENT, 30)
        prices = prices_of(fold.targets, self._with_known(fold, energies))[0]
        by_edges = np.where(fold.targets == n1, _ABSENT, energies - prices - features)
        whole = np.logaddexp(np.logaddexp.reduce(by_edges, axis=1), 0)[:, None]
        fold.alone = 1 - shares_of(energies - prices).sum(axis=1)
        nodes = np.arange(n1)[:, None]
        # The search pairs every node, so it cannot tell which have no partner.
        partnered = 1 - fold.alone[:, None] * self._without_partner()
        partnered *= partnered  # since it also has those nodes vouch for each other
        voted = self._testimony.chances.at(nodes, fold.targets) * partnered
        accounts = np.stack([voted, np.exp(by_edges - whole)])
        unlisted = np.maximum(1 - accounts.sum(axis=2), 0)
        weighed = accounts * np.exp(features)
        likelihoods = weighed.sum(axis=2) + unlisted
        is_answer = (fold.targets == self._anchors.answers[:, None])[fold.hidden]
        found = (weighed[:, fold.hidden] * is_answer).sum(axis=2)
        likelihoods[:, fold.hidden] = found + 0.02 * likelihoods[:, fold.hidden].mean(axis=0)
        prior = self._testimony.prior
        untold = ~np.isin(nodes[:, 0], prior.rows) & ~hints.is_locked
        # A search that did as it was told is no further evidence for that.
        obeyed = (voted * (prior.at(nodes, fold.targets) > 0)).sum(axis=1)
        odds = (self._search_share / (1 - self._search_share) * np.maximum(1 - obeyed, 0))[:, None]
        with np.errstate(divide="ignore"):
            energies = np.logaddexp(energies, np.log(odds * voted) + whole + features)
            energies -= np.logaddexp(0, np.log(odds * unlisted[0][:, None]) + whole)
        return np.maximum(energies, _ABSENT), likelihoods.T[untold]

    def _revise(self, fold: Fold, columns: list[Floats], before: tuple[Ints, Floats]) -> Floats:
        energies, likelihoods = self._with_search(fold, columns)
        energies = self._with_known(fold, energies)
        prices, whole = prices_of(fold.targets, energies)
        fold.price = np.pad(whole, (0, self._graph.nodes - len(whole)))
        earlier, (targets, shares) = np.zeros(fold.targets.shape), before
        for slot in np.argsort(-shares, axis=1, kind="stable")[:, : CANDIDATES // 4].T:
            at = np.arange(self._n1), slot
            earlier += (fold.targets == targets[at][:, None]) * shares[at][:, None]
        fresh = shares_of(energies - prices) * (fold.targets != self._n1)
        had_any = earlier.sum(axis=1, keepdims=True) > 0
        fold.shares = fresh + _DAMPING * (earlier - fresh) * (had_any & (not self._is_spreading))
        if not self._hears(fold):
            fold.alone = 1 - fold.shares.sum(axis=1)
        return likelihoods

    def _shared(self, answers: list[Any]) -> list[Any]:
        """Every rank's answers for its folds, in the folds' order."""
        ranks = self._team.gather(answers)
        return [ranks[at % len(ranks)][at // len(ranks)] for at in range(len(self.folds))]

    def _hear_search_if_better(self) -> None:
        """By the first fold's hidden pairs, which neither side was told."""
        fold = self.folds[0]
        nodes = np.flatnonzero(fold.hidden)
        if not len(nodes):
            return
        answers = self._anchors.answers[nodes]
        by_search = np.sum(self._testimony.chances.top(1)[0][nodes, 0] == answers)
        by_beliefs = np.sum(fold.targets[nodes, fold.shares[nodes].argmax(axis=1)] == answers)
        if by_beliefs >= by_search + MANY_KNOWN // len(nodes):  # a few pairs prove little
            self._search_share = 0.0

    def hurry(self, affordable: float) -> None:
        """Skips early passes if only so many fit, so that the search is still heard."""
        if affordable < _PASSES_WITH_VOTE + 1 and self._testimony.is_credible and not self._is_led:
            self.done = max(self.done, self.passes - _PASSES_WITH_VOTE)

    def take_pass(self) -> None:
        if not self._is_led and self.done == self.passes - _PASSES_WITH_VOTE:
            self._hear_search_if_better()
        merits = self.merits(self.beliefs())
        sure, weights = self._sure()
        self._node_evidence.learn(sure, weights)
        if self._hints.edge_evidence.is_typed and self.done:  # types are many, and known pairs few
            nodes, slots = np.nonzero(self.folds[-1].shares > 0.5)
            sure = nodes, self.folds[-1].targets[nodes, slots]
        surprise, listed = self._hints.edge_evidence.measured(sure), self._hints.listed
        odds = self._node_evidence.odds(listed.rows, listed.columns)
        leads = replace(listed, values=np.maximum(odds, 0) / 2)
        were_sure = np.count_nonzero(self.folds[-1].shares > 0.5)
        folds = self.folds[self._team.rank :: self._team.size]
        before, columns = [(fold.targets, fold.shares) for fold in folds], []
        for fold in folds:
            fold.targets, gathered = self._gathered(fold, surprise, leads)
            columns.append(gathered)
        if lessons := list(filter(None, self._shared(list(map(self._lesson, folds, columns))))):
            self._learn(lessons)
        likelihoods = self._shared(list(map(self._revise, folds, columns, before)))[0]
        self.folds = self._shared(folds)
        if len(likelihoods):
            self._search_share = mixing_share(likelihoods, self._default_share)
        self._learn_overlap()
        if self._is_spreading and self.done == self.passes - _PASSES_TO_SETTLE:
            self._is_spreading = bool(np.sum(self.folds[-1].shares > 0.5) > _SPREADING * were_sure)
        else:
            self.done += 1
            self._skip_idle_passes(merits)

    def _skip_idle_passes(self, merits: Floats) -> None:
        """`merits` are from before this pass. With few hidden pairs they are too noisy to go by."""
        last = self.passes - _PASSES_WITH_VOTE
        if self._is_led or self.done >= last or len(merits) < MANY_KNOWN:
            return
        pays = Gain.between(merits, self.merits(self.beliefs())).pays
        self._idle_passes = 0 if pays else self._idle_passes + 1
        if self._idle_passes >= _PATIENCE:
            self.done = last

    def conclusion(self) -> Posterior:
        """A node's probabilities are the mean over the folds that did not hide it."""
        hints, n1, tables, found = self._hints, self._n1, [], 0
        say = [~f.hidden * (1 if f.hears_search else 1 - self._search_share) for f in self.folds]
        parts = np.array(say) / np.sum(say, axis=0)
        for fold, part in zip(self.folds, parts, strict=True):
            nodes, slots = np.nonzero(fold.shares * part[:, None] > 1e-5)
            shares = fold.shares[nodes, slots] * part[nodes]
            tables.append(
                PairTable.build(hints.listed.shape, nodes, fold.targets[nodes, slots], shares)
            )
            first = fold.targets[np.arange(n1), fold.shares.argmax(axis=1)]
            found += int(np.sum((first == self._anchors.answers) & fold.hidden))
        table = PairTable.total(tables[0].shape, tables)
        table.values[:] /= np.maximum(np.bincount(table.columns, table.values), 1)[table.columns]
        none = np.maximum(0, 1 - np.bincount(table.rows, table.values, n1))
        if self._is_led:
            none = np.where(self._anchors.believed == n1, self.folds[-1].alone, none)
        if self._anchors.by_features and (hits := self._node_evidence.tables.get("sequence")):
            unlisted = ~hits.find(table.rows, table.columns)[0]
            table.values[unlisted & (hints.known[table.rows] != table.columns)] *= _EDGES_ALONE
        hidden = (
            0 if self._anchors.by_features else sum(int(fold.hidden.sum()) for fold in self.folds)
        )
        return Posterior(
            hints.numbering.table_outward(table.where(table.values > LEAST_PROBABILITY)),
            (none * self._without_partner())[hints.numbering.number1],
            self._overlap,
            dict(zip(self._names, np.round(self._weights, 3).tolist(), strict=True)),
            round(self._search_share, 3),
            hidden,
            found if hidden else 0,
        )
