"""GO terms: their names and their ancestors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from .graph_pair import Annotations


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
        return [frozenset(self.replaced.get(t, t) for t in own) - {""} for own in annotations]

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
