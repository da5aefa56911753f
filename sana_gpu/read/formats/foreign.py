"""Formats that are often taken for networks, and that are not read as one."""

import re

from ..text import Text

_SIGNATURES = {
    "a web page": r"\A\s*(?i:<!doctype html|<html)",
    "a JSON list": r"\A\s*\[\s*\[",
    "DOT": r"\A(\s*(//|/\*|#).*\n)*\s*(?i:(strict )?(di)?graph)\b.*\s*\{",
    "an OBO ontology": r"\Aformat-version: |^\[Term\]\s*\nid: ",
    "OWL in functional syntax": r"^(Prefix|Ontology)\(",
    "FASTA": r"\A>.*\n[A-Za-z*-]{10,}\s*\n",
    "a Newick tree": r"\A\s*\(.*,.*\)[^\s()]*;\s*\Z",
    "UCINET's DL": r"\A\s*(?i:dl[\s,]+n[rc]?\s*=)",
    "Tulip's TLP": r"\A\s*\(tlp\b",
    "graph6": r"\A>>(di)?(graph|sparse)6<<",
    "GDF": r"\Anodedef> *name",
    "a molecule as MOL or SDF": r"\A(.*\n){3}.* V[23]000\s*$",
    "a pointer of Git LFS, without its file": r"\Aversion https://git-lfs",
}
_XML_ROOTS = {
    "Ontology": "OWL/XML",
    "sbml": "SBML",
    "pathway": "KEGG's KGML",
    "Pathway": "GPML",
    "entrySet": "PSI-MI XML",
    "svg": "an SVG picture",
}
_WAY_OUT = "which is not read as a network; export its edges as a table"


def check_is_not_foreign(head: Text, length: int) -> None:
    for name, signature in _SIGNATURES.items():
        if re.search(signature, head.content[:length], re.MULTILINE):
            raise head.error(1, f"{name}, {_WAY_OUT}")


def foreign_xml(root: str) -> str:
    """Why a document with this root element is refused; empty if it is not."""
    root = root.rpartition(":")[2]
    if root.lower() in ("graphml", "gexf", "graph"):
        return ""
    return f"{_XML_ROOTS.get(root, f'XML of the kind <{root[:40]}>')}, {_WAY_OUT}"
