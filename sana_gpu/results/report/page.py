"""The report: one HTML page that needs no network."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import accumulate
from typing import Any

from ...model.tuning import CONFIDENT
from ...numerics.arrays import significant
from ..files import bit_scores, full_id, pairs_text, shown_name
from ..methods import methods_statement
from ..networks import Networks
from ..records import Pair, Side
from ..statements import UNHIT_RECORD, modules_statement, title_of
from .charts import histogram, line_chart
from .modules import MOST_CARDS, Found, module_cards
from .overview import overview_figure
from .shell import TableColumn, page, paragraphs, plain_table

_NOTEBOOK_PAIRS = 10
_SHOWN_TERMS = 3
_SHOWN_UNHIT = 15
_ABOUT_CONFIDENCE = {
    False: "Confidence is how far independent searches agree on a pair.",
    True: "Confidence is the probability of a pair, given all the evidence.",
}
_ABOUT_ORTHOLOGY = "Confidence is the probability that the two genes are orthologs."
_ABOUT_MODULES = (
    "The most trusted come first. A box is an aligned pair, with the first network's gene on top; "
    "it is dashed if the pair is not confident. Click a module to list its pairs."
)
_ABOUT_CHARTS = (
    "A chain is one alignment that is improved a move at a time. The temperature says how readily "
    "a chain takes a move that loses score; it falls to zero in each stage. The survey is a stage "
    "of short, independent chains, whose agreement gives the confidences unless hints are weighed. "
    "A last stage refines the best of them. Small networks may have only independent chains."
)
_MEANINGS = {
    "ec": "Share of the smaller network's edges that are conserved.",
    "ics": "Share of the edges among the aligned nodes of the larger network that are conserved.",
    "s3": "Conserved edges as a share of all edges among aligned nodes, on either side.",
    "lccs": "Size of the largest connected conserved piece, in nodes and edges.",
    "lccs_sana": "The same piece, as the original SANA program measures it.",
    "wec": "Edge coverage, with each edge weighted by the similarity of its ends.",
    "emin": "Share of the lighter network's edge weight that both have in the same place.",
    "eprod": "Cosine between the edge weights and those of their images.",
    "egm": "Geometric means of paired edge weights, as a share of the most possible.",
    "er": "Ratios of paired edge weights, over all pairs of nodes.",
    "ed": "1 less the differences of paired edge weights, over all pairs of nodes.",
    "graphlet": "Mean likeness of the wiring around paired nodes.",
    "sequence": "Mean bit score of the pairs, as a share of the highest.",
    "nc": "Share of the known true pairs that were found.",
    "precision": "Share of the confident pairs that are among the known true pairs.",
    "recall": "Share of the known true pairs that were found with confidence.",
    "f1": "Harmonic mean of that precision and recall.",
    "names": "Mean likeness of the paired nodes' names.",
}


def _meaning(name: str) -> str:
    if name.startswith("ec:"):
        return "Share of the edges of this type that are conserved by the corresponding type."
    if name.startswith("go_"):
        return f"Share of pairs with at least {name[3:]} specific GO terms in common."
    return _MEANINGS.get(name, "Mean of your own similarity over the pairs.")


def _score_rows(document: Mapping[str, Any]) -> str:
    weights = document["objective"]["weights"]
    return "".join(
        f"<tr><th>{escape(name)}{' <small>optimised</small>' if name in weights else ''}</th>"
        f'<td class="number"><b>{value:.4f}</b></td>'
        f"<td>{escape(_meaning(name))}</td></tr>"
        for name, value in document["scores"].items()
    )


def _charts(search: Mapping[str, Any], pairs: Sequence[Pair]) -> str:
    charts = {}
    if search["history"]:
        seconds, _, temperatures, best, mean = map(list, zip(*search["history"], strict=True))
        scores = {"best so far": list(accumulate(best, max)), "mean chain": mean}
        charts["Score over time"] = line_chart(seconds, scores, ("seconds", "objective"))
        cooling = {"": [1e6 * temperature for temperature in temperatures]}
        titles = ("seconds", "millionths of the score")
        charts["Temperature over time"] = line_chart(seconds, cooling, titles)
    stages = {"at the end": search["final_scores"], "after the survey": search["survey_scores"]}
    if spread := {stage: scores for stage, scores in stages.items() if scores}:
        charts["Spread across chains"] = histogram(spread, ("objective", "chains"), 40)
    if shares := [pair.confidence for pair in pairs if pair.confidence is not None]:
        titles = ("confidence", "pairs")
        charts["Confidence"] = histogram({"": shares}, titles, 10, (0, 1))
    return "".join(f"<section><h3>{title}</h3>{svg}</section>" for title, svg in charts.items())


def _columns(
    document: Mapping[str, Any],
    pairs: Sequence[Pair],
    found: Found,
    links: Sequence[list[str]],
    second: Side,
) -> list[TableColumn]:
    labelled = zip(second.nodes, second.labels or (), strict=False)
    names = {node: f"{label} ({node})" for node, label in labelled if label}
    rivals = [None if p.runner_up is None else str(p.runner_up) for p in pairs]
    numbers = {at: number for number, (members, _) in enumerate(found, 1) for at in members}
    columns = [
        TableColumn("node 1", [str(pair.node1) for pair in pairs], links[0]),
        TableColumn("node 2", [str(pair.node2) for pair in pairs], links[1]),
        *(
            TableColumn(f"label {n}", side)
            for n, side in enumerate(document.get("labels", ()), 1)
            if any(side)
        ),
        TableColumn("confidence", [p.confidence and round(p.confidence, 2) for p in pairs], rank=1),
    ]
    for name, values in document["similarities"].items():
        if name == "sequence" and (largest := document.get("largest", {}).get(name)):
            columns.append(TableColumn("bit score", bit_scores(values, largest)))
    columns += [
        TableColumn("conserved neighbours", [pair.conserved_edges for pair in pairs], rank=2),
        TableColumn("module", [numbers.get(at) for at in range(len(pairs))]),
        TableColumn("runner-up", [node and names.get(node, node) for node in rivals]),
        TableColumn(
            "its confidence",
            [p.runner_up_confidence and round(p.runner_up_confidence, 2) for p in pairs],
        ),
    ]
    for name, values in reversed(document["similarities"].items()):
        if name != "sequence" or name not in document.get("largest", {}):
            columns.append(TableColumn(name, significant(values, 3)))
    if "shared_terms" in document:
        names = document["term_names"]
        listed = (
            "; ".join(
                f"{full_id(term)} {names.get(term, '')}".strip() for term in terms[:_SHOWN_TERMS]
            )
            + (f" and {len(terms) - _SHOWN_TERMS} more" if len(terms) > _SHOWN_TERMS else "")
            for terms in document["shared_terms"]
        )
        columns.append(TableColumn("shared GO terms", list(listed)))
    return columns


def _what_was_found(document: Mapping[str, Any], found: Found, confident: int) -> list[str]:
    goal, lines = (
        document["objective"],
        [modules_statement([module for _, module in found], confident)],
    )
    if share := goal["weights"].get("sequence"):
        beta = f"beta {goal['beta']:g}, which comes to " if "alpha" in goal else ""
        lines.append(f"Sequence similarity was optimised with {beta}alpha {share:.2f}.")
    return lines + (["The run did not finish."] if document["run"]["status"] != "complete" else [])


def _no_hit(pairs: Sequence[Pair]) -> str:
    if not pairs:
        return ""
    rows = [(shown_name(p), f"{p.confidence:.2f}", p.conserved_edges) for p in pairs[:_SHOWN_UNHIT]]
    about = f"Only the networks support these. {UNHIT_RECORD} The .no-hit.tsv file has all."
    table = plain_table([("pair", "confidence", "conserved neighbours"), *rows])
    return f'<h2>Pairs with no sequence hit</h2><p class="muted">{about}</p>{table}'


def _hits(document: Mapping[str, Any], networks: Networks) -> list[tuple[int, int, float, float]]:
    """Two nodes, their bit score and the probability that they are orthologs."""
    if not networks.hits:
        return []
    chances = {(u, v): chance for u, v, chance, *_ in document.get("orthologs", ())}
    (first, second), largest = networks.sides, document.get("largest", {}).get("sequence", 1)
    ours, theirs, values = networks.hits
    rows = zip(map(int, ours), map(int, theirs), bit_scores(values, largest), strict=True)
    return [(u, v, bits, chances.get((first.nodes[u], second.nodes[v]), 0)) for u, v, bits in rows]


def _genes(
    document: Mapping[str, Any], networks: Networks, found: Found, files: list[str]
) -> dict[str, Any]:
    """For gene.js. Terms go by number, which keeps the page small."""
    names = document.get("term_names", {})
    terms = sorted(
        {term for side in networks.sides for node_terms in side.terms or () for term in node_terms}
    )
    numbers = {term: at for at, term in enumerate(terms)}
    return {
        "sides": [
            vars(side)
            | {
                "terms": [[numbers[t] for t in node_terms] for node_terms in side.terms or ()]
                or None
            }
            for side in networks.sides
        ],
        "terms": [f"{term} {names.get(term, '')}".strip() for term in terms],
        "pairs": networks.pairs,
        "candidates": [(u, v, round(chance, 3)) for u, v, chance in networks.candidates],
        "modules": {at: n for n, (members, _) in enumerate(found, 1) for at in members},
        "hits": _hits(document, networks),
        "files": files,
        "directed": document["networks"][0].get("directed", False),
    }


def report_html(
    document: Mapping[str, Any],
    pairs: Sequence[Pair],
    found: Found,
    links: Sequence[list[str]],
    trust: Sequence[str],
    networks: Networks,
    no_hit: Sequence[Pair],
) -> str:
    run, files = document["run"], list(map(title_of, document["networks"]))
    how = f"It took {run['seconds']:.1f} s on the {run['backend']} back end. "
    confident = sum((pair.confidence or 0) >= CONFIDENT for pair in pairs)
    about = _ABOUT_MODULES if found else modules_statement([], confident)
    if len(found) > MOST_CARDS:
        about += f" The first {MOST_CARDS} are drawn; the .modules.tsv file has all."
    return page(
        "page.html",
        f"Alignment of {files[0]} and {files[1]}",
        _columns(document, pairs, found, links, networks.sides[1]),
        _genes(document, networks, found, files),
        findings=paragraphs([*trust, *_what_was_found(document, found, confident)]),
        overview=overview_figure([module for _, module in found]),
        no_hit=_no_hit(no_hit),
        about_confidence=_ABOUT_ORTHOLOGY
        if document.get("evidence", {}).get("of_orthology")
        else _ABOUT_CONFIDENCE["evidence" in document],
        about_modules=escape(about),
        modules=module_cards(document, pairs, found, files) if found else "",
        scores=_score_rows(document),
        methods=escape(methods_statement(document)),
        notes=paragraphs(document["notes"], "li"),
        how=escape(how + (_ABOUT_CHARTS if document["search"]["history"] else "")),
        charts=_charts(document["search"], pairs),
    )


def notebook_html(scores: Mapping[str, float], pairs: Sequence[Pair], verdict: str) -> str:
    """The scores and the surest pairs, with no script or style."""

    surest = sorted(pairs, key=lambda p: (-(p.confidence or 0), -p.conserved_edges))[
        :_NOTEBOOK_PAIRS
    ]
    header, *rows = (line.split("\t") for line in pairs_text(surest, {}).splitlines())
    values = [f"{value:.4f}" for value in scores.values()]
    tables = plain_table([scores, values]) + plain_table([header, *rows])
    return f"<p>{len(pairs):,} pairs. {escape(verdict)}</p>{tables}"
