"""The probability that a protein has each GO term of one aspect.

Each group of relatives is a weighted set of proteins, and gives the share of them with the term. No
group includes the protein itself, so every annotated protein can be predicted as if it were new.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array

from ..numerics.arrays import Floats, Ints
from .regression import chances, fmax, logistic
from .relations import Matrix, Relations, by_degree, leading, row_best, scaled

LEAST_ANNOTATED = 50
_LEARNT_ON, _TRIED_ON = 1200, 400  # proteins, at most
_AT_ONCE = 200
_LEAST_SHARE = 0.02  # a term that no group gives this much is not considered


class Relatives(NamedTuple):
    name: str
    weights: Matrix
    of_source: bool


class Quality(NamedTuple):
    """Fmax on proteins that the weights were not learnt on."""

    proteins: int
    combined: float
    without_alignment: float
    sequence_alone: float
    frequency_alone: float


def relatives_of(relations: Relations) -> list[Relatives]:
    ours, theirs, hits, partners = relations
    close = leading(hits, 6)
    paralogs = leading(hits, 2) @ leading(hits.T.tocsr(), 2)
    paralogs = paralogs - scaled(paralogs.diagonal())
    sizes = scaled(1 / np.sqrt(ours.sum(axis=1) + 1))
    loops = ours + eye_array(ours.shape[0], dtype=np.float32)
    tight = (sizes @ (loops @ loops).multiply(ours) @ sizes).power(3)
    conserved = (partners @ theirs @ partners.T).multiply(ours)
    found = [
        Relatives("sequence hits", hits, True),
        Relatives("best hits", close, True),
        Relatives("paralogs", paralogs, False),
        Relatives("neighbours", by_degree(ours), False),
        Relatives("close neighbours", tight, False),
        Relatives("best hits' neighbours", close @ by_degree(theirs), True),
        Relatives("neighbours' best hits", tight @ close, True),
        Relatives("partner", partners, True),
        Relatives("partner's neighbours", partners @ by_degree(theirs), True),
        Relatives("conserved neighbours", conserved, False),
    ]
    return [group._replace(weights=group.weights.tocsr()) for group in found]


class TermModel:
    def __init__(
        self, relatives: Sequence[Relatives], ours: Matrix, theirs: Matrix, links: Ints
    ) -> None:
        """`own` and `theirs` have a column for each term, ancestors included.

        `links` has children and parents, with a child's own links as a parent before it.
        """
        self._relatives, self._terms, self._links = relatives, (ours, theirs), links
        self._annotated = [np.diff(terms.indptr) > 0 for terms in self._terms]
        self._frequency = [
            terms.sum(axis=0) / max(1, known.sum())
            for terms, known in zip(self._terms, self._annotated, strict=True)
        ]
        self._support = [w.weights @ self._annotated[w.of_source] for w in relatives]
        self._best = row_best(relatives[0].weights)
        self._weights: Floats | None = None

    def shares(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        """The rows of `nodes` and terms that are worth considering, and each group's share."""
        shares = [
            (w.weights[nodes] @ self._terms[w.of_source]).toarray() / (total[nodes, None] + 1e-9)
            for w, total in zip(self._relatives, self._support, strict=True)
        ]
        most = np.maximum(np.max(shares, axis=0), self._frequency[0])
        rows, terms = np.nonzero(most >= _LEAST_SHARE)
        return rows, terms, np.array([share[rows, terms] for share in shares], dtype=np.float32)

    def _columns(self, nodes: Ints, terms: Ints, shares: Floats) -> tuple[Floats, Ints]:
        """Also the group that each column is of; -1 for none."""
        columns, owners = [], []
        for at, (share, total) in enumerate(zip(shares, self._support, strict=True)):
            weight = total / (total + np.median(total[total > 0]) if total.any() else 1)
            columns += [share, np.sqrt(share), share * weight[nodes], weight[nodes]]
            owners += [at] * 4
        logs = [np.log(frequency[terms] + 1e-4) / 4 for frequency in self._frequency]
        strength = np.log1p(
            self._best / (np.median(self._best[self._best > 0]) if self._best.any() else 1)
        )[nodes]
        columns += [strength, strength * shares[1], strength * logs[0], shares[1] * logs[0]]
        columns += [shares[3] * logs[0], *logs, self._frequency[0][terms], np.ones(len(terms))]
        owners += [-1] * (len(columns) - len(owners))
        return np.stack(columns, axis=1, dtype=np.float32), np.array(owners)

    def _examples(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        parts = [
            (first, self.shares(nodes[first : first + _AT_ONCE]))
            for first in range(0, len(nodes), _AT_ONCE)
        ]
        rows = np.concatenate([first + part[0] for first, part in parts])
        terms = np.concatenate([part[1] for _, part in parts])
        shares = np.concatenate([part[2] for _, part in parts], axis=1)
        return rows, terms, shares

    @property
    def can_learn(self) -> bool:
        return bool(self._annotated[0].sum() >= LEAST_ANNOTATED)

    def learn(self) -> Quality:
        nodes = np.random.default_rng(0).permutation(np.flatnonzero(self._annotated[0]))
        tried = min(_TRIED_ON, len(nodes) // 4)
        nodes = nodes[: tried + _LEARNT_ON]
        rows, terms, shares = self._examples(nodes)
        truth = self._terms[0][nodes].toarray() > 0
        columns, owners = self._columns(nodes[rows], terms, shares)
        right, hidden = truth[rows, terms], rows < tried
        unaligned = np.array([at for at, owner in enumerate(owners) if owner < len(shares) - 3])
        self._weights = logistic(columns[~hidden], right[~hidden])
        plain = logistic(columns[~hidden][:, unaligned], right[~hidden])
        scores = [
            chances(columns[hidden], self._weights),
            chances(columns[hidden][:, unaligned], plain),
            shares[0, hidden],
            self._frequency[0][terms[hidden]],
        ]
        sizes = truth[:tried].sum(axis=1)
        return Quality(
            tried, *(fmax(rows[hidden], score, right[hidden], sizes) for score in scores)
        )

    def predicted(self) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Some nodes, their scores by term, and for each term the best score of its children.

        If nothing was learnt, a score is the probability of the partners that have the term.
        """
        count, partners = self._terms[0].shape[0], self._relatives[-3].weights
        for nodes in np.array_split(np.arange(count), count // _AT_ONCE + 1):
            if self._weights is None:
                scores = np.minimum((partners[nodes] @ self._terms[1]).toarray(), 1).T.copy()
            else:
                rows, terms, shares = self.shares(nodes)
                scores = np.zeros((self._terms[0].shape[1], len(nodes)), dtype=np.float32)
                scores[terms, rows] = chances(
                    self._columns(nodes[rows], terms, shares)[0], self._weights
                )
            below = np.zeros_like(scores)
            for child, parent in self._links.T.tolist():
                np.maximum(below[parent], scores[child], out=below[parent])
                np.maximum(scores[parent], scores[child], out=scores[parent])
            yield nodes, scores.T, below.T
