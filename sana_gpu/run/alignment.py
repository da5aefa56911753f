"""One alignment from start to finish. `align()` and the command are both thin layers over this."""

import math
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from ..backends.interface import BATCH
from ..errors import WARNING, InputError
from ..measures.graphlets import counting_work, orbit_counts
from ..measures.scores import can_count_orbits
from ..model.checks import given_options
from ..model.edge_types import common_codes
from ..model.graph_pair import GraphPair
from ..model.network import Network
from ..model.options import ReadOptions, SideFiles
from ..model.tuning import Tuning
from ..problem.problem import Problem
from ..read.network_pair import NetworkPair
from ..read.side.matching import is_path
from ..read.side.sequences import Records, compare_sequences, sequence_program
from ..results.result import Result
from ..search.checkpoint import load_checkpoint
from ..search.runtime.watch import Progress
from ..search.state import RunState, StageRecord
from ..solve import solve
from ..solve.answer import Answer
from .assemble import assemble, check_species, name_species, named_mapping
from .digests import exact_digests
from .goal import asked_aim, seeks_partners, weighted_aims
from .job import CLOSING_SECONDS, Job, closing_seconds
from .mirror import MirrorPair
from .roles import only_scored, roles_statement

# Graphlet scores that nobody asked for may take this share of the time, or of a minute. In a
# network with that share of all possible edges they tell nothing. Both are judgements.
_GRAPHLET_SHARE, _DENSE = 0.08, 0.25
_SECONDS_PER_ORBIT_WORK, _SECONDS_PER_TERM = 1e-7, 4e-6  # as measured on one core
_FINGERPRINTED = (
    "alpha",
    "beta",
    "steps",
    "chains",
    "seed",
    "moves",
    "strategy",
    "t_initial",
    "t_decay",
)


def _orbit_seconds(graphs: GraphPair) -> float:
    return _SECONDS_PER_ORBIT_WORK * (counting_work(graphs.first) + counting_work(graphs.second))


def _closing_seconds(named: NetworkPair, counts_orbits: bool) -> float:
    graphs = named.graphs
    closing = closing_seconds([graphs.first, graphs.second])
    if graphs.first.arcs:
        closing += CLOSING_SECONDS  # to look for near ties
    closing += _SECONDS_PER_TERM * sum(len(terms) for side in named.terms for terms in side)
    return closing + (_orbit_seconds(graphs) if counts_orbits else 0)


def _stage_keys(stage: StageRecord) -> dict[str, Any]:
    keys = {"name": stage.name, "proposals": stage.proposals, "passes": stage.passes}
    keys["seconds"] = round(stage.seconds, 3)
    if gain := stage.gain:
        keys |= {"gain": round(gain.mean, 3), "error": round(gain.error, 3), "kept": stage.kept}
    return keys


@dataclass
class AlignmentRun:
    job: Job
    side_files: SideFiles
    reading: ReadOptions = field(default_factory=ReadOptions)
    tuning: Tuning = field(default_factory=Tuning)
    sides: Any = None  # for a mirror, whose two networks are the same
    species: Sequence[str] | None = None

    def __post_init__(self) -> None:
        """Checks all that can be checked without the networks."""
        options = self.job.options
        check_species(self.species, 2)
        self._aim = asked_aim(options, self.side_files, self.reading.weighted)
        self._weighs = options.weighs_evidence(self.side_files)
        self.job.protect([*self.side_files.paths(), *([self.sides] if is_path(self.sides) else [])])
        if self.side_files.fasta1 is not None:
            sequence_program()

    def _compare(self, first: Records, second: Records) -> tuple[str, dict[str, str]]:
        """One rank does it for all."""
        job = self.job
        if job.listen:
            counts = f"{len(first):,} with {len(second):,} sequences"
            job.listen(f"{sequence_program()} is comparing {counts}, which may take minutes")
        return job.team.shared(lambda: compare_sequences(first, second, job.threads))

    def _asked(self) -> dict[str, Any]:
        objective, beta = self._aim
        wec = {"wec_measure": objective.wec_measure} if objective.weight("wec") else {}
        scale = {"weight_scale": objective.weight_scale} if objective.bond_weights else {}
        weighs = {"weighs": True} if self._weighs else {}
        return {"weights": dict(objective.weights), **wec, **scale, "beta": beta, **weighs}

    def _saved(self, named: NetworkPair) -> RunState | None:
        """Also fits the objective to the weights. A checkpoint of release 0.1 keeps its own."""
        job, former = self.job, self._aim
        graphs = named.graphs
        if graphs.first.weighted and graphs.first.edges and graphs.second.edges:
            self._aim, former = weighted_aims(job.options, self.side_files, graphs, job.tell)
        elif job.options.weight_scale and not graphs.first.weighted:
            job.tell(f"{WARNING}--weight-scale has no effect without --weighted")

        def fingerprint() -> dict[str, str]:
            flags = job.flags([*_FINGERPRINTED, "time", *(["width"] if job.options.width else [])])
            return exact_digests(named) | flags | {"--objective": str(self._asked())}

        try:
            return job.saved(fingerprint, load_checkpoint)
        except InputError:
            if former == self._aim:
                raise
            self._aim = former
            return job.saved(fingerprint, load_checkpoint)

    def _describe(self, named: NetworkPair, problem: Problem) -> None:
        objective, tell = self._aim.objective, self.job.tell
        for note in [*named.given[0].lines(), *named.given[1].lines(), *named.notes]:
            tell(note)
        if roles := roles_statement(named, problem):
            tell(roles)
        for name in only_scored(problem):
            how = "--objective evidence" if name == "sequence" else f"--objective s3,{name}"
            tell(f"{name} is scored but not optimised; to optimise it, try {how}")
        labelled = [n for n in named.given if n.format == "lg" and n.attributes]
        labels = {word for n in labelled if n.attributes for word in n.attributes("label").values()}
        if len(labels) > 1 and not (named.graphs.colours or named.graphs.features):
            how = "--colours1 label --colours2 label, or --features1 label --features2 label"
            tell(f"{WARNING}the labels on the v lines are not used; give {how}")
        if objective.bond_weights:
            tell(f"objective: {objective}, on {objective.weight_scale} weights")

    def _wants_graphlets(self, named: NetworkPair, seconds: float | None) -> bool:
        needed = "graphlet" in self._aim.objective.similarities
        if needed and not can_count_orbits(named.graphs):
            raise InputError(
                "these networks are too dense to count graphlets in; choose another objective"
            )
        if not (named.graphs.first.edges and named.graphs.second.edges):
            return False
        is_dense = named.graphs.first.edges > _DENSE * named.graphs.first.nodes**2 / 2
        seconds = min(seconds or math.inf, 1 if is_dense else 60)
        return needed or _orbit_seconds(named.graphs) <= _GRAPHLET_SHARE * seconds

    def run(
        self,
        networks: tuple[Network, Network],
        progress: Callable[[Progress], object] | None = None,
        should_stop: Callable[[], bool] = lambda: False,
        rescue: Callable[[dict[Hashable, Hashable]], object] | None = None,
    ) -> Result:
        """`run["status"]` of the result says whether it is complete, stopped or failed.

        A stopped run hands its mapping to `rescue` before scoring it, which can take seconds.
        """
        job, options = self.job, self.job.options
        encoding = self.reading.encoding
        mirror = (
            None
            if self.sides is None
            else MirrorPair(networks[0], self.sides, self.side_files, encoding)
        )
        named = mirror or NetworkPair(
            networks, self.side_files, encoding, self._compare, options.partial
        )
        types = named.graphs.first.types, named.graphs.second.types
        self._weighs |= all(types) and not common_codes(*types)
        job.started += named.computing_seconds  # another program's, and not part of --time
        saved = self._saved(named)
        seeks = seeks_partners(options, self.side_files)
        problem = Problem(named.searched, *self._aim, self._weighs, seeks_partners=seeks)
        self._describe(named, problem)
        run, graphlets = job.begin(saved, RunState), self._wants_graphlets(named, options.time)
        if not graphlets:
            job.tell("graphlet scores are left out to save time; `sana-gpu score` gives them")
        counts_orbits = graphlets and "graphlet" not in self._aim.objective.similarities
        meanwhile = counts_orbits and job.hardware.expects_gpu
        closing = _closing_seconds(named, counts_orbits and not meanwhile)
        resources = job.resources(
            run,
            options.steps,
            job.searching_seconds(closing),
            job.started,
            should_stop,
            self.tuning,
            progress,
            job.saving,
            fills_devices=not problem.weighs_evidence,
        )
        by_name = isinstance(self.side_files.lock, str) and self.side_files.lock == "same-names"
        with ThreadPoolExecutor(1) as idle_core:
            if meanwhile:
                for graph in (named.graphs.first, named.graphs.second):
                    idle_core.submit(orbit_counts, graph)  # which remembers them
            if by_name and options.partial and named.graphs.locks is not None:
                answer = Answer(named.graphs.locks, objective=problem.objective)
            else:
                answer = solve(problem, resources)
        targets = named.graphs.second.nodes
        answer = mirror.concluded(answer) if mirror else answer.without_spare_targets(targets)
        job.hardware, summary = resources.hardware, answer.summary
        if rescue and answer.status == "stopped":
            rescue(named_mapping(named, named.listed(answer.mapping)))
        if answer.with_images:
            job.tell(
                "the networks are symmetric but for their noise, so their shape leaves "
                f"{len(answer.with_images):,} nodes more than one partner"
            )
        resources.watch.begin("score")
        lacked = resources.budget.lacked_seconds
        searched = options.strategy if summary or lacked or not answer.finished else "exact"
        doubt = summary.doubt if summary else "there was no time to search" if lacked else ""
        by_search = None if answer.posterior else summary
        record = job.record(
            answer.status,
            answer.failure,
            answer.seconds_to_try,
            lacked,
            no_confidences=doubt if doubt and not answer.posterior else None,
            method="evidence" if answer.posterior else searched,
            kind=summary.regime if summary and options.population else None,
            likeliest_pairs=(by_search and by_search.is_likeliest) or None,
            seconds_for_all_pairs=by_search and by_search.seconds_for_all_pairs,
            mirror=True if mirror else None,
            same_names=by_name or None,
            moves=options.moves,
            seed=run.seed,
            chains=summary.chains if summary else 0,
            width=options.width,
            steps=run.batches * BATCH,
            proposals=run.proposals,
            passes=run.passes,
            stages=list(map(_stage_keys, run.stages)) or None,
            seconds=round(resources.budget.own_clock(), 3),
            sequence_search=named.program or None,
            options=given_options(self.reading, self.side_files, options),
        )
        result = assemble(
            named,
            answer,
            graphlets,
            record,
            self._asked(),
            run.history,
            job.notes,
            options.partial,
        )
        name_species(result.networks, self.species)
        job.say_if_late()
        return result
