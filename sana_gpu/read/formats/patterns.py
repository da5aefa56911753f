"""Lines `v id label` and `e from to label`, as gSpan and the subgraph matchers write them."""

import re

import numpy as np

from ...numerics.arrays import first_true
from ..edges import Edges
from ..table import is_number, parse_table
from ..text import Text

HEAD = re.compile(
    r"\A(\s*[t#].*\n)*(\s*v[ \t]+\d+\b.*\n){2,}(\s*e[ \t]+\d+[ \t]+\d+|\s*v?[ \t\d]*\Z)"
)


def read_patterns(text: Text, edges: Edges) -> str:
    table = parse_table(text, " ")
    kinds = np.array(table.padded(0))
    if (row := first_true(~np.isin(kinds, ["t", "v", "e"]))) is not None:
        raise table.error(row, "expected a line that begins with t, v or e")
    if (row := first_true((kinds == "v") & (np.cumsum(kinds == "t") > 1))) is not None:
        raise table.error(
            row, "a second graph begins here; give one in each file, or try `sana-gpu distances`"
        )
    nodes, links = (table.where(kinds == kind) for kind in "ve")
    nodes.require(2, "v and a node")
    links.require(3, "e and two nodes")
    edges.number(nodes.column(1))
    labelled = zip(nodes.column(1), nodes.padded(2), strict=True)
    edges.attributes = {"label": {node: label for node, label in labelled if label}}
    labels = links.padded(3)
    edges.scored = len(set(labels)) > 1 and not edges.options.edge_types
    scores = links.numbers(labels) if edges.wants_scores and all(map(is_number, labels)) else None
    edges.add_named(links.column(1), links.column(2), scores, links.error, types=labels)
    return "lg"
