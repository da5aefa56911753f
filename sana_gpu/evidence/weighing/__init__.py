"""Passes beliefs between neighbours, and learns in each pass what the evidence is worth.

Several folds go in step. Each hides some of the anchors, and the weights are those that best find
the hidden ones. A node has two accounts of its partner: the search's vote, and its neighbours'
beliefs. They are mixed in the proportion that best predicts what the search was not told.
"""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...backends.interface import Backend
from ...backends.team import Team
from ...model.graph import PairTable
from ...model.tuning import CONFIDENT
from ...numerics.arrays import Floats
from ...numerics.gain import Gain
from ..anchors import Anchors
from ..beliefs import Beliefs
from ..levels import MANY, UNLIKELY
from ..posterior import Posterior
from ..testimony import Testimony
from .candidates import gather
from .choice import mixing_share
from .conclusion import posterior_of
from .folds import Fold, as_test, count_hidden, first_folds, found_share
from .learning import Lesson, lesson_of, measure_odds, with_fitted_weights, with_optimism
from .overlap import with_overlap
from .parameters import Parameters, WeightPrior
from .schedule import LEAST_FROM_FAVOURITES, Schedule
from .update import energies_of, revised, with_fallback, with_vote

T = TypeVar("T")


class Weighing:
    """In the kernels' numbering. Ranks share out the folds."""

    def __init__(
        self, anchors: Anchors, testimony: Testimony, backend: Backend, team: Team
    ) -> None:
        self._anchors, self._testimony, self._team = anchors, testimony, team
        self._matcher = anchors.hints.matcher_on(backend)
        self._prior = WeightPrior.of(anchors.hints)
        self._learnt = Parameters(self._prior.means, 1 - UNLIKELY if testimony.chances else 0.0)
        least = LEAST_FROM_FAVOURITES if anchors.by_features else 0
        self.schedule = Schedule(anchors.begin_from_vote, least)
        self.folds = first_folds(anchors, testimony)

    def take_pass(self) -> None:
        anchors, schedule, whole = self._anchors, self.schedule, self.folds[-1]
        merits, hidden = self.merits(self.beliefs()), count_hidden(self.folds)
        odds = measure_odds(anchors, whole, self._learnt, has_beliefs=schedule.done > 0)
        before, gathered, lessons = self.folds[self._team.rank :: self._team.size], [], []
        for fold in before:
            vote, without_partner = self._testimony.chances, self._learnt.without_partner
            targets, columns = gather(anchors, self._matcher, fold, odds, vote, without_partner)
            fresh = replace(fold, targets=targets)
            gathered.append((fold, fresh, columns))
            test = as_test(fresh, whole, anchors)
            lessons.append(lesson_of(anchors, test, columns, self._learnt.weights, hidden))
        if taught := list(filter(None, self._from_all_ranks(lessons))):
            self._learn(taught)
        revisions = self._from_all_ranks([self._revised(*parts) for parts in gathered])
        self.folds, likelihoods = [fold for fold, _ in revisions], revisions[0][1]
        if len(likelihoods):
            share = mixing_share(likelihoods)
            self._learnt = replace(self._learnt, search_share=share)
        self._learnt = with_overlap(self._learnt, anchors, self.folds)
        gain = Gain.between(merits, self.merits(self.beliefs())) if hidden >= MANY else None
        schedule.count(gain, self.folds[-1].moved_since(whole), self._is_unsettled(whole))

    def _learn(self, lessons: list[Lesson]) -> None:
        anchors, learnt = self._anchors, with_fitted_weights(self._learnt, self._prior, lessons)
        if anchors.by_features:  # the hidden ones were sought without their similarities
            learnt = replace(learnt, missed=learnt.missed * anchors.hints.node_evidence.unlisted)
        if (hidden := count_hidden(self.folds)) and not anchors.begin_from_vote:
            learnt = with_optimism(learnt, found_share(self.folds, anchors) * hidden, hidden)
        self._learnt = learnt

    def _is_unsettled(self, before: Fold) -> bool:
        """Whether beliefs still spread, or still give favourites up, which no hidden pair shows."""
        growth = self.folds[-1].growth_since(before)
        if growth > 0:  # where few hidden pairs are found, what goes on spreading is false
            return found_share(self.folds, self._anchors) > CONFIDENT
        return growth < 0 and self._anchors.by_similarity

    def _revised(self, before: Fold, fold: Fold, columns: list[Floats]) -> tuple[Fold, Floats]:
        """With how likely each account makes what the search was not told, if it is heard."""
        anchors = self._anchors
        if self._testimony.chances:
            mixture = with_vote(anchors, self._testimony, self._learnt, fold, columns)
            fold = revised(anchors, fold, mixture.energies, before)
            return replace(fold, alone=mixture.alone), mixture.likelihoods
        if anchors.by_features:
            energies = with_fallback(anchors, self._learnt, fold, columns)
        else:
            energies = energies_of(fold, columns, self._learnt.weights)
        return revised(anchors, fold, energies, before), np.zeros((0, 2))

    def _from_all_ranks(self, answers: list[T]) -> list[T]:
        """Every rank's answers for its folds, in the folds' order."""
        ranks = self._team.gather(answers)
        return [ranks[at % len(ranks)][at // len(ranks)] for at in range(len(self.folds))]

    def hear_polls(self, votes: list[PairTable]) -> None:
        """One for each fold, on the graphs' nodes. Those of other folds say nothing."""
        if len(votes) == len(self.folds):
            for fold, vote in zip(self.folds, votes, strict=True):
                fold.polled = self._anchors.hints.numbering.table_inward(vote)

    def merits(self, beliefs: Beliefs) -> Floats:
        """The logarithm of each hidden pair's probability, which is at least that of chance."""
        answers, chances = self._anchors.answers[:, None], []
        for fold, believed in zip(self.folds, beliefs.folds, strict=True):
            is_answer = believed.targets[fold.hidden] == answers[fold.hidden]
            chances.append((believed.shares[fold.hidden] * is_answer).sum(axis=1))
        return np.log(np.concatenate(chances) + 1 / self._anchors.hints.n2)

    def gain_over_chance(self) -> Gain | None:
        """None if no pair is hidden."""
        merits = self.merits(self.beliefs())
        chance = np.full(len(merits), -math.log(self._anchors.hints.n2))
        return Gain.between(chance, merits) if len(merits) else None

    def beliefs(self) -> Beliefs:
        learnt, schedule = self._learnt, self.schedule
        return Beliefs(
            [fold.beliefs for fold in self.folds],
            self._prior.named(learnt.weights),
            schedule.done,
            float(learnt.overlap),
            float(learnt.missed),
            learnt.search_share,
            schedule.idle,
        )

    def restore(self, beliefs: Beliefs) -> None:
        """Raises ValueError if they are not of this run. A weight that they lack is the default."""
        hints, prior, schedule = self._anchors.hints, self._prior, self.schedule
        if len(beliefs.folds) != len(self.folds) and not beliefs.weights:
            return  # release 0.3 chose other anchors, so its passes are made again
        for fold, stored in zip(self.folds, beliefs.folds, strict=True):
            if any(getattr(fold, name).shape != rows.shape for name, rows in vars(stored).items()):
                raise ValueError("other shapes")
            if stored.targets.min() < hints.n1 or stored.targets.max() >= hints.graph.nodes:
                raise ValueError("other nodes")
            vars(fold).update(vars(stored))
        weights = np.array(list(map(beliefs.weights.get, prior.names, prior.means)))
        self._learnt = Parameters(weights, beliefs.search_share, beliefs.overlap, beliefs.missed)
        schedule.done, schedule.idle = beliefs.passes, beliefs.idle_passes

    def conclusion(self) -> Posterior:
        return posterior_of(self._anchors, self.folds, self._learnt, self._prior)
