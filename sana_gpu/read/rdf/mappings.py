"""The two formats in which ontology matchers exchange pairs: the OAEI's alignments, and SSSOM."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..cells.iris import end_of
from ..text import Text, shown
from .syntax import RDF_XML, check_xml

_SSSOM = re.compile(r"\A(\s*#.*\n)*\s*(?=.*\bsubject_id\b).*\bobject_id\b")
_PREFIX = re.compile(r"""^#\s+["']?([\w.-]+)["']?\s*:\s+["']?(\w+:[^\s"']+)""", re.MULTILINE)
_EQUIVALENCE = re.compile(r"(.*[:#/])?(exactMatch|equivalent(Class|Property)|sameAs)|=|")
_OBO = "http://purl.obolibrary.org/obo/"


class Mapped(NamedTuple):
    line: int
    first: str
    second: str
    confidence: str
    is_equivalence: bool


def _cells(text: Text) -> list[Mapped]:
    from xml.parsers import expat

    check_xml(text)
    content, parser = text.content.lstrip(), expat.ParserCreate("utf-8")
    skipped = text.line_at(len(text.content) - len(content)) - 1
    found: list[Mapped] = []
    cell: dict[str, str] = {}
    characters: list[str] = []

    def opened(tag: str, attributes: dict[str, str]) -> None:
        characters.clear()
        for name, value in attributes.items():
            if name.rpartition(":")[2] == "resource":
                cell[tag.rpartition(":")[2]] = value

    def closed(tag: str) -> None:
        tag = tag.rpartition(":")[2]
        cell.setdefault(tag, "".join(characters).strip())
        if tag == "Cell":
            parts = (cell.get(name, "") for name in ("entity1", "entity2", "measure", "relation"))
            first, second, measure, relation = parts
            is_equal = bool(_EQUIVALENCE.fullmatch(relation)) or "EquivRelation" in relation
            found.append(
                Mapped(parser.CurrentLineNumber + skipped, first, second, measure, is_equal)
            )
            cell.clear()

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = characters.append
    parser.Parse(content.encode(errors="replace"), True)
    return found


def _sssom(text: Text, is_node: Callable[[str], bool]) -> Iterator[Mapped]:
    prefixes = dict(_PREFIX.findall(text.content))

    def expanded(curie: str) -> str:
        """A file may keep its prefixes elsewhere, and then those of the OBO Foundry are tried."""
        prefix, _, rest = curie.partition(":")
        iri = prefixes.get(prefix, f"{_OBO}{prefix}_") + rest
        return next(
            filter(is_node, (iri, curie, end_of(iri))), iri if prefix in prefixes else curie
        )

    lines = [line if line.strip() else "" for line in text.content.split("\n")]
    start = next(at for at, line in enumerate(lines) if line.strip()[:1] not in ("", "#"))
    rows = csv.DictReader(lines[start:], delimiter=max("\t,;", key=lines[start].count))
    try:
        rows.fieldnames = [heading.strip() for heading in rows.fieldnames or ()]
        for row in rows:
            line = text.first_line + start + rows.line_num - 1
            names = "subject_id", "object_id", "confidence", "predicate_id", "predicate_modifier"
            first, second, confidence, predicate, modifier = (
                (row.get(n) or "").strip() for n in names
            )
            if row.get("object_id") is None or row.get("subject_id") is None:
                found = shown(lines[line - text.first_line])
                raise text.error(line, f"expected a subject and an object, found {found}")
            holds = not modifier and "sssom:NoTermFound" not in (first, second)
            is_equal = holds and bool(_EQUIVALENCE.fullmatch(predicate))
            yield Mapped(line, expanded(first), expanded(second), confidence, is_equal)
    except csv.Error:
        raise text.error(
            text.first_line + start + rows.line_num - 1, "a quote is never closed"
        ) from None


def has_mappings(head: Text) -> bool:
    return bool(RDF_XML.match(head.content) or _SSSOM.match(head.content))


def mappings_in(text: Text, is_node: Callable[[str], bool]) -> list[Mapped]:
    return list(_sssom(text, is_node)) if _SSSOM.match(text.content) else _cells(text)
