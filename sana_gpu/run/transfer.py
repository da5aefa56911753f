"""Predicting each network's GO terms and interactions from a result."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, fields, replace
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..atomic import write_outputs
from ..errors import WARNING
from ..model.graph import Graph
from ..model.network import Network
from ..model.options import SideFiles
from ..numerics.arrays import Ints
from ..numerics.gain import LEAST_GAIN
from ..read.side.annotations import ROOTS, Terms, read_annotations
from ..read.side.matching import SideReader
from ..read.side.ontology import Ontology, read_ontology
from ..read.text import FilePath
from ..results.files import table_text
from ..results.networks import Networks
from ..results.result import Result

if TYPE_CHECKING:
    from ..predict.relations import Relations
    from ..predict.terms import Quality, Relatives

# Judgements, to keep the lists short enough to read. They change no probability.
_LEAST_LISTED, _LEAST_OF_ALL = 0.25, 0.01
_LEAST_LEAD = 0.1  # of a term over its best child, for it to be listed too
_LEAST_INTERACTION = 0.05
_SHOWN_SOURCES = 3


@dataclass(frozen=True)
class Prediction:
    """`score` is the probability of the term, and `evidence` names proteins that have it."""

    node: Hashable
    term: str
    score: float
    network: int  # 1 or 2
    label: str
    name: str
    evidence: str
    information: float = 0.0  # in bits: the score, times how far it is above the term's frequency


@dataclass(frozen=True)
class MissingInteraction:
    """Two nodes that are not joined in `network`, with their partners if they have any."""

    node_a: Hashable
    node_b: Hashable
    network: int
    partner_a: Hashable
    partner_b: Hashable
    confidence: float  # the probability that they interact


def _relations(networks: Networks) -> "Relations":
    from ..predict.relations import Relations, matrix

    first, second = (len(side.nodes) for side in networks.sides)
    arcs = [matrix(s.tails, s.heads, 1, (len(s.nodes), len(s.nodes))) for s in networks.sides]
    ours, theirs = ((half + half.T).sign() for half in arcs)
    rows, columns, values = networks.hits or ([], [], [])
    u, v, chances = zip(
        *networks.candidates or [(*pair, 1) for pair in networks.pairs], strict=True
    )
    shape = first, second
    return Relations(
        ours, theirs, matrix(rows, columns, values, shape), matrix(u, v, chances, shape)
    )


@dataclass
class _Annotated:
    """The two networks with their terms."""

    networks: Networks
    ontology: Ontology
    terms: list[Terms]
    labels: list[list[str]]

    def __post_init__(self) -> None:
        self._closed = [self.ontology.with_ancestors(side.terms) for side in self.terms]

    def aspects(self) -> dict[str, list[str]]:
        """Within each, a term comes before its ancestors."""
        used = sorted(frozenset().union(*self._closed[0], *self._closed[1]) - ROOTS)
        depths = map(len, self.ontology.with_ancestors([frozenset([term]) for term in used]))
        found = defaultdict(list)
        for _, term in sorted(zip(depths, used, strict=True), reverse=True):
            found[self.ontology.aspects.get(term) or "all terms"].append(term)
        return dict(sorted(found.items()))

    def _evidence(self, relatives: list["Relatives"], side: int, node: int, term: str) -> str:
        parts = []
        for group in (
            w for w in relatives if w.name in ("partner", "sequence hits", "neighbours", "paralogs")
        ):
            weights, whose = group.weights, side ^ group.of_source
            row = slice(weights.indptr[node], weights.indptr[node + 1])
            others = weights.indices[row][np.argsort(-weights.data[row], kind="stable")].tolist()
            if having := [other for other in others if term in self._closed[whose][other]]:
                names = (
                    self.labels[whose][n] or self.networks.sides[whose].nodes[n]
                    for n in having[:_SHOWN_SOURCES]
                )
                parts.append(f"{group.name}: {', '.join(names)} ({len(having)} of {len(others)})")
        return "; ".join(parts) or "the term is common, or is had by more distant proteins"

    def predict(
        self, side: int, relatives: list["Relatives"], terms: list[str], everything: bool
    ) -> tuple[list[Prediction], "Quality | None"]:
        from ..predict.relations import matrix
        from ..predict.terms import TermModel

        numbers, ontology = {term: at for at, term in enumerate(terms)}, self.ontology

        def table(rows: Any) -> Any:
            held = [(n, numbers[t]) for n, terms in enumerate(rows) for t in terms if t in numbers]
            nodes, columns = np.reshape(held, (-1, 2)).T
            return matrix(nodes, columns, 1, (len(rows), len(terms)))

        ours, theirs = table(self._closed[side]), table(self._closed[1 - side])
        links: Ints = np.array(table([ontology.parents.get(term, ()) for term in terms]).nonzero())
        lineages = table(ontology.with_ancestors([frozenset([term]) for term in terms]))
        barred = ours + table(self.terms[side].denied) @ lineages.T
        model = TermModel(relatives, ours, theirs, links)
        quality, found = model.learn() if model.can_learn else None, []
        spelt = [ontology.spelt(term) for term in terms]
        frequency = ((ours.sum(axis=0) + 1) / (np.count_nonzero(ours.sum(axis=1)) + 2)).tolist()
        for nodes, scores, below in model.predicted():
            listed = scores >= _LEAST_OF_ALL
            if not everything:
                listed = (scores >= _LEAST_LISTED) & (
                    (scores - below >= _LEAST_LEAD) | (below < _LEAST_LISTED)
                )
            rows, columns = np.nonzero(listed & (barred[nodes].toarray() == 0))
            values = np.round(scores[rows, columns].astype(float), 3).tolist()
            found += [
                Prediction(
                    self.networks.ids[side][node],
                    spelt[at],
                    score,
                    side + 1,
                    self.labels[side][node],
                    ontology.names.get(terms[at], ""),
                    "" if everything else self._evidence(relatives, side, node, terms[at]),
                    round(score * math.log2(score / frequency[at]), 3),
                )
                for node, at, score in zip(
                    nodes[rows].tolist(), columns.tolist(), values, strict=True
                )
            ]
        return found, quality


def _annotated(networks: Networks, side_files: SideFiles, reader: SideReader) -> _Annotated:
    ontology = Ontology()
    if side_files.ontology:
        ontology = read_ontology(side_files.ontology, reader.encoding)
    terms, labels = [], []
    for network, source in ((reader.first, side_files.go1), (reader.second, side_files.go2)):
        terms.append(read_annotations(reader, source, network, ontology, side_files.evidence_codes))
        symbols = terms[-1].symbols | dict(network.symbols)
        labels.append([symbols.get(node, "") for node in range(network.graph.nodes)])
    return _Annotated(networks, replace(ontology, spellings=reader.spellings), terms, labels)


def _quality_note(side: int, aspect: str, quality: "Quality | None") -> str:
    about = f"G{side + 1}, {aspect.replace('_', ' ')}"
    if quality is None:
        return f"{WARNING}{about}: too few terms to learn on, so scores are the pairs' confidences"
    mark = WARNING if quality.combined <= quality.frequency_alone + LEAST_GAIN else ""
    return (
        f"{mark}{about}: Fmax {quality.combined:.3f} on {quality.proteins:,} hidden "
        f"proteins; {quality.without_alignment:.3f} without the alignment, "
        f"{quality.sequence_alone:.3f} by sequence alone, {quality.frequency_alone:.3f} by each "
        "term's frequency"
    )


def missing_interactions(networks: Networks) -> Iterator[MissingInteraction]:
    from ..predict.interactions import likely_interactions

    relations = _relations(networks)
    for side, directed in enumerate((relations, relations.reversed())):
        ids, others = networks.ids[side], networks.ids[1 - side]
        partner = {pair[side]: others[pair[1 - side]] for pair in networks.pairs}.get
        for a, b, chance in zip(
            *(column.tolist() for column in likely_interactions(directed)), strict=True
        ):
            if chance >= _LEAST_INTERACTION:
                yield MissingInteraction(
                    ids[a], ids[b], side + 1, partner(a), partner(b), round(chance, 4)
                )


@dataclass(frozen=True)
class Transfer:
    predictions: list[Prediction]
    interactions: list[MissingInteraction]
    notes: list[str]
    quality: dict[str, dict[str, float]] = field(default_factory=dict)  # by network and aspect
    all_terms: bool = False

    @classmethod
    def of(
        cls,
        result: Result,
        side_files: SideFiles,
        encoding: str | None = None,
        all_terms: bool = False,
    ) -> "Transfer":
        from ..predict.terms import relatives_of

        networks, none = result.whole_networks(), np.zeros(0, dtype=np.int64)
        first, second = (
            Network(
                summary["source"],
                "result",
                ids,
                Graph.from_edges(len(ids), none, none),
                symbols={node: label for node, label in enumerate(side.labels or ()) if label},
            )
            for summary, side, ids in zip(
                result.networks, networks.sides, networks.ids, strict=True
            )
        )
        reader = SideReader(first, second, encoding)
        annotated, notes = _annotated(networks, side_files, reader), reader.notes
        if not networks.whole:
            notes.append(f"{WARNING}this result keeps only aligned nodes and no hits; align again")
        if not result.confidence:
            notes.append(f"{WARNING}the result has no confidences, so every pair counts in full")
        relations, predictions = _relations(networks), []
        measured: dict[str, dict[str, float]] = {}
        for side, relatives in enumerate(map(relatives_of, (relations, relations.reversed()))):
            for aspect, terms in annotated.aspects().items():
                found, quality = annotated.predict(side, relatives, terms, all_terms)
                predictions += found
                notes.append(_quality_note(side, aspect, quality))
                measured |= {f"G{side + 1} {aspect}": quality._asdict()} if quality else {}
        predictions.sort(key=lambda p: (-p.information, -p.score, p.network))
        interactions = sorted(
            missing_interactions(networks), key=lambda prediction: -prediction.confidence
        )
        return cls(predictions, interactions, notes, measured, all_terms)

    def save(self, path: FilePath) -> list[Path]:
        """Writes the predictions to `path`, and the interactions beside it."""
        paths, names = transfer_paths(path), ("node", "node_a", "node_b", "partner_a", "partner_b")
        tables = (
            (fields(Prediction)[: 3 if self.all_terms else None], self.predictions),
            (fields(MissingInteraction), self.interactions),
        )
        texts = [
            table_text({f.name: [getattr(row, f.name) for row in rows] for f in kept}, names)
            for kept, rows in tables
        ]
        write_outputs(dict(zip(paths, texts, strict=True)))
        return paths


def transfer_paths(path: FilePath) -> list[Path]:
    stem = re.sub(r"\.(tsv|txt)$", "", fspath(path))
    return [Path(path), Path(f"{stem}.interactions.tsv")]
