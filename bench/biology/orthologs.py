"""Orthologs, beside best hits."""

import lzma
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from sana_gpu.api import align, read_network

from ..harness import Bench, spread, table, worst_gap
from ..inputs import rows_of

Pairs = set[tuple[str, str]]


def _best_hits(path: Path, first: set[str], second: set[str]) -> tuple[Pairs, Pairs]:
    """Of both genes, and of either."""
    text = lzma.decompress(path.read_bytes()).decode() if path.suffix == ".xz" else path.read_text()
    hits = [
        (u, v, float(bits))
        for u, v, bits in map(str.split, text.splitlines())
        if u in first and v in second
    ]
    best: defaultdict[str, float] = defaultdict(float)
    for u, v, bits in hits:
        best[u], best[v] = max(best[u], bits), max(best[v], bits)
    both = {(u, v) for u, v, bits in hits if bits == best[u] == best[v]}
    return both, {(u, v) for u, v, bits in hits if bits in (best[u], best[v])}


def _column(files: list[Path], hits: Path, truth: Pairs, seed: int) -> dict[str, float]:
    networks = list(map(read_network, files))
    first, second = (set(network.texts) for network in networks)
    truth = {(u, v) for u, v in truth if u in first and v in second}
    reciprocal, either = _best_hits(hits, first, second)
    result = align(*networks, sequence=hits, objective="evidence", seed=seed)
    listed = {
        (str(ortholog.node1), str(ortholog.node2)): ortholog.probability
        for ortholog in result.orthologs
    }
    aligned = {(str(p.node1), str(p.node2)): p.confidence or 0 for p in result.pairs}
    alone = [(p.node1, p.node2) in truth for p in result.no_hit]

    def f1(pairs: Pairs) -> float:
        return 2 * len(pairs & truth) / (len(pairs) + len(truth))

    def gap(stated: dict[tuple[str, str], float]) -> float:
        return worst_gap([*stated.values()], [pair in truth for pair in stated])

    return {
        "F1 of reciprocal best hits": f1(reciprocal),
        "F1 of the best hit of either gene": f1(either),
        "F1 of `orthologs.tsv` from 0.5": f1({pair for pair, p in listed.items() if p >= 0.5}),
        "F1 of the confident aligned pairs": f1({pair for pair, p in aligned.items() if p >= 0.5}),
        "right reciprocal best hits that are aligned": fmean(
            pair in aligned for pair in reciprocal & truth
        ),
        "gap in `orthologs.tsv`": gap(listed),
        "gap in the alignment": gap(aligned),
        "pairs with no hit": len(alone),
        "pairs with no hit that are right": sum(alone),
    }


def orthologs(bench: Bench) -> str:
    """Orthologs

    `--objective evidence` over the seeds, against PomBase's curated orthologs and NAPAbench's true
    groups. Both lists are meant to be complete, so here an unlisted pair is wrong. The six weights
    of the model were fitted on these yeasts, and its form was chosen with both cases in view.
    """
    yeasts, napa = (
        bench.inputs.data / "biology" / name for name in ("two-yeasts", "napabench-cg1")
    )
    members = defaultdict(list)
    for node, group in rows_of(napa / "B.fo"):
        members[group].append(node)
    cases = [
        (
            [yeasts / "cerevisiae.el.xz", yeasts / "pombe.el.xz"],
            yeasts / "bits.tsv.xz",
            {(u, v) for u, v in rows_of(yeasts / "orthologs.tsv")},
        ),
        (
            [napa / "A.net", napa / "B.net"],
            napa / "A-B.sim",
            {(u, v) for u, group in rows_of(napa / "A.fo") for v in members[group]},
        ),
    ]
    columns, rows = [[_column(*case, seed) for seed in bench.seeds] for case in cases], []
    for name in columns[0][0]:
        digits = 0 if name.startswith("pairs") else 3
        rows.append(
            [name, *(spread((figures[name] for figures in runs), digits) for runs in columns)]
        )
    return table("measure | two yeasts | NAPAbench", rows)
