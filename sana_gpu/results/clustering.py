"""What an alignment of many networks returns, and its files."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields
from itertools import chain
from os import fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..atomic import write_outputs
from ..model.tuning import CONFIDENT
from ..read.text import FilePath
from .files import output_paths, rows_text, stored_document, table_text
from .json_text import json_text
from .statements import title_of

MANY_SCHEMA = 1
_KIND = "sana-gpu clusters"
_SUFFIXES = {
    "clusters": ".clusters.tsv",
    "consensus": ".consensus.tsv",
    "modules": ".modules.tsv",
    "json": ".json",
    "report": ".html",
}


def cluster_paths(prefix: FilePath, report: bool = False) -> dict[str, Path]:
    stem = re.sub(r"\.(clusters|consensus)\.tsv$", "", fspath(prefix))
    stem = str(output_paths(stem)["json"]).removesuffix(".json")
    return {kind: Path(stem + end) for kind, end in _SUFFIXES.items() if report or kind != "report"}


class ClusterModule(NamedTuple):
    """`clusters` are positions, and `terms` are (term, q-value), enriched in two networks."""

    name: str
    clusters: list[int]
    terms: list[tuple[str, float]]


@dataclass(frozen=True, repr=False)
class Clustering:
    """A cluster has a node or None for each network, in the caller's order; the fullest come first.

    A cluster's confidence is that of its least certain member. `consensus` lists the edges between
    clusters as (position, position, the number of networks that have it).
    """

    clusters: list[tuple[Hashable | None, ...]]
    confidence: list[float | None]
    consensus: list[tuple[int, int, int]]
    scores: dict[str, float]
    s3: list[list[float]]
    run: dict[str, Any]
    networks: list[dict[str, Any]]
    notes: list[str]
    labels: list[list[str]] = field(default_factory=list)  # by network, of each cluster's member
    modules: list[ClusterModule] = field(default_factory=list)

    def __repr__(self) -> str:
        scores = ", ".join(f"{name}={value:.4g}" for name, value in self.scores.items())
        return f"<Clustering: {len(self.clusters):,} clusters, {scores}>"

    def _headings(self) -> list[str]:
        names = list(map(title_of, self.networks))
        repeated = len({*names, "confidence"}) <= len(names)
        return [f"{at}:{name}" if repeated else name for at, name in enumerate(names, 1)]

    def _verdict(self) -> str:
        count, full = len(self.networks), sum(None not in cluster for cluster in self.clusters)
        core = sum(support == count for _, _, support in self.consensus)
        line = f"{full:,} clusters span all {count} networks, and {core:,} edges are in all. "
        if seconds := self.run.get("seconds_to_try"):
            line += f"The run was too short; try --time {seconds}s. "
        if not (shares := [share for share in self.confidence if share is not None]):
            return line + "No confidences: too few independent searches voted."
        confident = sum(share >= CONFIDENT for share in shares)
        return f"{line}{confident:,} clusters are confident: independent searches agree on them."

    def _modules_text(self, names: list[list[str | None]]) -> str:
        headings, rows = self._headings(), []
        for number, (name, clusters, terms) in enumerate(self.modules, 1):
            members = (
                ", ".join(filter(None, (names[at][side] for at in clusters)))
                for side in range(len(headings))
            )
            listed = "; ".join(f"{term} (q={q:.1e})" for term, q in terms)
            rows.append([number, name, len(clusters), *members, listed])
        members = (f"members {heading}" for heading in headings)
        return rows_text(("module", "name", "clusters", *members, "enriched_terms"), rows)

    def save(self, prefix: FilePath, *, report: bool = False) -> list[Path]:
        """Writes PREFIX.clusters.tsv, .consensus.tsv, .modules.tsv and .json; if asked, .html."""
        paths, headings = cluster_paths(prefix, report), self._headings()
        names = [[None if node is None else str(node) for node in row] for row in self.clusters]
        columns: dict[str, Sequence[Any]] = dict(
            zip(headings, zip(*names, strict=True), strict=True)
        )
        consensus = np.fromiter(chain.from_iterable(self.consensus), np.int64).reshape(-1, 3)
        first, second, support = consensus.T
        edges = {
            "cluster1": (first + 1).tolist(),
            "cluster2": (second + 1).tolist(),
            "support": support.tolist(),
        }
        labels = {
            f"label {heading}": side for heading, side in zip(headings, self.labels, strict=False)
        }
        stored = {
            k: value for k, value in vars(self).items() if value or k not in ("labels", "modules")
        }
        stored |= {"clusters": names, "consensus": consensus}
        texts = {
            "clusters": table_text(columns | {"confidence": self.confidence} | labels, headings),
            "modules": self._modules_text(names),
            "consensus": table_text(edges),
            "json": json_text({"schema": MANY_SCHEMA, "kind": _KIND, **stored}),
        }
        if report:
            from .report.core import core_html

            texts["report"] = core_html(vars(self), columns, labels, self._verdict())
        write_outputs({paths[kind]: text for kind, text in texts.items()})
        return list(paths.values())

    @classmethod
    def load(cls, prefix: FilePath) -> "Clustering":
        """Reads PREFIX.json. Node ids come back as text."""
        with stored_document(cluster_paths(prefix)["json"], MANY_SCHEMA) as document:
            parts = {part.name: document[part.name] for part in fields(cls)[:-2]}
            for name in ("clusters", "consensus"):
                parts[name] = list(map(tuple, parts[name]))
            modules = [
                ClusterModule(name, clusters, [(term, q) for term, q in terms])
                for name, clusters, terms in document.get("modules", ())
            ]
            return cls(**parts, labels=document.get("labels", []), modules=modules)
