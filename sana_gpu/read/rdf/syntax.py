"""From RDF's three syntaxes to statements. Terms are spelt <iri>, _:blank and "literal."""

import itertools
import re
from collections import defaultdict
from typing import Any

from ..text import Text, shown

Statement = tuple[str, str, str]  # a subject, a predicate and an object

_RESOURCE = r"(<[^<>\s]*>|_:\S+)"
NTRIPLES = re.compile(
    rf'^[ \t]*{_RESOURCE}\s+(<[^<>\s]*>)\s+(?:{_RESOURCE}|("(?:[^"\\]|\\.)*).*?)\s*\.\s*(?:#.*)?$',
    re.MULTILINE,
)
TURTLE = re.compile(r"^[ \t]*((@prefix|(?i:prefix))\s+[^\s:]*:|@base|BASE)\s*<", re.MULTILINE)
RDF_XML = re.compile(r"\A\s*(<[?!][^>]*>[^<]*)*<(\w+:)?RDF[\s>]")
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4}|.)")
_ENTITY = re.compile(r"<!ENTITY\s+\S+\s+(\"[^\"]*\"|'[^']*')")
_BASE = (
    "http://document.invalid/"  # for relative IRIs; a path would make names depend on the folder
)


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else " " if code in "tbnrf" else code


def _literal(spelt: str) -> str:
    """Old writers spell a character as two surrogates."""
    text = _ESCAPE.sub(_unescaped, spelt)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def ntriples(text: Text) -> list[Statement]:
    statements = []
    for number, line in enumerate(text.content.split("\n"), text.first_line):
        if found := NTRIPLES.match(line):
            statements.append((found[1], found[2], found[3] or _literal(found[4])))
        elif line.strip() and not line.lstrip().startswith("#"):
            cause = f"expected a subject, a predicate, an object and a dot, found {shown(line)}"
            raise text.error(number, cause)
    return statements


def check_xml(text: Text) -> None:
    """pyoxigraph names no line, and takes a file that is cut off for a whole one."""
    from xml.parsers import expat

    for entity in _ENTITY.finditer(text.content):
        if entity[1].count("&") > 1:
            raise text.error(
                text.line_at(entity.start()), "an entity that is made of several others"
            )
    skipped = len(text.content) - len(text.content.lstrip())
    try:
        expat.ParserCreate("utf-8").Parse(text.content[skipped:].encode(errors="replace"), True)
    except expat.ExpatError as error:
        line = error.lineno + text.line_at(skipped) - 1
        raise text.error(line, f"broken or cut-off XML: {expat.ErrorString(error.code)}") from None


def parsed(text: Text, format: str) -> list[Statement]:
    """Of "turtle" or "rdfxml"."""
    title = "Turtle" if format == "turtle" else "RDF/XML"
    try:
        import pyoxigraph
    except ImportError:
        raise text.error(None, f'to read {title}, run: pip install "sana-gpu[rdf]"') from None
    content, syntax = text.content, pyoxigraph.RdfFormat.TURTLE
    if format == "rdfxml":
        check_xml(text)
        # It is decoded already, whatever it declares.
        content, syntax = re.sub(r"\A\s*<\?xml[^>]*>", "", content), pyoxigraph.RdfFormat.RDF_XML
    blanks: dict[str, int] = defaultdict(itertools.count().__next__)  # the parser's ids are random

    def spelt(term: Any) -> str:
        if isinstance(term, pyoxigraph.NamedNode):
            return f"<{term.value}>"
        if isinstance(term, pyoxigraph.BlankNode):
            return f"_:b{blanks[term.value]}"
        return f'"{getattr(term, "value", "")}'  # a quoted statement has none

    try:
        facts = pyoxigraph.parse(content, syntax, base_iri=_BASE, lenient=True)
        return [(spelt(f.subject), spelt(f.predicate), spelt(f.object)) for f in facts]
    except SyntaxError as error:
        cause = re.sub(r"^Parser error[^:]*: ", "", " ".join(error.msg.split()))
        raise text.error(error.lineno, f"broken or cut-off {title}: {cause[:120]}") from None
