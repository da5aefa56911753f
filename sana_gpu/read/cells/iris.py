"""The parts of an IRI."""

import re
from urllib.parse import unquote

from ...model.network import without_brackets

_IRI = re.compile(r"([a-zA-Z][\w+.-]*://|urn:)[^\s<>]+")
# A title from Wikipedia may have slashes of its own.
_NAMESPACE = re.compile(r"[^#]*#(?=.)|.*?/(resource|wiki)/(?=.)|.*/(?=.)|.*:(?=.)")


def is_iri(name: str) -> bool:
    return bool(_IRI.fullmatch(without_brackets(name)))


def split_iri(name: str) -> tuple[str, str]:
    """Its namespace and the rest."""
    iri = without_brackets(name)
    namespace = found[0] if (found := _NAMESPACE.match(iri)) else ""
    return namespace, iri[len(namespace) :]


def end_of(name: str) -> str:
    """The end of an IRI, as text. Any other name stays whole."""
    return unquote(split_iri(name)[1]) if is_iri(name) else name
