"""A word for each node: its symbol, as in gene_info or protein.info; or its colour or side."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ...model.network import Network
from ..columns import Column, Columns
from ..table import MISSING, parse_table
from ..text import shown
from .matching import SideReader, is_path
from .sheets import (
    Sheet,
    names_attribute,
    node_column,
    nodes_by_place,
    nodes_in,
    sheet_of,
    sheets_of,
    value_column,
)

_SYMBOL = ("symbol", "preferredname", r".*symbol", "genename", "genenamesprimary", "label")
_NO_ID = re.compile(r"taxid|.*(description|annotation|type|size|date|chromosome|synonyms).*")
_SYNONYMS = re.compile(r".*(synonym|alias|label)(e?s)?\d*|(alt|other)\w*names?|name\d*|\d+")
_COLOUR = r"colou?r", r".*colou?r"


def read_labels(reader: SideReader, source: Any, network: Network) -> dict[int, str]:
    """Each node's first. The reader's index keeps them all, with any synonyms."""
    index = reader.index_of(network)
    labels: dict[int, list[str]] = defaultdict(list)
    if network.attributes and names_attribute(source, network):
        source = network.attributes(source)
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
        others = first.contents.without(named).without(symbol)
        further = [c for c in others if _SYNONYMS.fullmatch("".join(c.words))]
        for sheet in itertools.chain([first], sheets):
            cells = zip(*(sheet.texts(c.index) for c in (named, symbol, *further)), strict=True)
            rows = [
                (name, texts)
                for cell, *texts in cells
                for name in (cell, *(cell.split("|") if named.heading and "|" in cell else []))
            ]
            names = [name for name, _ in rows]
            nodes = index.find(names, index.needs_loosening(names))
            for at in np.flatnonzero(nodes >= 0).tolist():
                for text in (" ".join(cell.split()) for cell in rows[at][1]):
                    if text.lower() not in MISSING:
                        labels[int(nodes[at])].append(text)
    if not labels:
        raise reader.no_match(first.label, shown("".join(named.cells[:1])), [network])
    reader.report(first.label, len(labels) / network.graph.nodes, "of the nodes have a label")
    index.aliases |= {node: "|".join(texts).split("|") for node, texts in labels.items()}
    return {node: texts[0] for node, texts in labels.items()}


def sheet_of_words(reader: SideReader, source: Any, network: Network, what: str) -> Sheet:
    """Also from an attribute's name, or from the nodes that have each word."""
    if network.attributes and names_attribute(source, network):
        source = network.attributes(source)
    elif isinstance(source, Mapping) and (network.find(list(source)) < 0).all():
        lists = {w: n for w, n in source.items() if isinstance(n, Iterable) and not is_path(n)}
        source = [(node, word) for word, nodes in lists.items() for node in nodes] or source
    return sheet_of(reader, source, what)


def words_in(
    reader: SideReader,
    sheet: Sheet,
    network: Network,
    what: str,
    choose: Callable[[Columns], Column] | None = None,
) -> list[str]:
    """A colour or a side for each node. Unlisted nodes have ""."""
    words = [""] * network.graph.nodes
    lacks = len(words) - sheet.length  # a first word passes for a heading
    if sheet.width == 1 and 0 <= lacks <= bool(sheet.table):
        first = parse_table(sheet.table.text).row(0) if lacks and sheet.table else []
        texts = [*first, *sheet.texts(0)]
        lists_nodes = len(set(texts)) == len(texts) and (network.find(texts) >= 0).all()
        if not (lists_nodes or re.fullmatch(r"(?i)(side|colou?r)s?|x", "".join(first))):
            nodes = nodes_by_place(reader, sheet.label, len(texts), network)
            return [texts[at] for at in np.argsort(nodes).tolist()]
    named = node_column(reader, sheet, network)
    nodes = nodes_in(reader, sheet, named, network)
    column = value_column(sheet, named, _COLOUR, f"a node and its {what}")
    column = choose(sheet.contents.without(named)) if choose else column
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


def read_words(reader: SideReader, source: Any, network: Network, what: str) -> list[str]:
    if source is None:
        return [""] * network.graph.nodes
    return words_in(reader, sheet_of_words(reader, source, network, f"{what}s"), network, what)
