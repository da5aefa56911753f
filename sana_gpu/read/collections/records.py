"""Gathers the graphs that the readers find, one record at a time."""

from array import array
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from ...errors import WARNING, InputError
from ...model.collection.graphs import Collection, LabelledGraph
from ...numerics.arrays import inverse
from ..text import shown


class BadRecord(Exception):
    """The cause, and the place if that is finer than the record's own."""

    def __init__(self, cause: str, where: str = "") -> None:
        self.cause, self.where = cause, where


@dataclass
class Record:
    """One graph as it is read."""

    directed: bool
    names: Sequence[Hashable] = ()
    labels: list[str] = field(default_factory=list)
    edges: dict[tuple[int, int], str] = field(default_factory=dict)

    def join(self, tail: int, head: int, label: str, where: str = "") -> None:
        """An edge may be listed again, but only with the same label."""
        ends = (tail, head) if self.directed or tail <= head else (head, tail)
        if (earlier := self.edges.setdefault(ends, label)) != label:
            edge = f"the edge from {shown(self.names[tail])} to {shown(self.names[head])}"
            advice = "" if self.directed else "; if edges have a direction, say --directed"
            labels = f"{shown(earlier)} and {shown(label)}"
            raise BadRecord(f"{edge} has two labels, {labels}{advice}", where)


class Records:
    def __init__(self, directed: bool, skips_bad: bool) -> None:
        self.directed, self._skips_bad = directed, skips_bad
        self.notes: list[str] = []
        self.ids: list[Hashable] = []
        self.skipped: list[Hashable] = []
        self._names: list[Sequence[Hashable]] = []
        self._words: dict[str, int] = {}
        self._starts = array("q", [0]), array("q", [0])
        self._node_labels, self._ends, self._edge_labels = array("i"), array("i"), array("i")

    def _numbered(self, labels: Iterator[str]) -> list[int]:
        return [self._words.setdefault(label, len(self._words)) for label in labels]

    @contextmanager
    def record(self, where: str, name: Hashable) -> Iterator[Record]:
        """It is added once it has been filled in, unless that raises BadRecord."""
        record = Record(self.directed)
        try:
            yield record
        except BadRecord as bad:
            line = f"{bad.where or where}: graph {shown(name)}: {bad.cause}"
            if not self._skips_bad:
                raise InputError(f"{line} (--skip-bad leaves it out)") from None
            self.notes.append(f"{WARNING}{line}; it is left out")
            self.skipped.append(name)
            return
        self.ids.append(name)
        self._names.append(record.names)
        self._node_labels.extend(self._numbered(iter(record.labels)))
        self._edge_labels.extend(self._numbered(iter(record.edges.values())))
        self._ends.extend([end for ends in record.edges for end in ends])
        self._starts[0].append(len(self._node_labels))
        self._starts[1].append(len(self._edge_labels))

    def collection(self) -> Collection:
        words = sorted(self._words)
        numbers = inverse(np.array([self._words[word] for word in words], dtype=np.int64))
        tails, heads = np.array(self._ends, dtype=np.int64).reshape(-1, 2).T
        joined = LabelledGraph(numbers[self._node_labels], tails, heads, numbers[self._edge_labels])
        node_starts, edge_starts = map(np.array, self._starts)
        return Collection(
            node_starts, edge_starts, joined, self.directed, words, self.ids, self._names
        )


def label_text(value: object) -> str:
    """Labels are compared as text, in which 2.0 is 2 and a gap is empty."""
    if isinstance(value, float | np.floating):
        return "" if value != value else str(int(value)) if value % 1 == 0 else str(float(value))
    return "" if value is None else str(value)
