"""The edits that a node map stands for."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from ...model.collection.costs import Costs
from ...model.collection.graphs import Collection
from ...numerics.arrays import Ints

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


class Laid(NamedTuple):
    """A pair of graphs under a map."""

    collection: Collection
    first: int
    second: int
    partners: Ints

    def _labelled(self, graph: int) -> tuple[dict[Ends, int], dict[Ends, int]]:
        nodes, tails, heads, labels = (part.tolist() for part in self.collection[graph])
        edges = zip(zip(tails, heads, strict=True), labels, strict=True)
        return {(node,): label for node, label in enumerate(nodes)}, dict(edges)

    def _named(self, graph: int, ends: Ends) -> tuple[Hashable, ...]:
        return tuple(self.collection.node_names[graph][node] for node in ends)

    def _parts(self, of_edges: bool) -> Iterator[tuple[Ends, Ends, int | None, int | None]]:
        """Each node or edge of either graph, with the one that lies on it, and their labels."""
        ours, theirs = (self._labelled(graph)[of_edges] for graph in (self.first, self.second))
        partners = self.partners.tolist()
        for ends, label in ours.items():
            image = tuple(partners[node] for node in ends)
            found = theirs.pop(image if self.collection.directed else tuple(sorted(image)), None)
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

    def edits(self, costs: Costs, of_nodes: bool) -> Iterator[Edit]:
        words, prices = self.collection.words, costs.by_name
        # An edge is replaced if that is no dearer than a new label.
        replaces = costs.edge_relabel >= costs.edge_insert + costs.edge_delete
        for part in ("node", "edge") if of_nodes else ("edge",):
            for ends, image, label, found in self._parts(part == "edge"):
                if label == found:
                    continue
                ours, theirs = self._named(self.first, ends), self._named(self.second, image)
                old, new = (None if at is None else words[at] for at in (label, found))
                if ends and image and not (replaces and part == "edge"):
                    yield Edit(f"{part}_relabel", ours, theirs, old, new, prices[f"{part}_relabel"])
                    continue
                if ends:
                    yield Edit(f"{part}_delete", ours, (), old, None, prices[f"{part}_delete"])
                if image:
                    yield Edit(f"{part}_insert", (), theirs, None, new, prices[f"{part}_insert"])
