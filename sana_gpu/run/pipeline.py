"""The one path of every pair of networks: search, and then weigh whatever else is known.

    scout ──► judge the hints ──► search ──► poll ──► weigh
    unaided   by the scouts'      with the   one for   vote, edges, features
    founders  common pairs        hints as   each      and known pairs
                                  a bonus    fold

A run with nothing to weigh is the search alone. Each leg leaves what it found in the run's state,
so a resumed run passes over it.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..backends.choice import usable_threads
from ..backends.interface import BATCH
from ..backends.team import Team
from ..errors import WARNING, BackendError, InputError
from ..evidence.hints import LEAST_KNOWN, MANY_KNOWN, Hints
from ..evidence.orthologs import ortholog_probabilities, without_ortholog
from ..evidence.weighing import Searched, Weighed, Weighing
from ..model.arrays import Ints
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..problem.assignment import best_matching, completed, is_solvable, solve_local
from ..search import polling
from ..search.annealer import Stopped
from ..search.budget import setup_seconds
from ..search.gpus import checked_matcher, outlasting_gpus
from ..search.legs import Guidance, Legs, Outcome
from ..search.resources import Resources
from ..search.scouting import scout
from ..search.state import Founded
from ..search.watch import Watch
from ..starts.founders import LIKELY_COPY, likeness
from .goal import Aim

_SEARCH_LEG, _POLL_LEG = 1, 4  # the search has up to three legs
# Shares of the budget that is left.
_SCOUTING, _SCOUTING_BESIDE_ANSWERS = 0.8, 0.4
_SEARCH_BESIDE_ANSWERS = 0.2  # where the weighing may do without it
_SEARCH_BESIDE_TYPES = 0.04
_MOST_WEIGHING = 0.35
_SECONDS_PER_NODE, _SECONDS_PER_PATH = 2e-5, 2e-9  # of one fold in one pass
_SECONDS_PER_COMPARISON = 1.5e-9  # of two nodes' features, on one core
_LEARNING_NODES = 1500  # learning costs a pass as much as so many nodes
_SURE = 0.8
_UNCHECKED = 0.3  # a search with no vote is heard, but never as confident
_LEAST_PROBABILITY = 1e-4
_FIRMNESS = 3  # one sure pair of orthologs is not given up for two doubtful ones
_ONE_TO_ONE_SAY = 0.3  # with which the networks choose among paralogs


def _as_array(table: PairTable) -> Any:
    return np.array([table.rows, table.columns, table.values], dtype=float)


class Pipeline:
    def __init__(self, resources: Resources, graphs: GraphPair, aim: Aim, watch: Watch) -> None:
        self._resources, self._graphs, self._aim, self._watch = resources, graphs, aim, watch
        self._run, self._budget, self._kept = resources.run, resources.budget, resources.run.kept
        self._plain = replace(graphs, known=None, features=None, start=None)
        self._is_movable = graphs.locks is None or graphs.locks.min() < 0
        self._can_search = bool(graphs.first.edges and graphs.second.edges and self._is_movable)

    def _table(self, name: str) -> PairTable:
        rows, columns, values = self._kept.get(name, np.zeros((3, 0)))
        return PairTable(self._graphs.shape, rows.astype(int), columns.astype(int), values)

    def _next_leg(self, leg: int) -> None:
        self._run.leg, self._run.search, self._watch.snapshot = leg, None, None

    def _affords_searches(self, count: int = 1) -> bool:
        """One that a checkpoint has begun always goes on."""
        seconds = count * setup_seconds([self._graphs.first, self._graphs.second])
        return self._run.search is not None or self._budget.affords(seconds)

    def _affords_features(self) -> bool:
        """To find each node's nearest. A checkpoint keeps the answer that its run got."""
        graphs = self._graphs
        if "sure" not in self._kept:
            threads = self._resources.options.threads or usable_threads(Team())
            seconds = _SECONDS_PER_COMPARISON * math.prod(graphs.shape) / threads
            seconds += _SECONDS_PER_NODE * graphs.first.nodes / 2
            if not self._budget.affords(seconds + setup_seconds([graphs.first, graphs.second])):
                self._kept["no features"] = np.ones(1)
        return "no features" not in self._kept

    @staticmethod
    def _pass_seconds(hints: Hints) -> float:
        graph = hints.graph
        paths = float(graph.offsets[hints.n1]) * graph.degrees[graph.neighbours].sum()
        seconds = _SECONDS_PER_NODE * (hints.n1 + _LEARNING_NODES)
        seconds += _SECONDS_PER_PATH * paths / max(1, len(graph.neighbours))
        return seconds * (len(hints.folds()) + 1)

    def _weighing_share(self, hints: Hints) -> float:
        """Of the budget that is left. Passes take time, but no steps."""
        led = hints.search_leads
        seconds = self._pass_seconds(hints) * Weighing.passes_for(led)
        most = _MOST_WEIGHING if led or not hints.folds() else 1 - _MOST_WEIGHING
        return min(most, seconds / max(self._budget.seconds_until(1), 1e-9))

    @staticmethod
    def _types_lead(hints: Hints) -> bool:
        """The search cannot read types that have yet to be learnt, but beliefs can."""
        return hints.learns_types and hints.count(hints.answers) >= MANY_KNOWN

    def _scout(self, hints: Hints) -> None:
        kept, n1 = self._kept, hints.n1
        if self._run.leg < _SEARCH_LEG:
            kept["sure"] = np.full(n1, n1)
            hints.judge(kept["sure"])
            pays = (
                hints.count(hints.answers) < MANY_KNOWN
                or likeness(
                    self._graphs.shape, (self._graphs.first.edges, self._graphs.second.edges)
                )
                > LIKELY_COPY
            )
            pays = pays and not self._types_lead(hints) and not self._aim.objective.is_local
            if self._can_search and pays and self._affords_searches(2):
                share = _SCOUTING_BESIDE_ANSWERS if hints.folds() else _SCOUTING
                objective = self._aim.objective
                kept["sure"] = scout(self._resources, self._plain, objective, share, self._watch)
                assert self._run.search
                founded = self._run.search.founded
                kept["scouts"] = founded.founders
                kept["scouting"] = np.array([founded.passes, founded.seconds, *founded.fits])
            self._next_leg(_SEARCH_LEG)
        hints.judge(kept["sure"])

    def _polls_pay(self, hints: Hints) -> bool:
        """Chains need known pairs to be judged by, and a slow back end must be asked for them."""
        slow = self._budget.settling and self._resources.hardware.backends[0].name == "numpy"
        judged = len(hints.folds()) > 1 and not hints.by_features and not self._types_lead(hints)
        judged = judged and hints.count(hints.sure) < LEAST_KNOWN  # else the search does better
        room = hints.count(hints.known) + 1 < hints.numbering.movable
        return (
            judged and room and self._can_search and polling.usual_steps(hints.n1) > 0 and not slow
        )

    def _guidance(self, hints: Hints, bonus: PairTable) -> Guidance:
        scouts = Founded()
        if "scouts" in self._kept and (hints.count(hints.sure) or not len(bonus)):
            passes, seconds, *fits = self._kept["scouting"].tolist()
            scouts = Founded(self._kept["scouts"], fits, int(passes), seconds)
        share, answered = 1 - self._weighing_share(hints), len(hints.folds()) > 1
        if self._polls_pay(hints) or (answered and self._budget.settling):
            share = _SEARCH_BESIDE_ANSWERS
        share = _SEARCH_BESIDE_TYPES if self._types_lead(hints) else share
        return Guidance(_SEARCH_LEG, share, scouts, refines_unlike=not answered)

    def _search(self, hints: Hints, bonus: PairTable) -> Outcome:
        run, aim, graphs = self._run, self._aim, self._graphs
        if run.leg < _POLL_LEG:
            start = np.full(hints.n1, -1) if graphs.start is None else graphs.start.copy()
            outcome = Outcome(self._completed(start), aim.objective)
            if self._can_search and not self._affords_searches():
                outcome.mapping = self._completed(start, self._outward(hints, hints.sure))
            elif self._can_search:
                told = replace(graphs, bonus=hints.numbering.table_outward(bonus))
                guidance = self._guidance(hints, bonus)
                outcome = Legs(self._resources, told, *aim, self._watch, None, guidance).execute()
                if not outcome.finished:
                    return outcome
            self._kept["mapping"] = outcome.mapping
            self._kept["votes"] = _as_array(outcome.votes or PairTable.empty(graphs.shape))
            run.summary = outcome.summary
            self._next_leg(_POLL_LEG)
        mapping = self._kept["mapping"]
        if mapping.shape != (hints.n1,) or not 0 <= mapping.min() <= mapping.max() < hints.n2:
            raise InputError("the checkpoint holds alignments that do not fit these networks")
        return Outcome(mapping, aim.objective, self._table("votes") or None, run.summary)

    def _witness(self, hints: Hints, outcome: Outcome, bonus: PairTable) -> Searched:
        """Also lets the search's sure pairs judge the hints, where it was not told them."""
        summary, nodes = outcome.summary, np.arange(hints.n1)
        chosen = hints.numbering.inward(outcome.mapping)
        alone = PairTable(bonus.shape, nodes, chosen, np.full(hints.n1, _UNCHECKED))
        can_lead = not hints.by_features and 2 * hints.count(hints.answers) >= MANY_KNOWN
        if summary and summary.is_brief and hints.search_leads and can_lead:
            # Such a vote only echoes the founders, and is as sure of their errors as of the rest.
            hints.search_leads = False
            return Searched(alone, True, bonus)
        if not (summary and outcome.votes and summary.is_agreed):
            heard = hints.count(hints.sure) >= LEAST_KNOWN or self._graphs.start is not None
            return Searched(alone, heard, bonus)
        chances = hints.numbering.table_inward(outcome.votes).scaled(1 / summary.voters)
        sure = (chances.at(nodes, chosen) >= _SURE) & ~np.isin(nodes, bonus.rows)
        if not hints.folds() or hints.search_leads:
            told = np.isin(nodes, bonus.rows)
            hints.judge(np.where(sure, chosen, np.where(told, hints.sure, hints.n1)))
        # The chosen pair has passed the refinement, which settles a split vote.
        mixed = [chances.scaled(0.97), alone.scaled(0.03 / _UNCHECKED)]
        return Searched(PairTable.total(bonus.shape, mixed), True, bonus)

    def _poll(self, hints: Hints, weighing: Weighing) -> None:
        run, folds, numbering = self._run, weighing.folds, hints.numbering
        for number, fold in enumerate(folds):
            if run.leg == _POLL_LEG + number and self._affords_searches():
                left = len(folds) - number
                if self._budget.settling and not run.search:
                    steps = polling.usual_steps(hints.n1)
                    run.planned_batches = run.batches + left * steps // BATCH
                locks = self._outward(hints, np.where(fold.hidden, hints.n1, hints.believed))
                graphs, share = replace(self._plain, locks=locks), 1 - self._weighing_share(hints)
                votes = polling.poll(
                    self._resources, graphs, self._aim.objective, share / left, self._watch
                )
                self._kept[f"poll {number}"] = _as_array(votes)
                self._next_leg(run.leg + 1)
            fold.polled = numbering.table_inward(self._table(f"poll {number}"))

    def _weigh(self, weighing: Weighing, searched: Searched) -> bool:
        """Whether it finished. At least one pass is made, so that there is an answer."""
        budget, watch, kept = self._budget, self._watch, self._kept
        if "learnt" in kept:
            try:
                weighing.restore(kept)
            except (ValueError, KeyError):
                raise InputError("the checkpoint does not fit these networks") from None
        taken, watch.snapshot = 0.0, lambda: kept.update(weighing.stored())
        while weighing.done < weighing.passes:
            began = budget.read_clock()
            if weighing.done and (budget.stopping or budget.seconds_until(1) < 1.5 * taken):
                break
            if taken and searched.is_agreed:
                weighing.hurry(budget.seconds_until(1) / taken - 0.5)
            weighing.take_pass()
            self._run.passes += len(weighing.folds)
            taken = budget.read_clock() - began
            watch.pause(taken * (weighing.passes - weighing.done))
        watch.save()
        return weighing.done == weighing.passes or not budget.stopping

    @staticmethod
    def _outward(hints: Hints, alignment: Ints) -> Ints:
        mapping = hints.numbering.outward(np.maximum(alignment, hints.n1 + 1))
        return np.where(alignment[hints.numbering.number1] == hints.n1, -1, mapping)

    def _completed(self, mapping: Ints, *fallbacks: Ints | None) -> Ints:
        """Open nodes take their place in a fallback if it is free, and the rest go by degree."""
        if (locks := self._graphs.locks) is not None:
            mapping = np.where((locks >= 0) | np.isin(mapping, locks), locks, mapping)
        for fallback in (own for own in fallbacks if own is not None):
            mapping = np.where((mapping < 0) & ~np.isin(fallback, mapping), fallback, mapping)
        return completed(self._graphs, mapping)

    def _concluded(self, hints: Hints, weighed: Weighed, outcome: Outcome) -> Outcome:
        table = hints.numbering.table_outward(weighed.probabilities)
        table = table.where(table.values > _LEAST_PROBABILITY)
        no_partner = weighed.no_partner[hints.numbering.number1]
        weighed, worth = weighed._replace(probabilities=table, no_partner=no_partner), table
        if hints.by_features and "sequence" in hints.witnesses.tables:
            weighed = self._as_orthologs(weighed)
            worth = PairTable.total(
                table.shape,
                [
                    replace(weighed.probabilities, values=weighed.probabilities.values**_FIRMNESS),
                    table.scaled(_ONE_TO_ONE_SAY),
                ],
            )
        mapping = self._completed(best_matching(worth, most_rows=0), outcome.mapping)
        return replace(outcome, mapping=mapping, weighed=weighed)

    def _as_orthologs(self, weighed: Weighed) -> Weighed:
        """Between species, two paralogs do not share one probability: both may be orthologs."""
        graphs, table = self._graphs, weighed.probabilities
        hits = ortholog_probabilities(graphs.similarities["sequence"], table)
        told = np.full(table.shape[0], -1)
        for own in (own for own in (graphs.known, graphs.locks) if own is not None):
            told = np.where(own >= 0, own, told)
        if colours := graphs.colours:
            hits = hits.where(colours[0][hits.rows] == colours[1][hits.columns])
        hits = hits.where(told[hits.rows] != hits.columns)
        others = table.where(~hits.find(table.rows, table.columns)[0])
        table = PairTable.total(table.shape, [hits, others])
        table = table.where(table.values > _LEAST_PROBABILITY)
        none = without_ortholog(table)
        return weighed._replace(
            probabilities=table, no_partner=none, overlap=1 - float(none.mean()), of_orthology=True
        )

    def _unweighed(self, hints: Hints, outcome: Outcome, bonus: PairTable) -> Outcome:
        """With nothing to learn from, the hints and the search's vote stand as they are."""
        known = hints.pairs(hints.known)
        table = PairTable(bonus.shape, *known, np.where(hints.is_locked[known[0]], 1, hints.credit))
        others = [hints.leads().scaled(hints.mutual_credit if hints.by_features else 1)]
        if outcome.votes and outcome.summary:
            votes = hints.numbering.table_inward(outcome.votes).scaled(1 / outcome.summary.voters)
            others.append(votes.where(bonus.at(votes.rows, votes.columns) == 0))
        for other in others:
            is_open = ~np.isin(other.rows, table.rows) & ~np.isin(other.columns, known[1])
            table = PairTable.total(table.shape, [table, other.where(is_open)])
        weighed = Weighed(table, np.zeros(hints.n1), 1.0, {}, 1.0, 0, 0)
        concluded = self._concluded(hints, weighed, outcome)
        if outcome.summary:
            concluded.mapping = self._completed(self._outward(hints, hints.known), outcome.mapping)
        return concluded

    def _so_far(self) -> Outcome:
        """Of a run that was cut outside the search and the passes."""
        graphs, none = self._graphs, np.full(self._graphs.first.nodes, -1)
        mapping = self._completed(none, graphs.known, self._kept.get("mapping"), graphs.start)
        return Outcome(mapping, self._aim.objective, finished=False)

    def _unsearched(self, similarities: Iterable[str]) -> Outcome:
        """With no time to set anything up: the pairs that are given, and then the best hits."""
        graphs, none = self._graphs, np.full(self._graphs.first.nodes, -1)
        listed = sorted(graphs.similarities.keys() & similarities)
        by_hits = solve_local(graphs, Objective.of(listed[0]), most_rows=0) if listed else None
        return Outcome(
            self._completed(none, graphs.known, graphs.start, by_hits), self._aim.objective
        )

    def _with_hints(self) -> Outcome:
        if not ("sure" in self._kept or self._affords_searches()):
            return self._unsearched(self._graphs.similarities)
        if self._graphs.features and not self._affords_features():
            self._resources.tell(f"{WARNING}there was no time to compare the features")
            self._graphs = replace(self._graphs, features=None)
        # A similarity that the search optimises is in its vote already.
        optimised = self._aim.similarities
        others = {n: t for n, t in self._graphs.similarities.items() if n not in optimised}
        backend = checked_matcher(self._resources, -1)  # the cores, if any, need no compiling
        hints = Hints(replace(self._graphs, similarities=others), backend, self._run.seed)
        self._scout(hints)
        bonus = hints.bonus()
        outcome = self._search(hints, bonus)
        if not outcome.finished:
            return outcome
        searched = self._witness(hints, outcome, bonus)
        if hints.warning:
            self._resources.tell(hints.warning)
        can_learn = searched.is_agreed or hints.folds() or hints.by_features
        has_begun = "learnt" in self._kept
        if can_learn and not (has_begun or self._budget.affords(self._pass_seconds(hints))):
            self._resources.tell(f"{WARNING}there was no time to weigh the hints")
            can_learn = False
        if not can_learn:
            self._watch.save()
            return self._unweighed(hints, outcome, bonus)
        weighing = Weighing(
            hints, searched, checked_matcher(self._resources, 0), self._resources.hardware.team
        )
        if self._polls_pay(hints):
            self._poll(hints, weighing)
        outcome.finished = self._weigh(weighing, searched)
        if summary := outcome.summary:
            summary.seconds_to_try = summary.seconds_to_try if searched.is_agreed else None
            if 2 * weighing.done < weighing.passes and outcome.finished:
                longer = int(2 * self._budget.now * weighing.passes / weighing.done / 3) + 2
                summary.seconds_to_try = max(summary.seconds_to_try or 0, longer)
        return self._concluded(hints, weighing.conclusion(), outcome)

    def _without_hints(self) -> Outcome:
        graphs, (objective, beta) = self._graphs, self._aim
        is_exact = not self._is_movable or (beta is None and is_solvable(graphs, objective))
        has_legs = beta is not None or (graphs.start is not None and graphs.start.min() < 0)
        if is_exact or self._run.leg or self._affords_searches(1 + has_legs):
            return Legs(self._resources, graphs, objective, beta, self._watch).execute()
        return self._unsearched(self._aim.similarities)

    def _attempt(self, weighs: bool) -> Outcome:
        self._watch.snapshot = None  # it may be of a device that is lost
        if not weighs:
            return self._without_hints()
        self._resources.fills_devices = False
        try:
            return self._with_hints()
        except Stopped:
            self._watch.save()
            return self._so_far()
        except (BackendError, MemoryError) as error:
            return replace(self._so_far(), failure=str(error) or "out of memory")

    def execute(self, weighs: bool) -> Outcome:
        return outlasting_gpus(self._resources, lambda: self._attempt(weighs))
