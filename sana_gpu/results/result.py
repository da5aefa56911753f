"""What a run returns, and its JSON form."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..atomic import write_outputs
from ..measures.edge_types import TypePair
from ..measures.modules import module_name, modules_among
from ..model.tuning import CONFIDENT, LEAST_VOTERS
from ..read.cells.iris import is_iri
from ..read.text import FilePath
from .files import (
    align_text,
    candidates_text,
    edges_text,
    graphml_text,
    later_columns,
    modules_text,
    no_hit_text,
    output_paths,
    pair_columns,
    pairs_text,
    rows_text,
    sssom_text,
    stored_document,
)
from .genes import Change, Ortholog, changes_of, co_orthologs, orthologs_of, without_hit
from .json_text import json_text
from .links import links_of
from .networks import Networks, networks_of
from .records import Backing, Course, Goal, Inputs, Learnt, Module, Pair, Vote, as_keys, support
from .statements import (
    chance_statement,
    edges_statement,
    evidence_verdict,
    orthologs_statement,
    verdict,
)

SCHEMA = 1


def _are_iris(pair: tuple[Hashable, Hashable]) -> bool:
    return all(is_iri(str(node)) for node in pair)


@dataclass(frozen=True, repr=False)
class Result:
    """Node ids are the caller's own, and the networks are in the caller's order."""

    mapping: dict[Hashable, Hashable]
    scores: dict[str, float]
    run: dict[str, Any]
    networks: list[dict[str, Any]]
    notes: list[str]
    _goal: Goal = field(default_factory=Goal)
    _vote: Vote = field(default_factory=Vote)
    _backing: Backing = field(default_factory=Backing)
    _course: Course = field(default_factory=Course)
    _learnt: Learnt | None = None
    _inputs: Inputs | None = None
    _ids: dict[str, Hashable] = field(default_factory=dict)  # of nodes that are not text
    _computed: list[tuple[Hashable, Hashable, float]] = field(default_factory=list)  # bit scores

    def __repr__(self) -> str:
        scores = ", ".join(f"{name}={value:.4f}" for name, value in self.scores.items())
        return f"<Result: {len(self.mapping):,} pairs, {scores}>"

    @cached_property
    def confidence(self) -> dict[Hashable, float]:
        """By node of the first network. Empty if too few independent chains voted."""
        if self._vote.voters < LEAST_VOTERS:
            return {}
        votes, voters = self._vote.counts, self._vote.voters
        return {u: votes.get(u, {}).get(v, 0) / voters for u, v in self.mapping.items()}

    @cached_property
    def candidates(self) -> dict[Hashable, list[tuple[Hashable, float]]]:
        """For each node of the first network, its few likeliest partners, best first."""
        votes, voters = self._vote.counts if self.confidence else {}, self._vote.voters
        return {
            u: [(v, row[v] / voters) for v in sorted(row, key=row.__getitem__, reverse=True)]
            for u, row in votes.items()
        }

    @property
    def no_partner(self) -> dict[Hashable, float]:
        """The smaller network's nodes that probably have none, and how probably."""
        listed = self._learnt.no_partner if self._learnt else {}
        return {self._ids.get(text, text): chance for text, chance in listed.items()}

    @property
    def overruled(self) -> list[tuple[Hashable, Hashable]]:
        """The known pairs that the other evidence has overruled."""
        listed = self._learnt.overruled if self._learnt else []
        return [(self._ids.get(u, u), self._ids.get(v, v)) for u, v in listed]

    @property
    def types(self) -> list[TypePair]:
        """With types of edge: which correspond, and how often each is conserved."""
        return [TypePair(*row) for row in self._backing.types or ()]

    @cached_property
    def orthologs(self) -> list[Ortholog]:
        """With sequences: the likely orthologs, many to many and the likeliest first."""
        return orthologs_of(self._backing.orthologs or (), self._ids)

    @property
    def no_hit(self) -> list[Pair]:
        """With sequences weighed as evidence: the pairs that rest on the networks alone."""
        return without_hit(self.pairs) if self._lists_no_hit else []

    @property
    def _lists_no_hit(self) -> bool:
        return bool(self._learnt and self._learnt.of_orthology)

    @property
    def changes(self) -> list[Change]:
        """With `lock="same-names"`: each node's kept, lost and gained edges."""
        return changes_of(self.whole_networks()) if self._lists_changes else []

    @property
    def _lists_changes(self) -> bool:
        return bool(self.run.get("same_names") and self._inputs)

    @property
    def held_out_accuracy(self) -> float | None:
        """The share of the known pairs that were found again while they were hidden."""
        learnt = self._learnt
        return learnt.found / learnt.hidden if learnt and learnt.hidden else None

    @cached_property
    def pairs(self) -> list[Pair]:
        degrees = np.bincount(
            self._backing.conserved_edges.ravel(), minlength=len(self.mapping)
        ).tolist()
        if len(degrees) > len(self.mapping):
            raise ValueError("an edge of no pair")
        confidence, pairs = self.confidence, []
        for at, (u, v) in enumerate(self.mapping.items()):
            others = {
                w: n for w, n in self._vote.counts.get(u, {}).items() if w != v and confidence
            }
            runner_up = max(others, key=others.__getitem__, default=None)
            share = others[runner_up] / self._vote.voters if others else None
            similarities = {name: values[at] for name, values in self._backing.similarities.items()}
            labels = [side[at] or None for side in self._backing.labels or ()]
            pairs.append(
                Pair(u, v, confidence.get(u), runner_up, share, degrees[at], similarities, *labels)
            )
        return pairs

    @cached_property
    def _members(self) -> list[list[int]]:
        backing = self._backing
        if backing.modules is not None:
            return backing.modules
        sure = support(self.confidence, len(self.mapping), self._course.locked)
        found = modules_among(sure, backing.conserved_edges, backing.all_lone_edges)
        return [part.tolist() for part in found]

    @cached_property
    def modules(self) -> list[Module]:
        """The clusters of supported pairs in the conserved subgraph, the most trusted first."""
        backing, names = self._backing, self._backing.term_names or {}
        number = {at: n for n, members in enumerate(self._members) for at in members}
        edges = Counter(
            number[a]
            for a, b in backing.conserved_edges.tolist()
            if number.get(a, -1) == number.get(b)
        )
        modules = []
        for n, members in enumerate(self._members):
            pairs = [self.pairs[at] for at in members]
            mean = (
                sum(pair.confidence or 0 for pair in pairs) / len(pairs)
                if self.confidence
                else None
            )
            listed = backing.module_terms[n] if backing.module_terms else []
            terms = [(f"{term} {names.get(term, '')}".strip(), q) for term, q in listed]
            central = sorted(pairs, key=lambda pair: -pair.conserved_edges)
            name = module_name(terms, [str(pair.label1 or pair.node1) for pair in central])
            modules.append(Module(pairs, edges[n], mean, terms, name))
        return modules

    @cached_property
    def _later(self) -> dict[str, list[Any]]:
        return self._columns_with(self._members)

    def _columns_with(self, modules: list[list[int]]) -> dict[str, list[Any]]:
        columns = later_columns(self._backing, modules, len(self.mapping))
        if self._backing.orthologs is not None:
            columns["co_orthologs"] = co_orthologs(self.mapping, self.orthologs)
        return columns

    def whole_networks(self) -> Networks:
        """For the package's own use: its form may change."""
        networks = networks_of(self._inputs, self.pairs, self.candidates, self._backing)
        return networks._replace(directed=self.networks[0].get("directed", False))

    def to_frame(self) -> Any:
        """A pandas frame with the columns of PREFIX.pairs.tsv. It needs pandas."""
        import pandas

        return pandas.DataFrame(pair_columns(self.pairs, self._later))

    def _repr_html_(self) -> str:
        from .report.page import notebook_html

        return notebook_html(self.scores, self.pairs, self._verdict())

    def _verdict(self) -> str:
        if self._learnt:
            side = self._learnt.smaller
            smaller = self.networks[side - 1].get("species", f"G{side}")
            shares, hurried = list(self.confidence.values()), "seconds_to_try" in self.run
            return " ".join(evidence_verdict(self._learnt, shares, smaller, hurried))
        return " ".join(
            verdict(
                self.run,
                self.scores,
                self._goal,
                list(self.confidence.values()),
                self._course.locked,
                len(self.mapping),
            )
        )

    def _findings(self) -> list[str]:
        """What is said after the verdict."""
        shares, edges = list(self.confidence.values()), self._backing.conserved_edges
        lines = [edges_statement(shares, edges, len(self.mapping))]
        if self._backing.orthologs is not None:
            tied = sum(map(bool, co_orthologs(self.mapping, self.orthologs)))
            lines.append(
                " ".join(orthologs_statement(self.orthologs, self.mapping, tied, len(self.no_hit)))
            )
        return [*lines, *filter(None, [self._chance()])]

    def _chance(self) -> str:
        return chance_statement(
            self._backing.chance_test, "sequence" in self._goal.weights or bool(self._learnt)
        )

    def _links(self) -> list[list[str]]:
        sides = list(self.mapping), list(self.mapping.values())
        return [
            links_of(list(map(str, side)), self.notes, network["source"])
            for side, network in zip(sides, self.networks, strict=True)
        ]

    def _document(self) -> dict[str, Any]:
        names = [[str(u), str(v)] for u, v in self.mapping.items()]
        votes = self._vote.counts
        if not all(type(name) is str for u, row in votes.items() for name in (u, *row)):
            votes = {str(u): {str(v): n for v, n in row.items()} for u, row in votes.items()}
        return {
            "schema": SCHEMA,
            "networks": self.networks,
            "objective": as_keys(self._goal),
            "run": self.run,
            "scores": self.scores,
            "notes": self.notes,
            **({"evidence": as_keys(self._learnt)} if self._learnt else {}),
            "voters": self._vote.voters,
            "search": as_keys(self._course),
            "pairs": names,
            **as_keys(self._backing),
            "votes": votes,
            **(
                {"inputs": as_keys(inputs) | {"sides": list(map(as_keys, inputs.sides))}}
                if (inputs := self._inputs)
                else {}
            ),
        }

    def save(
        self,
        prefix: FilePath,
        *,
        report: bool = False,
        graphml: bool = False,
        modules: bool = False,
    ) -> list[Path]:
        """Writes PREFIX.align, .pairs.tsv and .json, and if asked .html, .graphml and .modules.tsv.

        Bit scores that were computed from FASTA files go to PREFIX.sequence.tsv. If the nodes
        are IRIs, the confident pairs go to PREFIX.sssom.tsv.
        """
        paths = output_paths(
            prefix,
            report,
            graphml,
            modules=modules,
            sequence=bool(self._computed),
            candidates=bool(self._learnt),
            types=self._backing.types is not None,
            orthologs=self._backing.orthologs is not None,
            no_hit=self._lists_no_hit,
            changes=self._lists_changes,
            sssom=any(map(_are_iris, self.mapping.items())),
        )
        pairs, stored = self.pairs, self._backing.modules or []
        # Finding modules can take longer than the search, so it is done only when they are wanted.
        wanted = report or graphml or modules
        later = self._later if wanted else self._columns_with(stored)
        texts = {
            "align": align_text(self.mapping.items()),
            "pairs": pairs_text(pairs, later),
            "json": json_text(self._document()),
        }
        if self._computed:
            texts["sequence"] = align_text([("node1", "node2", "bitscore"), *self._computed])
        if self._learnt:
            texts["candidates"] = candidates_text(self.candidates, self.mapping)
        if "types" in paths:
            texts["types"] = rows_text(TypePair._fields, self.types, TypePair._fields[:2])
        if "orthologs" in paths:
            texts["orthologs"] = rows_text(Ortholog._fields, self.orthologs, ("node1", "node2"))
        if "no_hit" in paths:
            texts["no_hit"] = no_hit_text(self.no_hit)
        if "changes" in paths:
            texts["changes"] = rows_text(Change._fields, self.changes, ("node",))
        if "sssom" in paths:
            sure = support(self.confidence, len(pairs), self._course.locked)
            stated = [pair for pair, share in zip(pairs, sure, strict=True) if share >= CONFIDENT]
            stated = [pair for pair in stated if _are_iris((pair.node1, pair.node2))]
            texts["sssom"] = sssom_text(stated, self.run["versions"]["sana-gpu"])
        if modules:
            texts["modules"] = modules_text(self.modules)
        if graphml:
            texts["graphml"] = graphml_text(
                pairs,
                self._backing,
                self.networks[0].get("directed", False),
                self._links(),
                self._later,
            )
        if report:
            from .report.page import report_html

            texts["edges"] = edges_text(pairs, self._backing)
            texts["report"] = report_html(
                self._document(),
                pairs,
                list(zip(self._members, self.modules, strict=True)),
                self._links(),
                [self._verdict(), *self._findings()],
                self.whole_networks(),
                self.no_hit,
            )
        write_outputs({paths[kind]: text for kind, text in texts.items()})
        return list(paths.values())

    @classmethod
    def load(cls, prefix: FilePath) -> "Result":
        """Reads PREFIX.json. Node ids come back as text."""
        with stored_document(output_paths(prefix)["json"], SCHEMA) as document:
            result = cls(
                mapping=dict(document["pairs"]),
                scores={name: float(value) for name, value in document["scores"].items()},
                run=dict(document["run"]),
                networks=list(document["networks"]),
                notes=list(document["notes"]),
                _goal=Goal(**document["objective"]),
                _vote=Vote(int(document["voters"]), dict(document["votes"])),
                _backing=Backing.among(document),
                _learnt=Learnt(**document["evidence"]) if "evidence" in document else None,
                _inputs=Inputs.among(document),
                _course=Course(**document["search"]),
            )
            _ = (
                result.pairs,
                result._backing.modules and result.modules,
            )  # touches every part, so that a damaged one shows now
        return result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `align`. `result` holds the best alignment so far."""

    def __init__(self, result: Any) -> None:
        super().__init__("interrupted; .result holds the best alignment so far")
        self.result = result
