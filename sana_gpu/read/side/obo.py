"""The names and parents of GO terms, from an OBO file."""

import re
from collections import defaultdict

from ...model.ontology import Ontology
from ..text import FilePath, read_text
from .annotations import plain_term

_LINE = re.compile(
    r"^(id|name|namespace|alt_id|is_a|relationship|is_obsolete|replaced_by): *"
    r"(?:part_of +)?(.*?) *(?:[!{].*)?$",
    re.MULTILINE,
)


def read_ontology(path: FilePath, encoding: str | None = None) -> Ontology:
    """Terms are inherited along is_a and part_of, as GO's own tools do it."""
    text = read_text(path, encoding)
    names: dict[str, str] = {}
    parents: dict[str, list[str]] = {}
    aspects: dict[str, str] = {}
    replaced: dict[str, str] = {}
    for stanza in re.split(r"^(?=\[)", text.content, flags=re.MULTILINE):
        tags: defaultdict[str, list[str]] = defaultdict(list)
        for tag, value in _LINE.findall(stanza) if stanza.startswith("[Term]") else ():
            tags[tag].append(value)
        if tags["id"]:
            term = plain_term(tags["id"][0])
            names[term] = "".join(tags["name"][:1])
            above = [value for value in tags["is_a"] + tags["relationship"] if " " not in value]
            parents[term] = list(map(plain_term, above))
            aspects[term] = "".join(tags["namespace"][:1])
            if tags["is_obsolete"] == ["true"]:
                replaced[term] = "".join(map(plain_term, tags["replaced_by"][:1]))
            replaced |= {plain_term(other): term for other in tags["alt_id"]}
    if not names:
        raise text.error(1, "expected an OBO file, with stanzas that begin [Term]")
    for _ in range(2):  # an alternative id may be of a term that is obsolete in turn
        replaced = {old: replaced.get(new, new) for old, new in replaced.items()}
    return Ontology(names, parents, {}, aspects, replaced)
