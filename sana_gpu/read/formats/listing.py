"""Nodes by id with attributes, and edges between the ids: what markup formats share."""

from dataclasses import dataclass, field

import numpy as np

from ...model.network import LABEL_KEYS
from ...numerics.arrays import Floats
from ..edges import Edges
from ..table import Table
from ..text import Text, shown

_WEIGHT_KEYS = ("weight", "combined_score", "score", "stringdb::score", "value")


@dataclass
class Listing:
    text: Text
    edges: Edges
    nodes: dict[str, dict[str, str]] = field(default_factory=dict)  # attributes by id
    links: list[dict[str, str]] = field(default_factory=list)

    def _names(
        self, column: str | None, defaults: tuple[str, ...]
    ) -> tuple[dict[str, str], list[str]]:
        """The first attribute that names every node apart, or else the ids."""
        notes = []
        for key in [column] if column else defaults:
            names = {
                node: attributes.get(key, "").strip() for node, attributes in self.nodes.items()
            }
            if names and "" not in names.values() and len(set(names.values())) == len(names):
                return names, [f"nodes named by {key}" + (" (--name-column)" if column else "")]
            if column and column != "id":
                raise self.text.error(
                    None, f"--name-column: not every node has its own {shown(key)}"
                )
            if any(names.values()) and key != "id":
                notes = [f"nodes named by id, since not every node has its own {key}"]
        if column == "id":
            notes.append("nodes named by id (--name-column)")
        return {node: node for node in self.nodes}, notes

    def _scores(self) -> Floats | None:
        edges, present = self.edges, {key.lower(): key for link in self.links for key in link}
        asked = edges.options.weight_column
        usual = (present[key] for key in _WEIGHT_KEYS if key in present)
        key = self._key(asked, "--weight-column") if asked else next(usual, None)
        edges.scored = key is not None
        if not (key and edges.wants_scores):
            return None
        edges.notes.append(f"scores from {key}" + (" (--weight-column)" if asked else ""))
        cells = [link.get(key, "").strip() for link in self.links]
        return Table(
            self.text, " ", cells, np.arange(len(cells) + 1), [0] * len(cells)
        ).optional_numbers(cells)

    def _key(self, asked: str, option: str) -> str:
        present = {key.lower(): key for link in self.links for key in link}
        if asked.lower() not in present:
            have = ", ".join(sorted(present.values())[:12])
            raise self.text.error(None, f"{option}: no edge has {shown(asked)}, only {have}")
        return present[asked.lower()]

    def _types(self) -> list[str] | None:
        if not (asked := self.edges.options.edge_types):
            return None
        key = self._key(asked, "--edge-types")
        return [link.get(key, "") for link in self.links]

    def finish(self, defaults: tuple[str, ...]) -> None:
        """`defaults` are the attributes that may name the nodes."""
        edges = self.edges
        names, notes = self._names(edges.options.name_column, defaults)
        edges.notes += notes
        # An edge may overrule its graph. Among arcs, one with no direction goes both ways.
        usual = str(bool(edges.oriented)).lower()
        plain = [
            link for link in self.links if link.get("directed", usual).lower() in ("false", "0")
        ]
        if len(plain) < len(self.links):
            edges.oriented = True
            self.links += [
                link | {"source": link["target"], "target": link["source"]}
                for link in plain
                if edges.options.directed and link["source"] != link["target"]
            ]
        elif edges.oriented:
            edges.oriented = False
        ends = [[link[end] for link in self.links] for end in ("source", "target")]
        if names:
            try:
                ends = [[names[end] for end in side] for side in ends]
            except KeyError as error:
                cause = f"an edge ends at {shown(error.args[0])}, which is not among the nodes"
                raise self.text.error(None, cause) from None
        edges.number(list(names.values()))
        for node, attributes in self.nodes.items():
            if symbol := attributes.get("display name") or attributes.get("symbol"):
                edges.symbols[names[node]] = symbol
            if labels := [attributes[key] for key in LABEL_KEYS if attributes.get(key)]:
                edges.aliases[names[node]] = labels
        edges.add_named(ends[0], ends[1], self._scores(), types=self._types())

    def is_left_open(self, still_open: list[str]) -> bool:
        """The original's dialects never close their graph."""
        if self.nodes or still_open != ["graph"]:
            return False
        self.edges.notes.append(
            "never closed, as the original SANA writes it, so a cut would not show"
        )
        return True

    def add(self, kind: str, attributes: dict[str, str]) -> str | None:
        """Returns what is wrong with the node or edge, if anything."""
        if kind == "node":
            if not attributes.get("id") or attributes["id"] in self.nodes:
                return "a node needs an id of its own"
            self.nodes[attributes["id"]] = attributes
        elif kind == "edge":
            if not (attributes.get("source") and attributes.get("target")):
                return "an edge needs a source and a target"
            self.links.append(attributes)
        return None
