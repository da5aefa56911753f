"""What each of many networks comes with: proteins, labels and GO terms; and their modules."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...errors import UsageError
from ...measures.modules import enriched_terms, module_name, modules_among
from ...model.graph import PairTable
from ...model.graph_pair import Annotations
from ...model.network import Network
from ...read.side.annotations import describe_nodes
from ...read.side.matching import SideReader, is_path
from ...read.side.ontology import Ontology
from ...read.side.sequences import Records, bit_scores, compare_sequences, sequence_program
from ...results.clustering import Clustering, ClusterModule
from ...results.records import shared_edges
from ..assemble import check_species
from ..job import Job


class Words(NamedTuple):
    symbols: list[dict[int, str]]
    terms: list[Annotations]  # those that a test of significance may use
    ontology: Ontology


@dataclass(frozen=True)
class EachSpecies:
    count: int
    fasta: Sequence[Any] | None = None
    labels: Sequence[Any] | None = None
    go: Sequence[Any] | None = None
    ontology: Any = None
    evidence_codes: str | None = None
    species: Sequence[str] | None = None

    def __post_init__(self) -> None:
        check_species(self.species, self.count)
        for name in ("fasta", "labels", "go"):
            if (files := getattr(self, name)) and (is_path(files) or len(files) != self.count):
                raise UsageError(f"give --{name} once for each network")
        if (self.ontology or self.evidence_codes) and not self.go:
            raise UsageError("--ontology and --evidence-codes need --go")
        if self.fasta:
            sequence_program()

    def words(self, networks: Sequence[Network], notes: list[str], encoding: str | None) -> Words:
        reader = SideReader(networks[0], networks[1], encoding, notes=notes, others=networks[2:])
        sources = self.labels or (), self.go or (), self.ontology or None, self.evidence_codes
        found, ontology = describe_nodes(reader, *sources)
        symbols = [index.symbols for index in reader.indexes]
        return Words(symbols, [terms.independent for terms in found], ontology)

    def bit_scores(
        self,
        networks: Sequence[Network],
        words: Words,
        job: Job,
        notes: list[str],
        encoding: str | None,
    ) -> dict[tuple[int, int], PairTable]:
        def compare(first: Records, second: Records) -> tuple[str, dict[str, str]]:
            return job.team.shared(lambda: compare_sequences(first, second, job.threads))

        tables = {}
        for (i, ours), (j, theirs) in itertools.combinations(enumerate(self.fasta or ()), 2):
            if job.listen:
                job.listen(f"{sequence_program()} is comparing {ours} with {theirs}")
            reader = SideReader(networks[i], networks[j], encoding)
            for index, at in zip(reader.indexes, (i, j), strict=True):
                index.add_symbols(words.symbols[at])  # by which a header may name its node
            tables[i, j] = bit_scores(reader, (ours, theirs), compare)[0]
            notes += [note for note in reader.notes if note not in notes]
        return tables


def with_findings(result: Clustering, networks: Sequence[Network], words: Words) -> Clustering:
    """Adds the labels, and the modules of the edges that most networks have."""
    numbers = [{name: at for at, name in enumerate(network.names)} for network in networks]
    nodes = [
        [by_name.get(row[at], -1) for row in result.clusters] for at, by_name in enumerate(numbers)
    ]
    labels = [
        [by_node.get(n, "") for n in side]
        for by_node, side in zip(words.symbols, nodes, strict=True)
    ]
    edges = shared_edges(result.consensus, len(networks))
    others = [(a, b) for a, b, support in result.consensus if 2 * support <= len(networks)]
    found = modules_among([share or 0 for share in result.confidence], edges, others)
    ontology, degrees = words.ontology, Counter(itertools.chain(*edges))
    sides = [
        ontology.with_ancestors([terms[n] if n >= 0 else frozenset() for n in side])
        for terms, side in zip(words.terms, nodes, strict=False)
    ]
    modules = []
    for members, enriched in zip(found, enriched_terms(found, sides), strict=True):
        terms = [
            (f"{ontology.spelt(t)} {ontology.names.get(t, '')}".strip(), q) for t, q in enriched
        ]
        central = [
            next(
                str(n)
                for n in (*(side[at] or None for side in labels), *result.clusters[at])
                if n is not None
            )
            for at in sorted(members.tolist(), key=lambda at: -degrees[at])
        ]
        modules.append(ClusterModule(module_name(terms, central), members.tolist(), terms))
    return replace(result, labels=labels if any(words.symbols) else [], modules=modules)
