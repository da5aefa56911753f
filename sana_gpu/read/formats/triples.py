"""RDF's N-Triples: a subject, a predicate and an object on each line."""

import re

from ..edges import Edges
from ..text import Text, shown

_RESOURCE = r"(<[^<>\s]*>|_:\S+)"
STATEMENT = re.compile(
    rf'^[ \t]*{_RESOURCE}\s+(<[^<>\s]*>)\s+(?:{_RESOURCE}|".*?)\s*\.\s*(?:#.*)?$', re.M
)


def read_triples(text: Text, edges: Edges) -> str:
    """Names keep their brackets. A statement whose object is a literal is no edge."""
    rows, literals = [], 0
    for number, line in enumerate(text.content.split("\n"), text.first_line):
        if found := STATEMENT.match(line):
            literals += not found[3]
            if found[3]:
                rows.append(found.groups())
        elif line.strip() and not line.lstrip().startswith("#"):
            cause = f"expected a subject, a predicate, an object and a dot, found {shown(line)}"
            raise text.error(number, cause)
    edges.oriented = True
    if literals:
        edges.notes.append(f"{literals:,} statements with a literal are left out")
    subjects, predicates, objects = ([row[at] for row in rows] for at in range(3))
    edges.add_named(subjects, objects, types=predicates)
    return "ntriples"
