"""RDF as a network: a knowledge graph, or the classes of an ontology. Its nodes bring labels."""

import re
from collections import defaultdict
from functools import cache

from ...measures.names import words_of
from ...model.network import without_brackets
from ..cells.iris import end_of
from ..edges import Edges
from ..text import Text
from .classes import class_edges, classes_of, individuals_of
from .syntax import Statement, ntriples, parsed

# By the end of the predicate's IRI, the main ones first.
_LABELS = re.compile("prefLabel|label|literalForm"), re.compile(r"(?i)\w*(label|synonym)|name")


@cache
def _rank(predicate: str) -> int | None:
    ranks = (at for at, form in enumerate(_LABELS) if form.fullmatch(end_of(predicate)))
    return next(ranks, None)


def _labels(statements: list[Statement]) -> dict[str, list[str]]:
    """A label may itself be a resource that has one, as older OBO files' synonyms are."""
    values: dict[str, list[str]] = defaultdict(list)
    naming = (statement for statement in statements if _rank(statement[1]) is not None)
    for subject, _, value in sorted(naming, key=lambda statement: _rank(statement[1]) or 0):
        values[subject].append(value)
    labels = {}
    for subject, listed in values.items():
        terms = (term for value in listed for term in values.get(value, [value]))
        texts = (" ".join(term[1:].split()) for term in terms if term[0] == '"')
        if distinct := list(dict.fromkeys(filter(None, texts))):
            labels[subject] = distinct
    return labels


def read_rdf(format: str, text: Text, edges: Edges) -> str:
    """Only in N-Triples do names keep their brackets."""
    statements = ntriples(text) if format == "ntriples" else parsed(text, format)
    name_of = str if format == "ntriples" else without_brackets
    labels, nodes = _labels(statements), classes_of(statements)
    if nodes:
        links = class_edges(statements, nodes)
        # Two ontologies seldom share a property's IRI, but often its name.
        names = {
            p: words_of(labels.get(p, [end_of(p)])[0]).replace(" ", "_") or p
            for p in {predicate for _, predicate, _ in links}
        }
        types = [names[predicate] for _, predicate, _ in links]
        edges.notes.append("OWL classes, joined by is_a and existential restrictions")
        if individuals := len(individuals_of(statements, nodes)):
            edges.notes.append(f"{individuals:,} individuals are left out")
    else:
        links = [statement for statement in statements if statement[2][0] != '"']
        types = [name_of(predicate) for _, predicate, _ in links]
        if literals := len(statements) - len(links):
            edges.notes.append(f"{literals:,} statements with a literal are no edges")
        if edges.options.keeps_labelled:
            predicates = {predicate for _, predicate, _ in statements}
            nodes = [term for term in labels if term not in predicates]
    edges.oriented = True
    edges.add_named(
        [name_of(s) for s, _, _ in links], [name_of(o) for _, _, o in links], types=types
    )
    edges.number(list(map(name_of, nodes)))
    edges.aliases = {name_of(term): texts for term, texts in labels.items()}
    edges.symbols = {name: texts[0] for name, texts in edges.aliases.items()}
    return format
