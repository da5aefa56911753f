"""The edits that a node map stands for."""

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from ...model.collection.graphs import Collection

Ends = tuple[int, ...]  # a node, or the two of an edge


class Edit(NamedTuple):
    """One step from the first graph to the second. `edit` is the name of its cost.

    `first` and `second` hold a node or an edge's two nodes in each graph, and are empty where it
    is not there. The labels are likewise None.
    """

    edit: str
    first: tuple[Hashable, ...]
    second: tuple[Hashable, ...]
    first_label: str | None
    second_label: str | None
    cost: float


Labelled = dict[Ends, int]


def labelled_parts(collection: Collection, graph: int) -> tuple[Labelled, Labelled]:
    """The label of each of its nodes, and of each of its edges."""
    nodes, tails, heads, labels = (part.tolist() for part in collection[graph])
    edges = zip(zip(tails, heads, strict=True), labels, strict=True)
    return {(node,): label for node, label in enumerate(nodes)}, dict(edges)


class Laid(NamedTuple):
    """A pair of graphs under a map."""

    collection: Collection
    parts_of: Callable[[int], tuple[Labelled, Labelled]]  # `labelled_parts`, with a memory
    first: int
    second: int
    partners: list[int]

    def _named(self, graph: int, ends: Ends) -> tuple[Hashable, ...]:
        return tuple(map(self.collection.node_names[graph].__getitem__, ends))

    def _parts(self, of_edges: bool) -> Iterator[tuple[Ends, Ends, int | None, int | None]]:
        """Each node or edge of either graph, with the one that lies on it, and their labels."""
        ours, theirs = (
            self.parts_of(self.first)[of_edges],
            self.parts_of(self.second)[of_edges].copy(),
        )
        for ends, label in ours.items():
            image = tuple([self.partners[node] for node in ends])
            is_backwards = not self.collection.directed and image[0] > image[-1]
            found = theirs.pop(image[::-1] if is_backwards else image, None)
            yield ends, () if found is None else image, label, found
        for ends, label in theirs.items():
            yield (), ends, None, label

    def node_map(self, of_common_edges: bool) -> dict[Hashable, Hashable]:
        """With `of_common_edges`, only the nodes that have such an edge."""
        pairs = {
            pair
            for ends, image, label, found in self._parts(of_common_edges)
            if ends and image and (label == found or not of_common_edges)
            for pair in zip(ends, image, strict=True)
        }
        names = self.collection.node_names
        return {names[self.first][u]: names[self.second][v] for u, v in sorted(pairs)}

    def edits(self, prices: dict[str, float], of_nodes: bool) -> Iterator[Edit]:
        words = self.collection.words
        # An edge is replaced if that is no dearer than a new label.
        replaces = prices["edge_relabel"] >= prices["edge_insert"] + prices["edge_delete"]
        for part in ("node", "edge") if of_nodes else ("edge",):
            for ends, image, label, found in self._parts(part == "edge"):
                if label == found:
                    continue
                ours, theirs = self._named(self.first, ends), self._named(self.second, image)
                old, new = [None if at is None else words[at] for at in (label, found)]
                if ends and image and not (replaces and part == "edge"):
                    yield Edit(f"{part}_relabel", ours, theirs, old, new, prices[f"{part}_relabel"])
                    continue
                if ends:
                    yield Edit(f"{part}_delete", ours, (), old, None, prices[f"{part}_delete"])
                if image:
                    yield Edit(f"{part}_insert", (), theirs, None, new, prices[f"{part}_insert"])
