"""Networks as JSON: Cytoscape's cyjs and CX, and node-link data from networkx or D3."""

import itertools
import json
import re
from typing import Any

from ...errors import InputError
from ..columns import Columns
from ..edge_columns import end_columns
from ..edges import Edges
from ..text import Text
from .listing import Listing

Items = list[dict[str, Any]]


def _from_cyjs(elements: Any) -> tuple[Items, Items]:
    groups = elements.values() if isinstance(elements, dict) else [elements]
    items = [element["data"] for group in groups for element in group]
    is_edge = ["source" in item and "target" in item for item in items]
    return [i for i, edge in zip(items, is_edge, strict=True) if not edge], list(
        itertools.compress(items, is_edge)
    )


def _from_cx(fragments: Items) -> tuple[Items, Items]:
    """Version 1 keeps attributes apart, and version 2 within, under aliases."""

    def aspect(name: str) -> Items:
        return [item for fragment in fragments for item in fragment.get(name, [])]

    def elements(kind: str) -> Items:
        declared = [d.get(f"{kind}s", {}) for d in aspect("attributeDeclarations")]
        aliases = {rule["a"]: name for d in declared for name, rule in d.items() if "a" in rule}
        defaults = {name: rule["v"] for d in declared for name, rule in d.items() if "v" in rule}
        found = {}
        for item in aspect(f"{kind}s"):
            attributes = {aliases.get(key, key): value for key, value in item.get("v", {}).items()}
            attributes |= {
                new: item[old]
                for old, new in (
                    ("n", "name"),
                    ("i", "interaction"),
                    ("s", "source"),
                    ("t", "target"),
                )
                if old in item
            }
            identifier = item.get("@id", item.get("id"))
            found[identifier] = defaults | attributes | {"id": identifier}
        for attribute in aspect(f"{kind}Attributes"):
            owners = attribute["po"]
            for owner in owners if isinstance(owners, list) else [owners]:
                found[owner].setdefault(attribute["n"], attribute["v"])
        return list(found.values())

    return elements("node"), elements("edge")


def _from_node_link(document: dict[str, Any]) -> tuple[Items, Items]:
    nodes = [node if isinstance(node, dict) else {"id": node} for node in document.get("nodes", [])]
    links = document["links"] if "links" in document else document["edges"]
    links = [
        dict(zip(("source", "target", "weight"), x, strict=False)) if isinstance(x, list) else x
        for x in links
    ]
    # D3 may name nodes by their place in the list.
    by_place = all(isinstance(link["source"], int) for link in links)
    by_place &= not all(isinstance(node.get("id"), int) for node in nodes)
    if by_place:
        return [{"name": n.get("id"), **n, "id": at} for at, n in enumerate(nodes)], links
    return [{"id": node.get("name"), **node} for node in nodes], links


def _is_record(item: dict[str, Any]) -> bool:
    return "CXVersion" not in item and not any(isinstance(v, dict | list) for v in item.values())


def _from_records(records: Items, edges: Edges) -> Items:
    """An edge in each record, as pandas writes them."""
    keys = list(records[0])
    cells = [[str(record.get(key, "")) for record in records[:20_000]] for key in keys]
    ends = end_columns(Columns(edges.label, keys, cells), edges.options, edges.notes)
    return [r | {"source": r[ends[0].heading], "target": r[ends[1].heading]} for r in records]


def _parts(document: Any, edges: Edges) -> tuple[Items, Items]:
    if isinstance(document, list) and _is_record(document[0]):
        return [], _from_records(document, edges)
    if isinstance(document, list):
        return _from_cyjs(document) if "data" in document[0] else _from_cx(document)
    if "elements" in document:
        return _from_cyjs(document["elements"])
    edges.oriented = document.get("directed")
    return _from_node_link(document)


def _document(text: Text) -> Any:
    """Records may also stand one on each line."""
    if re.match(r"\s*\{.*\}\s*\n\s*\{", text.content):
        return [json.loads(line) for line in text.content.split("\n") if line.strip()]
    return json.loads(text.content)


def read_json(text: Text, edges: Edges) -> str:
    listing = Listing(text, edges)
    try:
        for kind, items in zip(("node", "edge"), _parts(_document(text), edges), strict=True):
            for item in items:
                attributes = {key: str(value) for key, value in item.items() if value is not None}
                if fault := listing.add(kind, attributes):
                    raise text.error(None, fault)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"cut off, or not JSON: {error.msg}") from None
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError):
        raise text.error(
            None, "JSON, but not cyjs, CX, node-link data or records of edges"
        ) from None
    listing.finish(("name", "label"))
    return "json"
