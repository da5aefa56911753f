"""From the user's networks and side files to a `GraphPair`, with the smaller network first."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from os import PathLike
from typing import Any

import numpy as np

from ..errors import WARNING, InputError
from ..measures.names import are_serial_numbers, name_similarity
from ..measures.shared_terms import without_common_terms
from ..model.edge_types import ENOUGH_COVER, EdgeTypes, numbered_alike, shared_types
from ..model.graph import PairTable
from ..model.graph_pair import FeatureNames, GraphPair, lacking_colours
from ..model.network import Network
from ..model.options import NAMES, SideFiles
from ..numerics.arrays import Ints, first_true
from .side.annotations import describe_nodes
from .side.features import read_features
from .side.labels import read_words
from .side.matching import SideReader
from .side.pairs import read_pairs
from .side.sequences import Compare, bit_scores, compare_sequences
from .side.similarities import read_similarity
from .text import shown


def _type_notes(first: EdgeTypes | None, second: EdgeTypes | None) -> Iterator[str]:
    if not (first and second and first.names and second.names):
        return
    shared = shared_types(first, second)
    common = (
        f"only {np.count_nonzero(shared.are_shared[0]):,} of the types' names are in both networks"
    )
    learns = "the run learns which correspond"
    if shared.is_loose:
        yield "types are matched without regard to case"
    if shared.are_enough:
        yield "an edge is conserved by one of the same type"
        if shared.cover < ENOUGH_COVER:
            yield f"{WARNING}{common}, so most edges cannot be conserved"
    elif shared.cover:
        yield f"{WARNING}{common}; the rest are taken for two languages', and {learns}"
    else:
        example = f"such as {shown(first.names[0])} and {shown(second.names[0])}"
        level = "" if shared.can_learn else WARNING
        yield f"{level}the networks name their types differently, {example}, so {learns}"


class NetworkPair:
    """The networks as given, and `graphs`: the same by number, with the side files read in."""

    def __init__(
        self,
        given: tuple[Network, Network],
        side_files: SideFiles,
        encoding: str | None = None,
        compare: Compare = compare_sequences,
        is_partial: bool = False,
    ) -> None:
        """`compare` gives the bit scores of two lists of sequences."""
        self.given = given
        self.swapped = given[0].graph.nodes > given[1].graph.nodes
        self.small, self.large = given[::-1] if self.swapped else given
        self._reader = reader = SideReader(
            *given, encoding, side_files.similarity_values, side_files.matrix_order
        )
        self._shape = (self.small.graph.nodes, self.large.graph.nodes)

        labels, go = (side_files.labels1, side_files.labels2), (side_files.go1, side_files.go2)
        found, self.ontology = describe_nodes(
            reader, labels, go, side_files.ontology, side_files.evidence_codes
        )
        self.terms = [side.terms for side in found]  # of each given network, with the common ones
        self.independent = [side.independent for side in found]  # for tests of significance
        if self.independent != self.terms:
            self.notes.append(
                "tests of significance leave out terms inferred from interactions or sequence"
            )
        self.largest: dict[str, float] = {}  # of each similarity, before it was scaled
        self.computed: PairTable | None = None  # bit scores from FASTA files
        self.program: dict[str, str] = {}  # that computed them
        self.computing_seconds = 0.0
        self.feature_names = FeatureNames([], [])
        truth = annotations = None
        if side_files.truth is not None:
            u, v = read_pairs(reader, side_files.truth, "truth", one_to_one=False)[:: self._order]
            truth = PairTable.build(self._shape, u, v, np.ones(len(u)), np.maximum)
        if self.terms:
            first, second = map(without_common_terms, self.terms[:: self._order])
            annotations = first, second
        colours = self._colours(side_files, is_partial)
        locks = self._constraint(side_files.lock, "lock", colours)
        self.has_locks = locks is not None  # of the user's; a mirror adds its own
        start = self._with_locks(self._constraint(side_files.start, "start", colours), locks)
        similarities = self._similarities(side_files, compare)
        both = self.small.graph, self.large.graph
        self.graphs = GraphPair(*both, similarities, colours, locks, start, truth, annotations)
        self.notes.extend(_type_notes(*(network.graph.types for network in given)))
        known = self._constraint(side_files.known, "known", colours)
        self.graphs = replace(
            self.graphs,
            known=known,
            largest_hit=self.largest.get("sequence", 1),
            has_names=side_files.match_names,
        )
        if side_files.features1 is not None:
            one, other, self.feature_names = read_features(
                reader, (side_files.features1, side_files.features2)
            )
            self.graphs = replace(
                self.graphs, features=(other, one) if self.swapped else (one, other)
            )

    def _similarities(self, side_files: SideFiles, compare: Compare) -> dict[str, PairTable]:
        reader, tables = self._reader, {}
        if side_files.sequence_column and side_files.sequence is None:
            self.notes.append(f"{WARNING}--sequence-column has no effect without --sequence")
        for name, source in side_files.all_similarities.items():
            if source is not None:
                column = side_files.sequence_column if name == "sequence" else None
                tables[name], self.largest[name] = read_similarity(reader, source, name, column)
        if side_files.match_names:
            tables[NAMES] = self._by_names()
        if side_files.fasta1 is not None:
            began = time.monotonic()
            table, self.program = bit_scores(
                reader, (side_files.fasta1, side_files.fasta2), compare
            )
            self.computed = table
            self.computing_seconds, self.largest["sequence"] = (
                time.monotonic() - began,
                float(table.values.max()),
            )
            tables = {"sequence": replace(table, values=table.values / table.values.max())} | tables
        return {
            name: table.transposed() if self.swapped else table for name, table in tables.items()
        }

    def _by_names(self) -> PairTable:
        names = [index.names_to_compare() for index in self._reader.indexes]
        table = name_similarity(*names)
        if not len(table):
            first, second = (shown(next(chain(*side), "")) for side in names)
            cause = f"no two names are alike, such as {first} and {second}"
            raise InputError(f"--match-names: {cause}; --labels1 and --labels2 give others")
        best = int(table.values.argmax())
        first, second = (
            shown(names[0][table.rows[best]][0]),
            shown(names[1][table.columns[best]][0]),
        )
        counts = " and ".join(f"{sum(map(len, side)):,}" for side in names)
        self.notes.append(f"compared {counts} names, such as {first} with {second}")
        if all(map(are_serial_numbers, names)):
            self.notes.append(
                f"{WARNING}the names differ only in their digits; if they are mere ids, "
                "--match-names gives confident wrong pairs"
            )
        return table

    @property
    def searched(self) -> GraphPair:
        """What the search is given. A mirror has its own forms of this and of the next two."""
        return self.graphs.with_spare_targets()

    def listed(self, mapping: Ints) -> Ints:
        """The pairs that a result lists."""
        return mapping

    @property
    def further_parts(self) -> list[Ints]:
        """What else a checkpoint must match, by node."""
        return []

    @property
    def for_tests(self) -> GraphPair:
        """With only the terms that are independent of what an alignment goes by."""
        if self.independent == self.terms:
            return self.graphs
        first, second = map(without_common_terms, self.independent[:: self._order])
        return replace(self.graphs, annotations=(first, second))

    @property
    def symbols(self) -> list[dict[int, str]]:
        """By node, for each given network; only those that say more than the name."""
        return [
            {
                node: symbol
                for node, symbol in index.symbols.items()
                if symbol not in ("", "-", index.network.texts[node])
            }
            for index in self._reader.indexes
        ]

    @property
    def _order(self) -> int:
        return -1 if self.swapped else 1

    @property
    def notes(self) -> list[str]:
        return self._reader.notes

    def mapping(self, source: Any, what: str) -> Ints:
        u, v = read_pairs(self._reader, source, what)[:: self._order]
        mapping = np.full(self._shape[0], -1)
        mapping[u] = v
        return mapping

    def _colours(self, side_files: SideFiles, is_partial: bool) -> tuple[Ints, Ints] | None:
        if side_files.colours1 is None and side_files.colours2 is None:
            return None
        files = zip((side_files.colours1, side_files.colours2), self.given, strict=True)
        small, large = [read_words(self._reader, *side, "colour") for side in files][:: self._order]
        (ours, theirs), is_loose = numbered_alike(small, large)
        if is_loose:
            self.notes.append("colours are matched without regard to case")
        if len(lacking := lacking_colours(ours, theirs)):
            name = small[int(np.argmax(ours == lacking[0]))]
            wanted, offered = (np.count_nonzero(side == lacking[0]) for side in (ours, theirs))
            cause = (
                f"{self.small.label}: {wanted:,} nodes have "
                f"{f'the colour {shown(name)}' if name else 'no colour'}, "
                f"but only {offered:,} in {self.large.label}"
            )
            if not is_partial or len(lacking) == len(ours):
                advice = "" if is_partial else "; --partial leaves such nodes out"
                raise InputError(cause + advice)
            self.notes.append(f"{cause}; in all, colours leave {len(lacking):,} with no partner")
        return ours, theirs

    def _constraint(self, source: Any, what: str, colours: tuple[Ints, Ints] | None) -> Ints | None:
        if source is None:
            return None
        mapping = self.mapping(source, what)
        if mapping.max() < 0:
            return None
        u = first_true((mapping >= 0) & (colours[0] != colours[1][mapping])) if colours else None
        if u is not None:
            pair = f"{shown(self.small.names[u])} and {shown(self.large.names[mapping[u]])}"
            label = source if isinstance(source, str | PathLike) else what
            raise InputError(f"{label}: {pair} are paired but differ in colour")
        return mapping

    def _with_locks(self, start: Ints | None, locks: Ints | None) -> Ints | None:
        if start is None or locks is None:
            return start
        merged = np.where((locks >= 0) | np.isin(start, locks), locks, start)
        if overruled := np.count_nonzero((start >= 0) & (merged != start)):
            self.notes.append(f"{overruled:,} pairs of the start give way to locks")
        return merged
