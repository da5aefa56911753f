"""The text of each output file."""

import hashlib
import json
import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from os import fspath
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import WARNING, InputError, UsageError
from ..model.network import looks_like_formula
from ..numerics.arrays import significant
from ..read.cells.iris import split_iri
from ..read.text import FilePath, read_text
from .genes import SCORE_DIGITS
from .records import Backing, Module, Pair

_SUFFIXES = {
    "align": ".align",
    "pairs": ".pairs.tsv",
    "json": ".json",
    "modules": ".modules.tsv",
    "sequence": ".sequence.tsv",
    "candidates": ".candidates.tsv",
    "types": ".types.tsv",
    "orthologs": ".orthologs.tsv",
    "no_hit": ".no-hit.tsv",
    "changes": ".changes.tsv",
    "sssom": ".sssom.tsv",
    "edges": ".edges.tsv",
    "report": ".html",
    "graphml": ".graphml",
}
_SSSOM_PREFIXES = {
    "semapv": "https://w3id.org/semapv/vocab/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
}
_OBO_ID = re.compile(r"([A-Z][A-Za-z]*)_(\w+)")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def stem_of(prefix: FilePath, suffixes: Iterable[str]) -> str:
    """A prefix that ends in one of the suffixes means the same as one that does not."""
    stem = re.sub(f"({'|'.join(map(re.escape, suffixes))})$", "", fspath(prefix))
    if stem.endswith("/") or Path(stem).name in ("", ".."):
        raise UsageError(f"{fspath(prefix)!r} names no file: give a prefix, such as results/run1")
    return stem


def output_paths(
    prefix: FilePath, report: bool = False, graphml: bool = False, **more: bool
) -> dict[str, Path]:
    stem = stem_of(prefix, _SUFFIXES.values())
    wanted = {
        "align": True,
        "pairs": True,
        "json": True,
        "report": report,
        "graphml": graphml,
        "edges": report,
    } | more
    return {kind: Path(stem + end) for kind, end in _SUFFIXES.items() if wanted.get(kind)}


def older_outputs(prefix: FilePath, written: Collection[Path]) -> list[str]:
    """A warning if an earlier run has left files that this one does not replace."""
    every = output_paths(prefix, **dict.fromkeys(_SUFFIXES.keys() - {"sequence"}, True))
    left = [str(path) for path in every.values() if path not in written and path.exists()]
    if not left:
        return []
    return [f"{WARNING}{', '.join(left)}: from an earlier run, and no longer of this alignment"]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def align_text(rows: Iterable[Sequence[object]]) -> str:
    """Names go out as they are, but for the rare one that would not be read back."""

    def cell(name: object) -> str:
        text = str(name)
        misread = text[0] == '"' or text != text.strip() or "#" in text.split()
        return _quoted(text) if misread else text

    return "".join("\t".join(map(cell, row)) + "\n" for row in rows)


def spreadsheet_cell(name: Hashable | None) -> str:
    """A leading apostrophe keeps a spreadsheet from running the name as a formula."""
    text = "" if name is None else str(name)
    if looks_like_formula(text):
        text = "'" + text
    return _quoted(text) if '"' in text else text


def shown_name(pair: Pair) -> str:
    return f"{pair.label1 or pair.node1} / {pair.label2 or pair.node2}"


def full_id(term: str) -> str:
    return f"GO:{term:0>7}" if term.isdecimal() else term


def bit_scores(scaled: Sequence[float], largest: float) -> list[float]:
    return significant(np.multiply(scaled, largest), SCORE_DIGITS)


def _decimal(value: float) -> str:
    """Four places, and more where those would keep fewer than three digits."""
    return f"{value:.4f}" if abs(value) >= 0.01 or round(value, 4) == value else f"{value:.4g}"


def later_columns(
    backing: Backing, modules: Sequence[Sequence[int]], count: int
) -> dict[str, list[Any]]:
    """What the report shows of each pair beside its own fields."""
    numbers = {at: number for number, members in enumerate(modules, 1) for at in members}
    columns: dict[str, list[Any]] = {"module": [numbers.get(at) for at in range(count)]}
    if largest := (backing.largest or {}).get("sequence"):
        columns["bit_score"] = bit_scores(backing.similarities["sequence"], largest)
    if backing.shared_terms is not None:
        columns["shared_terms"] = ["; ".join(map(full_id, terms)) for terms in backing.shared_terms]
    return columns


def _edges(backing: Backing) -> Iterator[tuple[int, int, str]]:
    yield from ((a, b, "conserved") for a, b in backing.conserved_edges.tolist())
    for side, edges in enumerate(backing.lone_edges or (), 1):
        yield from ((a, b, f"only in network {side}") for a, b in edges.tolist())


def edges_text(pairs: Sequence[Pair], backing: Backing) -> str:
    """Each edge of either network between two aligned nodes."""
    names = "node1_a", "node1_b", "node2_a", "node2_b"
    rows = [
        (a.node1, b.node1, a.node2, b.node2, status, a.confidence, b.confidence)
        for a, b, status in ((pairs[a], pairs[b], status) for a, b, status in _edges(backing))
    ]
    return rows_text((*names, "status", "confidence_a", "confidence_b"), rows, names)


def pair_columns(pairs: Sequence[Pair], later: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    first_columns = (
        "node1",
        "node2",
        "confidence",
        "runner_up",
        "runner_up_confidence",
        "conserved_edges",
    )
    columns = {name: [getattr(pair, name) for pair in pairs] for name in first_columns}
    columns |= {name: [pair.similarities[name] for pair in pairs] for name in pairs[0].similarities}
    if any(pair.label1 or pair.label2 for pair in pairs):
        columns |= {name: [getattr(pair, name) for pair in pairs] for name in ("label1", "label2")}
    return columns | {name: values for name, values in later.items() if name not in columns}


def table_text(columns: Mapping[str, Sequence[Any]], names: Collection[str] = ()) -> str:
    """For spreadsheets. The columns in `names` hold text, whatever type their values have."""

    def cells(heading: str, values: Sequence[Any]) -> list[str]:
        if heading in names or any(isinstance(value, str) for value in values[:1]):
            return list(map(spreadsheet_cell, values))
        if set(map(type, values)) == {int}:
            return list(map(str, values))
        return [
            "" if v is None else _decimal(v) if isinstance(v, float) else str(v) for v in values
        ]

    rows = zip(*(cells(*column) for column in columns.items()), strict=True)
    return "\n".join(["\t".join(map(spreadsheet_cell, columns)), *map("\t".join, rows), ""])


def rows_text(
    headings: Sequence[str], rows: Sequence[Sequence[Any]], names: Collection[str] = ()
) -> str:
    return table_text({name: [row[at] for row in rows] for at, name in enumerate(headings)}, names)


def pairs_text(pairs: Sequence[Pair], later: Mapping[str, list[Any]]) -> str:
    return table_text(
        pair_columns(pairs, later), ("node1", "node2", "runner_up", "label1", "label2")
    )


def candidates_text(
    candidates: Mapping[Hashable, Sequence[tuple[Hashable, float]]],
    mapping: Mapping[Hashable, Hashable],
) -> str:
    rows = [
        (u, v, chance, rank, int(mapping.get(u) == v))
        for u, listed in candidates.items()
        for rank, (v, chance) in enumerate(listed, 1)
    ]
    return rows_text(("node1", "node2", "probability", "rank", "aligned"), rows, ("node1", "node2"))


def no_hit_text(pairs: Sequence[Pair]) -> str:
    columns = "node1", "node2", "confidence", "conserved_edges", "label1", "label2"
    rows = [[getattr(pair, name) for name in columns] for pair in pairs]
    return rows_text(columns, rows, (*columns[:2], *columns[-2:]))


def _curies(iris: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The short form of each, and the namespaces by prefix. The OBO Foundry's keep theirs."""
    curies: dict[str, str] = {}
    prefixes: dict[str, str] = {}
    for iri in iris:
        namespace, rest = split_iri(iri)
        if namespace.endswith("purl.obolibrary.org/obo/") and (obo := _OBO_ID.fullmatch(rest)):
            namespace, rest = f"{namespace}{obo[1]}_", obo[2]
            prefixes.setdefault(namespace, f"{obo[1]}2" if obo[1] in prefixes.values() else obo[1])
        prefix = prefixes.setdefault(namespace, f"ns{len(prefixes) + 1}")
        curies[iri] = f"{prefix}:{rest}"
    return curies, {prefix: namespace for namespace, prefix in prefixes.items()}


def sssom_text(pairs: Sequence[Pair], version: str) -> str:
    """Each row asserts an equivalence, so only pairs that deserve it are to be given."""
    curies, namespaces = _curies(str(node) for pair in pairs for node in (pair.node1, pair.node2))
    columns: dict[str, Sequence[Any]] = {
        "subject_id": [curies[str(pair.node1)] for pair in pairs],
        "subject_label": [pair.label1 or "" for pair in pairs],
        "predicate_id": ["skos:exactMatch"] * len(pairs),
        "object_id": [curies[str(pair.node2)] for pair in pairs],
        "object_label": [pair.label2 or "" for pair in pairs],
        "mapping_justification": ["semapv:CompositeMatching"] * len(pairs),
        "confidence": [pair.confidence for pair in pairs],
    }
    table = table_text(columns)
    digest = hashlib.sha256(table.encode(errors="replace")).hexdigest()[:32]
    about = {
        "mapping_set_id": f"https://w3id.org/sssom/mappings/{digest}",
        "license": "https://w3id.org/sssom/license/unspecified",
        "mapping_tool": "sana-gpu",
        "mapping_tool_version": version,
    }
    # A string in JSON is one in YAML too.
    lines = [
        f"#  {p}: {json.dumps(n, ensure_ascii=False)}"
        for p, n in (namespaces | _SSSOM_PREFIXES).items()
    ]
    lines += [f"#{key}: {json.dumps(value)}" for key, value in about.items()]
    return "\n".join(["#curie_map:", *lines, table])


def modules_text(modules: Sequence[Module]) -> str:
    """Members are separated by commas, in the same order on both sides; terms by semicolons."""

    def listed(part: str) -> list[str]:
        return [
            ", ".join(
                str(getattr(p, part) or "" if "label" in part else getattr(p, part))
                for p in m.pairs
            )
            for m in modules
        ]

    labelled = any(pair.label1 or pair.label2 for module in modules for pair in module.pairs)
    columns: dict[str, Sequence[Any]] = {
        "module": range(1, len(modules) + 1),
        "pairs": [len(module.pairs) for module in modules],
        "conserved_edges": [module.conserved_edges for module in modules],
        "mean_confidence": [module.confidence for module in modules],
        "members1": listed("node1"),
        "members2": listed("node2"),
        **({"labels1": listed("label1"), "labels2": listed("label2")} if labelled else {}),
        "enriched_terms": ["; ".join(f"{t} (q={q:.1e})" for t, q in m.terms) for m in modules],
        "name": [module.name for module in modules],
    }
    return table_text(columns)


def xml_text(value: object) -> str:
    """XML has no way to write a few characters, so they are spelt out."""
    return _NOT_XML.sub(lambda match: f"\\u{ord(match[0]):04x}", escape(str(value)))


def graphml_text(
    pairs: Sequence[Pair],
    backing: Backing,
    directed: bool,
    links: Sequence[list[str]],
    later: Mapping[str, list[Any]],
) -> str:
    """A node for each pair that conserves an edge, and the edges of either network among them."""
    types = {"name": "string", "node1": "string", "node2": "string", "conserved_edges": "int"}
    types |= {f"label{side}": "string" for side in (1, 2) if backing.labels}
    types |= {f"link{side}": "string" for side, urls in enumerate(links, 1) if any(urls)}
    types |= dict.fromkeys(["confidence", *pairs[0].similarities], "double")
    kinds = {
        "module": "int",
        "bit_score": "double",
        "shared_terms": "string",
        "co_orthologs": "string",
    }
    types = {name: kinds[name] for name in later} | types
    weights = dict(
        zip(
            ("weight1", "weight2"),
            [side.tolist() for side in backing.edge_weights or ()],
            strict=False,
        )
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(f'<key id="{k}" for="node" attr.name="{k}" attr.type="{t}"/>' for k, t in types.items()),
        *(f'<key id="{k}" for="edge" attr.name="{k}" attr.type="double"/>' for k in weights),
        '<key id="status" for="edge" attr.name="status" attr.type="string"/>',
        f'<graph id="conserved" edgedefault="{"directed" if directed else "undirected"}">',
    ]
    for at, pair in enumerate(pairs):
        if pair.conserved_edges:
            values = {name: values[at] for name, values in later.items()}
            values |= {"name": shown_name(pair), **vars(pair), **pair.similarities}
            values |= {f"link{side}": urls[at] or None for side, urls in enumerate(links, 1)}
            data = "".join(
                f'<data key="{key}">{xml_text(values[key])}</data>'
                for key in types
                if values[key] is not None
            )
            lines.append(f'<node id="n{at}">{data}</node>')
    for at, (first, second, status) in enumerate(_edges(backing)):
        if pairs[first].conserved_edges and pairs[second].conserved_edges:
            edge_weights = {key: values[at] for key, values in weights.items() if at < len(values)}
            data = "".join(
                f'<data key="{k}">{v}</data>' for k, v in {"status": status, **edge_weights}.items()
            )
            lines.append(f'<edge source="n{first}" target="n{second}">{data}</edge>')
    return "\n".join([*lines, "</graph>", "</graphml>", ""])


@contextmanager
def stored_document(path: Path, schema: int) -> Iterator[dict[str, Any]]:
    """A result's JSON. Whatever goes wrong in taking it apart is put down to the file."""
    text = read_text(path)
    try:
        document = json.loads(text.content)
        if document["schema"] != schema:
            raise text.error(None, f"schema {document['schema']} needs a newer sana-gpu")
        yield document
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"cut off, or not JSON: {error.msg}") from None
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise text.error(None, "damaged, or not a result of this command of sana-gpu") from None
