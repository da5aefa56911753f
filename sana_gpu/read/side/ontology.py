"""GO terms: their names and their ancestors, from an OBO file."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from ...model.graph_pair import Annotations
from ..text import FilePath, read_text

_LINE = re.compile(
    r"^(id|name|namespace|alt_id|is_a|relationship|is_obsolete|replaced_by): *"
    r"(?:part_of +)?(.*?) *(?:[!{].*)?$",
    re.MULTILINE,
)


def plain_term(term: object) -> str:
    """GO:0005634 and 5634 are one term."""
    text = str(term)
    return re.sub(r"^GO[:_]", "", text).lstrip("0") or text


@dataclass(frozen=True)
class Ontology:
    """By the plain form of a term, without GO: and leading zeros. It may be empty."""

    names: Mapping[str, str] = field(default_factory=dict)
    parents: Mapping[str, Sequence[str]] = field(default_factory=dict)
    spellings: Mapping[str, str] = field(default_factory=dict)  # as the user's files have them

    aspects: Mapping[str, str] = field(default_factory=dict)
    replaced: Mapping[str, str] = field(default_factory=dict)  # alternative and obsolete ids

    def current(self, annotations: Annotations) -> Annotations:
        """An obsolete term that has no replacement is dropped."""
        if not self.replaced:
            return annotations
        return [frozenset(self.replaced.get(t, t) for t in terms) - {""} for terms in annotations]

    def spelt(self, term: str) -> str:
        """A GO id is always written in full."""
        return f"GO:{term:0>7}" if term.isdecimal() else self.spellings.get(term, term)

    def with_ancestors(self, annotations: Annotations) -> Annotations:
        @cache
        def lineage(term: str) -> frozenset[str]:
            found, waiting = {term}, [term]
            while waiting:
                fresh = set(self.parents.get(waiting.pop(), ())) - found
                found |= fresh
                waiting += fresh
            return frozenset(found)

        if not self.parents:
            return annotations
        return [frozenset().union(*map(lineage, terms)) for terms in annotations]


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
