"""A network as the user gave it: named nodes, a clean graph, and what was dropped on the way."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from unicodedata import normalize

import numpy as np

from ..errors import WARNING, InputError
from ..numerics.arrays import Ints
from .graph import Graph
from .limits import usable_memory

# Far above any interactome, and low enough for the kernels' 32-bit indices and energies.
MAX_NODES = 10_000_000
MAX_EDGES = 200_000_000
_BYTES_PER_EDGE = 150  # a run on two networks takes at least this for each edge of either
LABEL_KEYS = "label", "name", "display name", "symbol"  # attributes that name a node
_BRACKETED = re.compile(r"<(\w+:\S*)>")


def without_brackets(name: str) -> str:
    """N-Triples writes an IRI in angle brackets, and most other files do not."""
    return name[1:-1] if name[:1] == "<" and _BRACKETED.fullmatch(name) else name


def looks_like_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def as_read(text: str) -> str:
    """What is left of a name that was written to a table and read again."""
    return normalize("NFC", text).replace("\ufeff", "").strip()


def check_size(label: str, nodes: int, edges: int) -> None:
    if 2 * _BYTES_PER_EDGE * edges > usable_memory() and edges <= MAX_EDGES:
        needed, usable = 2 * _BYTES_PER_EDGE * edges / 1e9, usable_memory() / 1e9
        raise InputError(
            f"{label}: two networks of {edges:,} edges need about {needed:.1f} GB, and this job "
            f"may use {usable:.1f} GB; keep only the strong edges with --min-score"
        )
    for size, limit, what in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if size > limit:
            raise InputError(f"{label}: {size:,} {what} is beyond the limit of {limit:,}")


@dataclass(frozen=True, eq=False)
class Network:
    label: str
    format: str
    names: Sequence[Hashable]
    graph: Graph
    self_loops: int = 0  # dropped
    repeated_edges: int = 0
    notes: tuple[str, ...] = ()  # those that start with "warning: " get a line of their own
    first_edges: Sequence[tuple[int, int]] = ()  # as they were read
    symbols: Mapping[int, str] = field(default_factory=dict)  # by node, if the source has any
    # Reads the source again with other values for the options on weights and directions.
    read_again: Callable[..., "Network"] | None = None
    attributes: Callable[[str], Mapping[Hashable, object]] | None = None  # of the nodes, by name
    aliases: Mapping[int, Sequence[str]] = field(default_factory=dict)  # all of a node's labels

    @cached_property
    def texts(self) -> list[str]:
        """The names as they are written in files."""
        return [str(name) for name in self.names]

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        # Our own tables put an apostrophe before some names.
        numbers: dict[Hashable, int] = {
            as_read(f"'{text}"): number
            for number, text in enumerate(self.texts)
            if looks_like_formula(text)
        }
        for number, text in enumerate(self.texts):
            if ":" in text:
                numbers[f"<{text}>"] = numbers[without_brackets(text)] = number
        numbers.update((as_read(text), number) for number, text in enumerate(self.texts))
        numbers.pop("", None)
        numbers.update((text, number) for number, text in enumerate(self.texts))
        numbers.update((name, number) for number, name in enumerate(self.names))
        return numbers

    def find(self, names: Sequence[Hashable]) -> Ints:
        """The node of each name or its text, and -1 for a stranger."""
        lookup = self._numbers.get
        return np.array([lookup(name, -1) for name in names], dtype=np.int64)

    def summary(self) -> dict[str, object]:
        return {
            "source": self.label,
            "format": self.format,
            "nodes": self.graph.nodes,
            "edges": self.graph.link_count,
            **dict.fromkeys(
                [kind for kind in ("directed", "weighted") if getattr(self.graph, kind)], True
            ),
            "isolated_nodes": int(np.count_nonzero(self.graph.degrees == 0)),
            "self_loops_dropped": self.self_loops,
            "repeated_edges_dropped": self.repeated_edges,
            "notes": list(self.notes),
        }

    def describe(self) -> str:
        graph, counts = self.graph, {"self-loop": self.self_loops}
        counts["repeated edge"] = 0 if graph.weighted else self.repeated_edges
        dropped = [f"{n:,} {what}{'s' if n > 1 else ''}" for what, n in counts.items() if n]
        kind = ("weighted " if graph.weighted else "") + ("arcs" if graph.directed else "edges")
        parts = [f"{graph.nodes:,} nodes, {graph.link_count:,} {kind}"]
        parts += [f"dropped {' and '.join(dropped)}"] if dropped else []
        parts += [note for note in self.notes if not note.startswith(WARNING)]
        return f"{self.label}: {'; '.join(parts)}"

    def lines(self) -> list[str]:
        """The description, and each warning."""
        warnings = [note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)]
        return [self.describe(), *(f"{WARNING}{self.label}: {note}" for note in warnings)]
