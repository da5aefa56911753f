"""An OWL ontology as a network: its classes, joined by is_a and by existential restrictions."""

from collections import defaultdict
from collections.abc import Iterator

from .syntax import Statement

_W3C = "<http://www.w3.org/"
_RDF, _OWL = f"{_W3C}1999/02/22-rdf-syntax-ns#", f"{_W3C}2002/07/owl#"
_TYPE, _SUBCLASS = f"{_RDF}type>", f"{_W3C}2000/01/rdf-schema#subClassOf>"
# For each class, in a file that calls itself an ontology and still is one; a judgement.
_MOST_INDIVIDUALS = 10

IS_A = "is_a"


def individuals_of(statements: list[Statement], classes: list[str]) -> set[str]:
    """What a class points to, such as a synonym with a type of its own, is none."""
    nodes = set(classes)
    described = {
        subject
        for subject, predicate, value in statements
        if subject[0] == value[0] == "<"
        and not (value if predicate == _TYPE else predicate).startswith(_W3C)
    }
    return described - nodes - {value for subject, _, value in statements if subject in nodes}


def classes_of(statements: list[Statement]) -> list[str]:
    """Empty if the file is mostly about individuals, as a knowledge graph with its schema is."""
    typed = [(subject, kind) for subject, predicate, kind in statements if predicate == _TYPE]
    declared = [subject for subject, kind in typed if kind == f"{_OWL}Class>"]
    if not declared:
        return []
    ends = (end for s, predicate, o in statements if predicate == _SUBCLASS for end in (s, o))
    named = (term for term in (*declared, *ends) if term[0] == "<" and not term.startswith(_OWL))
    classes = list(dict.fromkeys(named))
    says_so = any(kind == f"{_OWL}Ontology>" for _, kind in typed)
    most = len(classes) * (_MOST_INDIVIDUALS if says_so else 1)
    return classes if len(individuals_of(statements, classes)) <= most else []


def class_edges(statements: list[Statement], classes: list[str]) -> list[Statement]:
    """Their predicate is IS_A or a property. Intersections are taken apart."""
    blanks: dict[str, dict[str, str]] = defaultdict(dict)
    for subject, predicate, value in statements:
        if subject[0] == "_":
            blanks[subject][predicate] = value
    nodes = set(classes)

    def parts_of(expression: str) -> Iterator[tuple[str, str]]:
        waiting, seen = [expression], set()
        while waiting:
            if (term := waiting.pop()) in nodes:
                yield IS_A, term
            elif term not in seen:
                seen.add(term)
                said = blanks.get(term, {})
                relation, filler = (
                    said.get(f"{_OWL}{n}>", "") for n in ("onProperty", "someValuesFrom")
                )
                if relation[:1] == "<" and filler in nodes:
                    yield relation, filler
                parts = f"{_RDF}rest>", f"{_RDF}first>", f"{_OWL}intersectionOf>"
                waiting += filter(None, map(said.get, parts))

    return [
        (subject, relation, end)
        for subject, predicate, value in statements
        if subject in nodes
        and (predicate == _SUBCLASS or (predicate == f"{_OWL}equivalentClass>" and value[0] == "_"))
        for relation, end in parts_of(value)
    ]
