"""Many networks at once, against a star of pairwise runs."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from sana_gpu.api import read_network, score_many

from .. import generated
from ..harness import COMMAND, Bench, Run, table
from ..inputs import Pair, rows_of

_SPECIES = "RNorvegicus SPombe CElegans MMusculus AThaliana SCerevisiae DMelanogaster HSapiens"

Similarities = Mapping[tuple[int, int], str]


def _thinned(bench: Bench, name: str, count: int, off: float) -> Pair:
    graph, files = read_network(bench.inputs.data / "networks" / f"{name}.el").graph, []
    for number in range(count):
        files.append(bench.scratch / f"{name}-{number}.el")
        np.savetxt(
            files[-1],
            np.transpose(generated.thinned(graph, off, np.random.default_rng(number))),
            fmt="%d",
        )
    return bench.inputs.renamed(f"{name}-{count}-{off}", files)


def _truth(group: Pair, labels: Mapping[str, str] | None = None) -> str:
    """By the old names, or by their labels."""
    rows = (
        (new, labels.get(old) if labels else old)
        for renamed in group.names
        for old, new in renamed.items()
    )
    path = group.folder / "groups"
    path.write_text("".join(f"{new}\tgroup-{label}\n" for new, label in rows if label))
    return str(path)


def _multi(bench: Bench, group: Pair, options: str) -> Run:
    return bench.align(group.files, options, command=[*COMMAND, "multi"])


def _star(
    bench: Bench, group: Pair, seconds: float, truth: str | None, similar: Similarities
) -> dict[str, Any]:
    """Around the network with most nodes."""
    centre = max(range(len(group.names)), key=lambda at: len(group.names[at]))
    clusters = {name: [name] for name in group.names[centre].values()}
    for at in set(range(len(group.names))) - {centre}:
        file = similar.get((min(at, centre), max(at, centre)))
        options = (
            f"--time {seconds / (len(group.names) - 1)}"
            + f" --sequence {file} --beta 0.5" * bool(file)
        )
        for u, v in bench.align([group.files[at], group.files[centre]], options).document["pairs"]:
            clusters[v].append(u)
    return score_many(group.files, list(clusters.values()), truth=truth)


def many_networks(bench: Bench) -> str:
    """Many networks

    `sana-gpu multi`, and after the slash a star of `align` runs around the largest network with the
    same total time. One seed. "Right" is the share of true pairs that share a cluster.
    """
    inputs, folder = bench.inputs, "multi/napabench-5way"
    noisy = inputs.networks("-".join(f"syeast{n}" for n in ("0", "05", "10", "15", "20", "25")))
    copies, five = (
        _thinned(bench, "syeast0", 6, 0.3),
        inputs.renamed("five", (f"{folder}/{n}.net" for n in "ABCDE")),
    )
    labels = {
        row[0]: row[1] for name in "ABCDE" for row in rows_of(inputs.data / folder / f"{name}.fo")
    }
    similar = {
        (i, j): five.pair_file(
            f"{a}{b}.sim", rows_of(inputs.data / folder / f"{a}-{b}.sim"), (i, j)
        )
        for (i, a), (j, b) in combinations(enumerate("ABCDE"), 2)
    }
    cases: list[tuple[str, Pair, int, str | None, Similarities]] = [
        ("six copies of yeast, each with 30% off", copies, 15, _truth(copies), {}),
        ("the six noisy yeast networks", noisy, 15, _truth(noisy), {}),
        ("NAPAbench's five, with similarities", five, 30, _truth(five, labels), similar),
        ("the eight BioGRID species", inputs.networks(_SPECIES.replace(" ", "-")), 40, None, {}),
    ]
    rows = []
    for label, group, seconds, truth, files in cases:
        options = [
            f"--time {seconds}",
            *[f"--truth {truth}"] * bool(truth),
            *(f"--sequence {f}" for f in files.values()),
        ]
        run, star = (
            _multi(bench, group, " ".join(options)),
            _star(bench, group, seconds, truth, files),
        )
        both = [
            f"{run[name]:.3f} / {star[name]:.3f}" if name in star else ""
            for name in ("nc", "ciq", "ncv")
        ]
        rows.append([f"{label}, {seconds} s", *both, f"{run.megabytes:.0f} MB"])
    return table("case | right | CIQ | NCV | peak memory", rows)
