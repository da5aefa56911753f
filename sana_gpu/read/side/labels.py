"""A word for each node: its symbol, as in gene_info or protein.info; or its colour or side."""

import itertools
import re
from typing import Any

import numpy as np

from ...model.network import Network
from ..table import MISSING
from ..text import shown
from .matching import SideReader
from .sheets import node_column, nodes_in, sheet_of, sheets_of, value_column

_SYMBOL = ("symbol", "preferredname", r".*symbol", "genename", "genenamesprimary", "label")
_NO_ID = re.compile(r"taxid|.*(description|annotation|type|size|date|chromosome|synonyms).*")
_HEADINGS = {"side": (r".*(side|hemisphere)",), "colour": (r"colou?r", r".*colou?r")}


def read_labels(reader: SideReader, source: Any, network: Network) -> dict[int, str]:
    index = reader.index_of(network)
    labels: dict[int, str] = {}
    with sheets_of(reader, source, "labels") as sheets:
        first = next(sheets)
        columns, symbol = first.columns, first.columns.headed(*_SYMBOL)
        ids = [c for c in columns if c is not symbol and not _NO_ID.fullmatch("".join(c.words))]
        named = node_column(reader, first, network, ids)
        # A file of many species may not come to this one in its first block.
        if (gene := columns.headed("geneid")) and network.texts[0].isdecimal():
            named = gene
        symbol = value_column(first, named, _SYMBOL, "a node and its label")
        if first.table:
            reader.notes.append(f"{first.label}: columns {named} and {symbol}")
        for sheet in itertools.chain([first], sheets):
            rows = [
                (name, label)
                for cell, label in zip(
                    sheet.texts(named.index), sheet.texts(symbol.index), strict=True
                )
                for name in (cell, *(cell.split("|") if named.heading and "|" in cell else []))
            ]
            names = [name for name, _ in rows]
            nodes = index.find(names, index.needs_loosening(names))
            for at in np.flatnonzero(nodes >= 0).tolist():
                if (text := " ".join(rows[at][1].split())).lower() not in MISSING:
                    labels.setdefault(int(nodes[at]), text)
    if not labels:
        raise reader.no_match(first.label, shown("".join(named.cells[:1])), [network])
    reader.report(first.label, len(labels) / network.graph.nodes, "of the nodes have a label")
    return labels


def read_words(reader: SideReader, source: Any, network: Network, what: str) -> list[str]:
    """A colour or a side for each node. Unlisted nodes have ""."""
    words = [""] * network.graph.nodes
    if source is None:
        return words
    sheet = sheet_of(reader, source, f"{what}s")
    named = node_column(reader, sheet, network)
    nodes = nodes_in(reader, sheet, named, network)
    column = value_column(sheet, named, _HEADINGS[what], f"a node and its {what}")
    if sheet.table and sheet.table.separator == " ":
        sheet.table.require(column.index + 1, f"a node and its {what}")  # no cell is blank there
    for row, (node, word) in enumerate(zip(nodes.tolist(), sheet.texts(column.index), strict=True)):
        if node >= 0 and words[node] not in ("", word):
            raise sheet.blame(row, f"{shown(network.names[node])} has two {what}s")
        if node >= 0:
            words[node] = word
    if sheet.width > 2:
        reader.notes.append(f"{sheet.label}: columns {named} and {column}")
    reader.report(sheet.label, float((nodes >= 0).mean()), f"of {len(nodes):,} rows match")
    return words
