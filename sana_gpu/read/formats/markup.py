"""Formats that list nodes by id, with optional labels: GML, LGF, and the XML formats.

The original SANA's dialects list edges only, which general-purpose readers refuse.
"""

import html
import re
from xml.parsers import expat

from ..edges import Edges
from ..table import parse_table
from ..text import Text, shown
from .foreign import foreign_xml
from .listing import Listing

_GML_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')


def read_gml(text: Text, edges: Edges) -> str:
    listing = Listing(text, edges)
    blocks: list[tuple[str, dict[str, str]]] = [("", {})]
    key: str | None = None
    for match in _GML_TOKEN.finditer(text.content):
        token, fault = match[0], None
        if token[0] == "#":
            continue
        if token == "]" and key is None and len(blocks) > 1:
            kind, attributes = blocks.pop()
            if blocks[-1][0] == "graph":
                fault = listing.add(kind, attributes)
            if kind == "graph" and (listing.nodes or "directed" in attributes):
                edges.oriented = attributes.get("directed") == "1"
        elif token == "]" or (key is None and token[0] in '["'):
            fault = f"did not expect {shown(token)}"
        elif key is None:
            key = token.lower()
        elif token == "[":
            blocks.append((key, {}))
            key = None
        else:
            blocks[-1][1][key] = _unescaped(token.strip('"')) if token[0] == '"' else token
            key = None
        if fault:
            raise text.error(text.line_at(match.start()), fault)
    if len(blocks) > 1 and (key or not listing.is_left_open([kind for kind, _ in blocks[1:]])):
        raise text.error(text.line_at(len(text.content) - 1), "a [ is open; is the file cut off?")
    listing.finish(("label", "name"))
    return "gml"


def _unescaped(value: str) -> str:
    # Whole entities only: html.unescape would also turn R&notch into something else.
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), value)


def read_xml(text: Text, edges: Edges) -> str:
    """GraphML, GEXF or XGMML, which differ in where they keep attributes."""
    roots: list[str] = []
    defaults: dict[str, str] = {}
    listing = Listing(text, edges)
    parser = expat.ParserCreate(encoding="utf-8")
    key_names: dict[tuple[str, str], str] = {}  # GEXF numbers those of nodes and edges apart
    elements: list[tuple[str, dict[str, str]]] = []
    characters: list[str] = []

    def refuse(cause: str) -> None:
        raise text.error(parser.CurrentLineNumber, cause)

    def opened(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        elements.append((tag, attributes))
        characters.clear()
        if not roots and (cause := foreign_xml(tag)):
            refuse(cause)
        elif tag == "key":
            key_names["", attributes.get("id", "")] = attributes.get("attr.name", "")
        elif tag == "hyperedge":
            refuse("hyperedges are not supported")
        elif tag == "attribute":
            owner = elements[-2][1].get("class", "node") if len(elements) > 1 else "node"
            key_names[owner, attributes.get("id", "")] = attributes.get("title", "")
        elif tag == "edge" and roots == ["gexf"] and "type" in attributes:
            attributes["directed"] = str(attributes["type"] == "directed").lower()
        elif tag == "graph":
            stated = attributes.get("edgedefault") or attributes.get("defaultedgetype")
            stated = (
                stated or attributes.get("directed") or ("undirected" if roots == ["gexf"] else "")
            )
            edges.oriented = edges.oriented or (stated in ("directed", "1") if stated else None)
        roots[:] = roots or [tag]

    def describe(name: str, value: str) -> None:
        owner = next((held for tag, held in reversed(elements) if tag in ("node", "edge")), {})
        owner.setdefault(name, value)

    def closed(_: str) -> None:
        tag, attributes = elements.pop()
        if tag == "data" and elements:
            key = attributes.get("key", "")
            describe(key_names.get(("", key)) or key, "".join(characters))
        elif tag == "default" and len(elements) > 1:
            declared = elements[-1][1]
            if declared.get("for", elements[-2][1].get("class")) in ("edge", "all"):
                defaults[declared.get("attr.name") or declared.get("title", "")] = "".join(
                    characters
                )
        elif tag == "NodeLabel" and "".join(characters).strip():  # yEd's
            describe("label", "".join(characters))
        elif tag in ("att", "attvalue"):
            owner = "edge" if any(held == "edge" for held, _ in elements) else "node"
            name = attributes.get("name") or key_names.get((owner, attributes.get("for", "")), "")
            describe(name, attributes.get("value", ""))
        elif fault := listing.add(tag, defaults | attributes if tag == "edge" else attributes):
            refuse(fault)

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = characters.append
    parser.EntityDeclHandler = lambda *_: refuse("XML that declares entities is not accepted")
    skipped = len(text.content) - len(text.content.lstrip())
    try:
        parser.Parse(text.content[skipped:].encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        at_end = cause == expat.errors.XML_ERROR_NO_ELEMENTS
        if not (at_end and listing.is_left_open([tag for tag, _ in elements[1:]])):
            line = error.lineno + text.line_at(skipped) - 1
            raise text.error(line, f"broken or cut-off XML: {cause}") from None
    if roots == ["gexf"] and any("weight" in link for link in listing.links):
        listing.links = [{"weight": "1"} | link for link in listing.links]
    listing.finish(("name", "label"))
    return {"gexf": "gexf", "graph": "xgmml"}.get(roots[0], "graphml")


def read_lgf(text: Text, edges: Edges) -> str:
    """LEMON's format: @nodes and @edges or @arcs, each with a row of column names first."""
    listing = Listing(text, edges)
    table = parse_table(text, " ")
    section = ""
    columns: list[str] | None = None
    lines = text.content.split("\n")
    for index, row in enumerate(table.rows()):
        if row and row[0].startswith("@"):
            section, columns, header_line = row[0], None, table.lines[index] + 1
            edges.oriented = edges.oriented or section == "@arcs" or None
            # A section with no columns may leave its header blank.
            if header_line <= len(lines) and not lines[header_line - 1].strip():
                following = table.row(index + 1) if index + 1 < len(table) else []
                columns = None if "label" in following or following == ["-"] else []
        elif columns is None:
            columns = [name for name in row if name != "-"]
        elif section in ("@nodes", "@edges", "@arcs"):
            names = columns if section == "@nodes" else ["source", "target", *columns]
            if len(row) != len(names):
                raise table.error(index, f"expected {len(names)} columns, found {len(row)}")
            attributes = dict(zip(names, row, strict=True))
            attributes["id"] = attributes.get("label", "")
            if fault := listing.add("node" if section == "@nodes" else "edge", attributes):
                raise table.error(index, fault)
    listing.finish(("name",))
    return "lgf"
