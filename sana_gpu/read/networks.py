"""Reading a network from a file of any known format, or from a Python object."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from ..errors import WARNING
from ..model.checks import flag_name
from ..model.network import Network
from ..model.options import ReadOptions
from .edges import Edges
from .formats import counted, databases, json_graphs, lists, markup, matrices, patterns
from .formats.edge_lists import read_edge_table
from .formats.foreign import check_is_not_foreign
from .guesses import check_is_sif, check_not_a_tiny_matrix, konect_kind
from .headers import drop_titles
from .objects import layers_of, read_object
from .objects.graphs import node_attribute
from .rdf import read_rdf, syntax
from .table import parse_blocks
from .text import Text, TextFile

_WHOLE_TEXT: dict[str, Callable[[Text, Edges], str]] = {
    "gw": counted.read_leda,
    "mtx": counted.read_matrix_market,
    "dimacs": counted.read_dimacs,
    "pajek": counted.read_pajek,
    "metis": lists.read_metis,
    "gml": markup.read_gml,
    **dict.fromkeys(["graphml", "gexf", "xgmml"], markup.read_xml),
    "lgf": markup.read_lgf,
    "json": json_graphs.read_json,
    **{format: partial(read_rdf, format) for format in ("ntriples", "turtle", "rdfxml")},
    "lg": patterns.read_patterns,
}
_DOWNLOADS = {
    "biogrid": databases.read_biogrid,
    "mitab": databases.read_mitab,
    "string": databases.read_string,
}
_SIGNATURES = {
    "json": re.compile(r"\A\s*(\{\s*\"|\[\s*\{)"),
    "gw": re.compile(r"^[ \t]*LEDA\.GRAPH", re.MULTILINE),
    "mtx": re.compile(r"^[ \t]*%+MatrixMarket", re.MULTILINE | re.IGNORECASE),
    "rdfxml": syntax.RDF_XML,
    "turtle": syntax.TURTLE,
    "ntriples": syntax.NTRIPLES,
    "graphml": re.compile(r"\A\s*<(\?xml|!|graph|gexf|[\w:]+\s+xmlns)"),
    "gml": re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE | re.IGNORECASE),
    "lgf": re.compile(r"^[ \t]*@(nodes|edges|arcs)\b", re.MULTILINE),
    "pajek": re.compile(r"^[ \t]*\*vertices\s+\d", re.MULTILINE | re.IGNORECASE),
    "dimacs": re.compile(r"\A(\s*c\b.*\n)*\s*p +[a-z]+ +\d+ +\d+ *\n(\s*[cn]\b.*\n)*\s*[ea] "),
    "lg": patterns.HEAD,
    "biogrid": databases.BIOGRID_ROW,
    "string": databases.STRING_HEADER,
    "mitab": databases.MITAB_ROW,
}
_EXTENSION = re.compile(
    r"\.(sif|gw|gml|graphml|lgf|mtx|adjlist|metis|ttl)(\.(gz|bz2|xz|zip|txt))?$"
)
_UNLINED = ("json", "gml", "graphml", "gexf", "xgmml", "rdfxml")
_HEAD = 1 << 14
_TABLES = ("edges", "sif", "adjlist", "matrix", "bipartite", "incidence")


def _format_of(file: TextFile, options: ReadOptions) -> str | None:
    """None for a table, whose kind shows only once it is parsed."""
    head = file.head.content[:_HEAD]
    check_is_not_foreign(file.head, _HEAD)
    for format, signature in _SIGNATURES.items():
        if signature.search(head):
            if format == "ntriples" and re.search(r"\.ttl(\.\w+)?$", file.label.lower()):
                return "turtle"  # which need not declare a prefix
            return None if options.columns and format in _DOWNLOADS else format
    if extension := _EXTENSION.search(file.label.lower()):
        return extension[1].replace("ttl", "turtle")
    by_name = re.search(r"\.graph(\.\w+)?$", file.label) and not file.is_small
    return "metis" if by_name or (file.is_small and lists.looks_like_metis(file.head)) else None


def _read_table(file: TextFile, format: str | None, edges: Edges) -> str:
    options = edges.options
    tabbed = "\t" if format == "sif" and "\t" in file.head.content else None
    rest = parse_blocks(file, options.separator_mark or tabbed)
    first = next(rest)
    guessing = format is None and not options.columns and not konect_kind(first)
    if typed := options.edge_types:
        # A table with that column is a table of edges, even if it would pass for SIF.
        headed = any(
            typed.lower() in map(str.lower, first.row(at)) for at in range(min(len(first), 5))
        )
        guessing &= not (headed or (typed.isdecimal() and len(set(np.diff(first.starts))) == 1))
    if (
        guessing
        and lists.looks_like_adjacency_list(first)
        and not (lists.looks_like_sif(first) or matrices.is_triangle(first))
    ):
        format = "adjlist"
    elif (
        guessing
        and not options.header
        and lists.looks_like_sif(first)
        and not matrices.is_triangle(first)
    ):
        format = "sif"
    elif format not in ("sif", "adjlist") and not matrices.is_triangle(first):
        edges.notes += drop_titles(first)
    format = format or (matrices.matrix_kind(first, file.is_small) if guessing else None) or "edges"
    if format == "sif" and not options.format and not lists.looks_like_sif(first):
        check_is_sif(first)
    if format == "edges" and guessing:
        check_not_a_tiny_matrix(first)
    if format == "sif":
        return lists.read_sif(first, rest, edges)
    if format == "adjlist":
        return lists.read_adjacency_list(first, rest, edges)
    if format == "edges":
        return read_edge_table(first, rest, file.is_small, edges)
    return matrices.read_matrix(first, rest, format, edges)


def _read_file(file: TextFile, options: ReadOptions) -> Network:
    edges = Edges(file.label, options, file.notes)
    if file.array is not None:
        network = edges.network(read_object(file.array, edges))
        return replace(network, names=network.texts)
    format = options.format or _format_of(file, options)
    if format in _DOWNLOADS:
        return _DOWNLOADS[format](file, options, file.notes).network(format)
    if format in _WHOLE_TEXT:
        return edges.network(_WHOLE_TEXT[format](file.whole(format not in _UNLINED), edges))
    return edges.network(_read_table(file, format, edges))


def _idle_options(network: Network, options: ReadOptions) -> list[str]:
    """A reader that applies an option names it in a note."""
    said = " ".join(network.notes)
    idle = [
        flag_name(name)
        for name in ("columns", "name_column", "taxon", "min_score", "weight_column")
        if getattr(options, name) not in (None, "all") and flag_name(name) not in said
    ]
    if not options.physical_only and network.format not in ("biogrid", "mitab"):
        idle.append("--all-interactions")
    if network.format not in _TABLES:
        idle += [flag_name(n) for n in ("separator", "header") if getattr(options, n) is not None]
    hint = " without --weighted or --min-score"
    return [
        f"{WARNING}{flag} has no effect on it"
        + hint * (flag == "--weight-column" and not options.weighted)
        for flag in idle
    ]


def as_network(source: Any, label: str, options: ReadOptions | None = None) -> Network:
    """`label` names an object in messages."""
    options = options or ReadOptions()
    if isinstance(source, Network):
        wanted: dict[str, Any] = {
            n: True
            for n in ("directed", "weighted")
            if getattr(options, n) > getattr(source.graph, n)
        }
        if options.edge_types and not source.graph.types:
            wanted["edge_types"] = options.edge_types
        return source.read_again(**wanted) if wanted and source.read_again else source
    if isinstance(source, str | PathLike):
        with TextFile(source, options.encoding) as file:
            network = _read_file(file, options)
    else:
        edges = Edges(label, options, [])
        network = edges.network(read_object(source, edges))
        if hasattr(source, "is_directed"):
            network = replace(network, attributes=partial(node_attribute, source))

    notes = (*network.notes, *_idle_options(network, options))
    return replace(network, notes=notes, read_again=partial(_read_again, source, label, options))


def _read_again(source: Any, label: str, options: ReadOptions, **changes: Any) -> Network:
    return as_network(source, label, replace(options, **changes))


def as_networks(
    sources: Mapping[str, Any],
    directed: bool,
    weighted: bool,
    group: type[ReadOptions] = ReadOptions,
    edge_types: str | int | None = None,
) -> tuple[list[Network], ReadOptions]:
    """By label. If one was read with directions, weights or types, all are."""
    graphs = [source.graph for source in sources.values() if isinstance(source, Network)]
    columns = [graph.types.column for graph in graphs if graph.types]
    columns += ["layer" for source in sources.values() if layers_of(source)]
    options = group(
        directed=directed or any(graph.directed for graph in graphs),
        weighted=weighted or any(graph.weighted for graph in graphs),
        edge_types=next(iter(columns), None) if edge_types is None else str(edge_types),
    )
    return [as_network(source, label, options) for label, source in sources.items()], options
