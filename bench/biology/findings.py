"""Modules and predictions between the two yeasts, beside the simple methods."""

import lzma
import random
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean

import numpy as np

from sana_gpu.api import align, transfer
from sana_gpu.measures.modules import modules_among
from sana_gpu.read.side.ontology import plain_term, read_ontology

from ..harness import Bench, table

_SPECIES = "cerevisiae", "pombe"
_COMPLEX = "32991"  # the GO term above all complexes
_TOP = 100, 1000


def _folder(bench: Bench) -> Path:
    return bench.inputs.data / "biology" / "two-yeasts"


def _rows(bench: Bench, name: str) -> list[list[str]]:
    text = lzma.decompress((_folder(bench) / f"{name}.xz").read_bytes()).decode()
    return [line.split("\t") for line in text.splitlines()]


def _best_hits(bench: Bench) -> dict[str, str]:
    """Those that are each other's best."""
    best = {}
    for u, v, _ in sorted(hits := _rows(bench, "bits.tsv"), key=lambda row: float(row[2])):
        best[u], best[v] = v, u
    return {u: v for u, v, _ in hits if best[u] == v and best[v] == u}


def _matching(modules: Iterable[set[str]], others: list[set[str]]) -> list[bool]:
    return [
        any(2 * len(module & other) >= len(module | other) for other in others)
        for module in modules
    ]


def conserved_modules(bench: Bench) -> str:
    """Modules between two yeasts

    *S. cerevisiae* against *S. pombe*, with bit scores and no GO terms. A complex is a GO term
    below "macromolecular complex" with 3 to 60 proteins, and a module matches it, or a module of
    the next seed, if their Jaccard index is at least 0.5. The baseline clusters the conserved edges
    of reciprocal best hits in the same way.
    """
    ontology, members = read_ontology(_folder(bench) / "go-basic.obo.xz"), defaultdict(set)
    listed = _rows(bench, "cerevisiae.go.tsv")
    lineages = ontology.with_ancestors(
        ontology.current([frozenset([plain_term(r[1])]) for r in listed])
    )
    for (node, _), terms in zip(listed, lineages, strict=True):
        for term in terms:
            members[term].add(node)
    above = ontology.with_ancestors([frozenset([term]) for term in members])
    known = [
        m
        for m, ancestors in zip(members.values(), above, strict=True)
        if _COMPLEX in ancestors and 3 <= len(m) <= 60
    ]
    files, best = [_folder(bench) / f"{name}.el.xz" for name in _SPECIES], _best_hits(bench)
    names, theirs = list(best), set(map(frozenset, _rows(bench, "pombe.el")))
    numbers = {name: at for at, name in enumerate(names)}
    edges = [
        (numbers[u], numbers[v])
        for u, v in _rows(bench, "cerevisiae.el")
        if frozenset(map(best.get, (u, v))) in theirs
    ]
    plain = [{names[at] for at in module} for module in modules_among([1.0] * len(names), edges)]
    rows: list[list[object]] = [
        [
            "reciprocal best hits",
            "",
            len(edges),
            len(plain),
            sum(_matching(plain, known)),
            max(map(len, plain)),
            "",
        ]
    ]
    bits = _folder(bench) / "bits.tsv.xz"
    results = [align(*files, sequence=bits, objective="evidence", seed=seed) for seed in (1, 2)]
    found = [[{str(p.node1) for p in module.pairs} for module in r.modules] for r in results]
    for seed, (result, modules, other) in enumerate(
        zip(results, found, found[::-1], strict=True), 1
    ):
        kept = fmean(result.mapping.get(u) == v for u, v in best.items())
        conserved = sum(pair.conserved_edges for pair in result.pairs) // 2
        figures = len(modules), sum(_matching(modules, known)), max(map(len, modules))
        rows.append(
            [
                f"`--objective evidence`, seed {seed}",
                f"{kept:.3f}",
                conserved,
                *figures,
                f"{fmean(_matching(modules, other)):.2f}",
            ]
        )
    return table(
        "method | best hits kept | conserved edges | modules | matching | largest | recurring",
        rows,
    )


def _precisions(scores: Counter[frozenset[str]], hidden: set[frozenset[str]]) -> list[str]:
    right = [pair in hidden for pair, _ in scores.most_common(max(_TOP))]
    return [f"{sum(right[:count]) / count:.2f}" for count in _TOP]


def predictions(bench: Bench) -> str:
    """Predictions between two yeasts

    The first table has CAFA's Fmax as `transfer` reports it, on proteins that it did not learn on.
    For the second, a fifth of pombe's edges is hidden before aligning, and it gives the share of
    the best-ranked predictions that are hidden edges. Both tables are of that one run.
    """
    first, second = (_rows(bench, f"{name}.el") for name in _SPECIES)
    random.Random(1).shuffle(second)
    hidden, visible = set(map(frozenset, second[: len(second) // 5])), second[len(second) // 5 :]
    result = align(
        first, visible, sequence=_folder(bench) / "bits.tsv.xz", objective="evidence", seed=1
    )
    go1, go2 = (_folder(bench) / f"{name}.go.tsv.xz" for name in _SPECIES)
    found = transfer(result, go1, go2, ontology=_folder(bench) / "go-basic.obo.xz")
    terms = [
        [
            label.replace("G1", _SPECIES[0]).replace("G2", _SPECIES[1]).replace("_", " "),
            *(f"{v:.3f}" for v in list(figures.values())[1:]),
        ]
        for label, figures in found.quality.items()
    ]
    around, best, seen = defaultdict(list), _best_hits(bench), set(map(frozenset, visible))
    for u, v in visible:
        around[u].append(v)
        around[v].append(u)
    shared = Counter(
        frozenset((a, b))
        for neighbours in around.values()
        for a in neighbours
        for b in neighbours
        if a < b
    )
    random.Random(1).shuffle(first)  # interologs have no ranks, and the file begins with hubs
    interologs = {frozenset((best[u], best[v])): 1 for u, v in first if u in best and v in best}
    ours = {
        frozenset(map(str, (i.node_a, i.node_b))): 1 for i in found.interactions if i.network == 2
    }
    stated = [i.confidence for i in found.interactions if i.network == 2]
    methods = {
        "`transfer`": ours,
        "common neighbours": shared,
        "interologs of reciprocal best hits": interologs,
    }
    rows = [
        [name, *_precisions(Counter({p: n for p, n in counts.items() if p not in seen}), hidden)]
        for name, counts in methods.items()
    ]
    rows.append(
        [
            "the mean probability that `transfer` states",
            *(f"{np.mean(stated[:n]):.2f}" for n in _TOP),
        ]
    )
    header = "species and aspect | `transfer` | with no alignment | sequence alone | frequency"
    return table(header, terms) + "\n" + table(f"method | top {_TOP[0]:,} | top {_TOP[1]:,}", rows)
