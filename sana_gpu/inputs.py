"""From the user's networks and side files to a `Task`, with the smaller network first."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from .arrays import Ints, inverse
from .errors import InputError, UsageError
from .graph import PairTable
from .io.annotations import read_annotations
from .io.side_files import SideReader
from .io.similarities import read_similarity
from .io.text import check_encoding, shown
from .measures.ontology import without_common_terms
from .network import Network
from .objective import EDGE_MEASURES
from .task import Task

_RESERVED = (*EDGE_MEASURES, "graphlet", "sequence", "lccs", "lccs_sana", "nc")


@dataclass(frozen=True)
class Sources:
    """Each is a path, or the same data as Python objects."""

    sequence: Any = None
    similarities: Mapping[str, Any] = field(default_factory=dict)
    go1: Any = None
    go2: Any = None
    truth: Any = None
    start: Any = None
    lock: Any = None
    colours1: Any = None
    colours2: Any = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if (self.go1 is None) != (self.go2 is None):
            raise UsageError("--go1 and --go2 go together")
        for name in self.similarities:
            plain = name.isascii() and name.isidentifier() and name == name.lower()
            if not plain or name in _RESERVED or name.startswith("go_"):
                raise UsageError(f"--similarity: {name!r} is taken, or is not a lower-case word")
        check_encoding(self.encoding)

    @property
    def all_similarities(self) -> dict[str, Any]:
        sequence = {} if self.sequence is None else {"sequence": self.sequence}
        return sequence | dict(self.similarities)

    def paths(self) -> list[str | PathLike[str]]:
        sources = [*vars(self).values(), *self.similarities.values()]
        return [source for source in sources if isinstance(source, str | PathLike)]


def digest(*parts: object) -> str:
    """Of arrays and of text."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            data = part.astype("<f8" if part.dtype.kind == "f" else "<i8").tobytes()
        else:
            data = str(part).encode(errors="backslashreplace")
        hashed.update(len(data).to_bytes(8, "little") + data)
    return hashed.hexdigest()[:32]


class Inputs:
    def __init__(self, given: tuple[Network, Network], sources: Sources) -> None:
        self.given = given
        self.swapped = given[0].graph.nodes > given[1].graph.nodes
        self.small, self.large = given[::-1] if self.swapped else given
        self._reader = reader = SideReader(*given, sources.encoding)
        self._shape = (self.small.graph.nodes, self.large.graph.nodes)

        similarities = {}
        for name, source in sources.all_similarities.items():
            table = read_similarity(reader, source, name)
            similarities[name] = table.transposed() if self.swapped else table
        truth = annotations = None
        if sources.truth is not None:
            u, v = reader.truth(sources.truth)[:: self._order]
            truth = PairTable.build(self._shape, u, v, np.ones(len(u)), np.maximum)
        if sources.go1 is not None:
            first, second = (
                without_common_terms(read_annotations(reader, source, network))
                for source, network in zip((sources.go1, sources.go2), given, strict=True)
            )
            annotations = (second, first) if self.swapped else (first, second)
        colours = self._colours(sources)
        locks = self._constraint(sources.lock, "lock", colours)
        start = self._with_locks(self._constraint(sources.start, "start", colours), locks)
        graphs = self.small.graph, self.large.graph
        self.task = Task(*graphs, similarities, colours, locks, start, truth, annotations)

    @property
    def _order(self) -> int:
        return -1 if self.swapped else 1

    @property
    def notes(self) -> list[str]:
        return self._reader.notes

    def mapping(self, source: Any, what: str) -> Ints:
        u, v = self._reader.one_to_one(source, what)[:: self._order]
        mapping = np.full(self._shape[0], -1)
        mapping[u] = v
        return mapping

    def _colours(self, sources: Sources) -> tuple[Ints, Ints] | None:
        if sources.colours1 is None and sources.colours2 is None:
            return None
        files = sources.colours1, sources.colours2
        small, large = list(map(self._reader.colours, files, self.given))[:: self._order]
        names, numbers = np.unique(np.array(small + large, dtype=object), return_inverse=True)
        colours = numbers[: len(small)], numbers[len(small) :]
        wanted, offered = (np.bincount(side, minlength=len(names)) for side in colours)
        for colour in np.flatnonzero(wanted > offered)[:1].tolist():
            which = f"the colour {shown(names[colour])}" if names[colour] else "no colour"
            raise InputError(
                f"{self.small.label}: {wanted[colour]:,} nodes have {which}, "
                f"but only {offered[colour]:,} in {self.large.label}"
            )
        return colours

    def _constraint(self, source: Any, what: str, colours: tuple[Ints, Ints] | None) -> Ints | None:
        if source is None:
            return None
        mapping = self.mapping(source, what)
        if colours is not None:
            for u in np.flatnonzero((mapping >= 0) & (colours[0] != colours[1][mapping]))[:1]:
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

    def exact_digests(self) -> dict[str, str]:
        """Of what the search sees, node order included."""
        task = self.task
        tables = [(n, t.rows, t.columns, t.values) for n, t in sorted(task.similarities.items())]
        graphs = [(g.offsets, g.neighbours) for g in (task.first, task.second)]
        return {
            "networks": digest(*graphs[0], *graphs[1], *("\n".join(n.texts) for n in self.given)),
            "similarities": digest(*(part for table in tables for part in table)),
            "colours": digest(*task.colours or ()),
            "locks": digest(task.locks),
            "start": digest(task.start),
        }

    def content_digests(self, measures: set[str]) -> tuple[list[str], str]:
        """Of each given network, and of `measures` with colours and locks, in any file order."""
        task, networks, ranks = self.task, [], []
        for network in (self.small, self.large):
            order = sorted(range(len(network.texts)), key=network.texts.__getitem__)
            ranks.append(inverse(np.array(order)))
            graph = network.graph.renumbered(ranks[-1])
            networks.append(
                digest("\n".join(sorted(network.texts)), graph.offsets, graph.neighbours)
            )
        tables = [task.similarities[name] for name in sorted(measures - {"graphlet"})]
        if task.locks is not None:
            u = np.flatnonzero(task.locks >= 0)
            tables.append(PairTable.build(task.shape, u, task.locks[u], np.ones(len(u))))
        parts: list[object] = []
        for table in (table.renumbered(*ranks) for table in tables):
            parts += [table.rows, table.columns, table.values]
        for colours, rank in zip(task.colours or (), ranks, strict=False):
            parts.append(colours[inverse(rank)])
        return networks[:: self._order], digest(*parts)
