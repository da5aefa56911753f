"""Sequence and topology together, and what they give a biologist."""

import shutil
from pathlib import Path
from statistics import fmean

from sana_gpu.api import score

from ..harness import Bench, table
from ..inputs import Pair, rows_of


def _go_pair(bench: Bench) -> tuple[Pair, list[str], list[list[list[str]]]]:
    """The files to align, and each side's terms under the new names."""
    folder = bench.inputs.data / "biology" / "yeast-human-go"
    pair = bench.inputs.biology("yeast-human-go", "example1.net", "example2.net")
    files = [*pair.files, "--sequence", pair.pair_file("sequence", rows_of(folder / "example.sim"))]
    terms = [
        rows_of(Path(pair.node_file(n, rows_of(folder / f"example{n + 1}.annos")))) for n in (0, 1)
    ]
    return pair, files, terms


def sequence_and_topology(bench: Bench) -> str:
    """Sequence and topology

    One seed. In the first table, the yeast-human pair of OptNetAlign's example; "balance" is the
    mean of S3 / 0.2335 and sequence / 0.0442, about the best of each alone. In NAPAbench, no
    one-to-one alignment can have more than 0.815 of the nodes in their true group.
    """
    inputs, (_, files, terms) = bench.inputs, _go_pair(bench)
    rows = []
    for options in (
        "--beta 0 --time 6s",
        *(f"--beta 0.5 --time {t}s" for t in (6, 10, 30)),
        "--beta 1",
    ):
        run = bench.align(files, options)
        go1, go2 = ({row[0]: row[1:] for row in side} for side in terms)
        go = score(files[0], files[1], run.document["pairs"], go1=go1, go2=go2)
        balance, alpha = (
            (run["s3"] / 0.2335 + run["sequence"] / 0.0442) / 2,
            run.document["objective"]["weights"].get("sequence", 0),
        )
        rows.append(
            [
                f"`{options}`",
                f"{alpha:.3f}",
                run["s3"],
                run["sequence"],
                f"{balance:.2f}",
                go["go_1"],
                go["go_3"],
            ]
        )

    folder, pair = (
        inputs.data / "biology" / "napabench-cg1",
        inputs.biology("napabench-cg1", "A.net", "B.net"),
    )
    first, second = (
        {renamed.get(n): g for n, g in rows_of(folder / f"{side}.fo")}
        for renamed, side in zip(pair.names, "AB", strict=True)
    )
    others, bits = [], pair.pair_file("sequence", rows_of(folder / "A-B.sim"))
    for options in ("--alpha 1", "--beta 0.5 --time 15s", "--objective evidence"):
        mapping = dict(bench.align([*pair.files, "--sequence", bits], options).document["pairs"])
        share = fmean(second.get(mapping.get(node)) == group for node, group in first.items())
        others.append([f"NAPAbench, `{options}`", f"{share:.3f} in their true group"])
    if shutil.which("diamond"):
        # Under their own names, which the FASTA headers must match.
        files = [str(inputs.data / "networks" / f"syeast{noise}.el") for noise in (0, 25)]
        fasta = inputs.data / "biology" / "fasta" / "sgd-yeast.fasta.xz"
        run = bench.align(files, f"--fasta1 {fasta} --fasta2 {fasta} --beta 0.5 --truth same-names")
        others.append(
            [
                "noisy yeast 25%, from FASTA files, `--beta 0.5`",
                f"NC {run['nc']:.3f} in {run.wall:.0f} s",
            ]
        )
    return (
        table("options | alpha | S3 | sequence | balance | go_1 | go_3", rows)
        + "\n"
        + table("case | result", others)
    )
