"""What the user's hints are worth, and what the search is told of them.

No hint is judged by pairs that it chose itself. The judges are the pairs that a search found
without it, and the edges that its pairs conserve. A fifth of the nodes get no bonus in the search,
so that they can test it afterwards.
"""

import math
from dataclasses import replace

import numpy as np

from ..backends.interface import Backend, Clues, Matcher
from ..errors import WARNING
from ..model.arrays import Bools, Ints
from ..model.edge_types import common_codes
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..problem.numbering import Numbering
from .odds import Pairs
from .surprise import Surprise
from .witnesses import Witnesses

LEAST_KNOWN = 20  # fewer pairs cannot measure anything
MANY_KNOWN = 100  # so many need no help from the search to be learnt on
FOLDS = 5
_MOST_NODES = 0.5  # a search that is sure of this share has the better of any few answers
_USUAL_CREDIT = 0.97  # that a known pair is right, before any evidence
_REFUTED_CREDIT = 0.2
_SURE_RIGHT = 0.9  # the share of a search's sure pairs that are right
_USUALLY_KEPT = 0.4  # of the edges among true pairs, where nothing else says
_LEAST_LEAD = 0.05  # the probability, by features alone, from which a pair guides the search


class Hints:
    """In the kernels' numbering, where n1 is nobody."""

    def __init__(self, graphs: GraphPair, backend: Backend, seed: int) -> None:
        self.numbering = numbering = Numbering.of(graphs, seed)
        self.n1, self.n2 = graphs.shape
        n1 = self.n1
        self.graph = graph = numbering.joined(graphs)
        self.witnesses = Witnesses(graphs, numbering, graph, seed)
        self.surprise = Surprise(graphs, numbering, graph)
        types = graphs.first.types, graphs.second.types
        self.learns_types = self.surprise.is_typed and not common_codes(*types)
        self.listed = self.witnesses.listed(self.matcher_on(backend))
        self.is_locked: Bools = np.arange(n1) >= numbering.movable
        known = np.full(n1, n1) if graphs.known is None else numbering.inward(graphs.known)
        self.known: Ints = np.where(numbering.allows(np.arange(n1), known), known, n1)
        self.known[self.is_locked] = numbering.allowed_first[self.is_locked]
        self._order = np.random.default_rng(seed).permutation(n1)
        self.credit, self.warning = _USUAL_CREDIT, ""
        self.sure: Ints = np.full(n1, n1)  # what a search found without the hints
        self.answers: Ints = self.sure  # the pairs that are hidden in turn
        self.by_features = False  # whether those are the mutual best, for want of known ones
        self.mutual_credit = 0.0  # the share of those that are right
        self.search_leads = False  # whether beliefs begin from the search's, or from the answers

    def matcher_on(self, backend: Backend) -> Matcher:
        numbering, none = self.numbering, PairTable.empty((self.n1, self.graph.nodes))
        limits = numbering.movable, numbering.allowed_first, numbering.allowed_count
        matcher = backend.matcher(Clues(self.graph, self.n1, self.n2, *limits, none))
        matcher.describe(self.witnesses.sketch)
        return matcher

    def pairs(self, alignment: Ints) -> Pairs:
        nodes = np.flatnonzero(alignment != self.n1)
        return nodes, alignment[nodes]

    def count(self, alignment: Ints) -> int:
        return int(np.count_nonzero((alignment != self.n1) & ~self.is_locked))

    @property
    def believed(self) -> Ints:
        """The known pairs, unless they are mostly wrong, and the locks."""
        return np.where(self.is_locked | (self.credit > 0.5), self.known, self.n1)

    @property
    def yardstick(self) -> Ints | None:
        """The pairs that odds are measured on, if there are enough that owe nothing to features."""
        pairs = self.believed
        if self.search_leads:
            pairs = np.where(pairs != self.n1, pairs, self.sure)
        return pairs if np.count_nonzero(pairs != self.n1) >= LEAST_KNOWN else None

    def _judge_known(self) -> None:
        known = np.where(self.is_locked, self.n1, self.known)
        judged = int(np.count_nonzero((known != self.n1) & (self.sure != self.n1)))
        agreed = int(np.count_nonzero((known != self.n1) & (self.sure == known)))
        credit = (agreed / _SURE_RIGHT + _USUAL_CREDIT) / (judged + 1)
        confirmed = self.surprise.confirmed(self.pairs(known))
        if confirmed and credit < 0.5 and 2 * judged < self.count(known):
            credit = _USUAL_CREDIT  # they outvote a search that found only a corner
        if confirmed == 0 and not agreed:
            credit = min(credit, _REFUTED_CREDIT)
        self.credit, self.warning = min(credit, _USUAL_CREDIT), ""
        if self.credit <= 0.5:
            how = "fit the networks no better than random ones"
            if confirmed or agreed > 1 + judged / 50:
                how = f"are mostly wrong by the networks, which confirm {agreed:,} of {judged:,}"
            self.warning = f"{WARNING}the known pairs {how}, so they count for little"

    def _judge_mutual(self) -> float:
        nodes, places = mutual = self.witnesses.mutual
        judged = self.sure[nodes] != self.n1
        if np.count_nonzero(judged) >= LEAST_KNOWN:
            return float(np.mean((self.sure[nodes] == places)[judged]))
        confirmed = self.surprise.confirmed(mutual)
        # An edge is conserved if both its ends are right.
        by_edges = math.sqrt((confirmed or 0) / _USUALLY_KEPT)
        return min(1.0, max(by_edges, self.witnesses.own_credit(confirmed is None)))

    def judge(self, sure: Ints) -> None:
        """`sure` has pairs that a search found with no bonus on them."""
        n1, witnesses = self.n1, self.witnesses
        self.sure = np.where(self.is_locked, n1, sure)
        self._judge_known()
        self.answers, self.by_features = np.where(self.is_locked, n1, self.believed), False
        found = self.count(self.sure)
        found_most = found >= _MOST_NODES * self.numbering.movable
        if self.count(self.answers) < LEAST_KNOWN and not found_most:
            self.mutual_credit = self._judge_mutual()
            enough = found < LEAST_KNOWN or len(witnesses.mutual[0]) >= MANY_KNOWN
            if enough and self.mutual_credit > 0.6:
                self.answers, self.by_features = np.full(n1, n1), True
                self.answers[witnesses.mutual[0]] = witnesses.mutual[1]
                self.answers[self.is_locked] = n1
        few = self.count(self.answers) < MANY_KNOWN
        self.search_leads = found_most or (few and found >= LEAST_KNOWN)

    def folds(self) -> list[Bools]:
        """The answers in equal parts. The search is never told the first."""
        nodes = self._order[self.answers[self._order] != self.n1]
        if len(nodes) < LEAST_KNOWN:
            return []
        parts = np.array_split(nodes, FOLDS)
        if self.search_leads:
            # It does well enough without them, and the estimate of accuracy needs some.
            parts = [nodes[: max(LEAST_KNOWN, min(len(nodes), MANY_KNOWN) // 2, len(parts[0]))]]
        return [np.isin(np.arange(self.n1), part) for part in parts]

    def leads(self) -> PairTable:
        """The probabilities of the pairs that features or similarities alone make likely."""
        pairs, listed = self.answers if self.by_features else self.yardstick, self.listed
        if pairs is None:
            nodes, places = self.witnesses.mutual
            leads = PairTable(listed.shape, nodes, places, np.full(len(nodes), self.mutual_credit))
            return leads.where(leads.values > _LEAST_LEAD)
        self.witnesses.learn(self.pairs(pairs), np.ones(np.count_nonzero(pairs != self.n1)))
        odds = np.exp(np.minimum(self.witnesses.odds(listed.rows, listed.columns), 30))
        chances = odds / (np.bincount(listed.rows, odds, self.n1)[listed.rows] + self.n2)
        return replace(listed, values=chances).where(chances > _LEAST_LEAD)

    def bonus(self) -> PairTable:
        """In natural logarithms of odds."""
        contradicted = (self.sure != self.n1) & (self.sure != self.known)
        nodes, places = self.pairs(np.where(contradicted, self.n1, self.believed))
        odds = math.log1p(self.n2 * self.credit / (1 - self.credit))
        leads = self.leads()
        tests = np.isin(leads.rows, self._order[::FOLDS]) & (self.answers[leads.rows] == self.n1)
        # Against a pair that just fails to be a lead, which gets nothing.
        lead_odds = leads.values / (1 - leads.values + 1 / self.n2) / _LEAST_LEAD
        leads = replace(leads, values=np.log(lead_odds)).where(~tests & (lead_odds > 1))
        known = PairTable(leads.shape, nodes, places, np.full(len(nodes), odds))
        table = PairTable.total(leads.shape, [known, leads.where(~np.isin(leads.rows, nodes))])
        untold = self.is_locked | (self.folds() or [self.is_locked])[0]
        return table.where(~untold[table.rows])
