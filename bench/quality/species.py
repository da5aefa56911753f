"""Between species: scores at given times, beside the original SANA and an earlier release."""

from dataclasses import replace
from statistics import fmean

from sana_gpu.api import score

from ..harness import Bench, Run, mean, measured, spread, table
from ..inputs import Pair

PAPER = "--moves uniform --strategy independent"


def _original(bench: Bench, pair: Pair) -> list[tuple[float, float]]:
    """Seconds and S3."""
    if bench.original is None:
        rows = bench.inputs.reference("peers-measured.tsv")
        wanted = ("sana-2.0", pair.label, "s3")
        return [
            (float(r["seconds"]), float(r["score"]))
            for r in rows
            if (r["program"], f"{r['g1']}-{r['g2']}", r["objective"]) == wanted
        ]
    curve, base = [], bench.scratch / "original"
    for minutes in ("1",) if bench.quick else ("1", "8"):
        flags = ["-fg1", pair.files[0], "-fg2", pair.files[1], "-s3", "1", "-tolerance", "0"]
        wall, _ = measured([str(bench.original), *flags, "-t", minutes, "-o", str(base)])
        curve.append((wall, score(pair.files[0], pair.files[1], f"{base}.align")["s3"]))
    return curve


def _in_turn(bench: Bench, label: str, options: str) -> tuple[list[Run], list[Run]]:
    """Over the seeds: our runs, and those of the earlier release if there is one."""
    ours: list[Run] = []
    theirs: list[Run] = []
    for seed in bench.seeds:
        files = bench.inputs.networks(label, seed).files
        ours.append(bench.align(files, options, seed))
        theirs += filter(None, [bench.align_earlier(files, options, seed)])
    return ours, theirs


def yeast_and_human(bench: Bench) -> str:
    """Yeast against human

    S3 against the wall time of the whole command, over the seeds.
    """
    rows = []
    for seconds in (2, 6) if bench.quick else (2, 6, 20):
        ours, theirs = _in_turn(bench, "yeast-human", f"--time {seconds}")
        scores = (spread(run["s3"] for run in runs) if runs else "" for runs in (ours, theirs))
        wall, peak = max(run.wall for run in ours), max(run.megabytes for run in ours)
        rows.append([f"{seconds} s", *scores, f"{wall:.2f} s", f"{peak:.0f} MB"])
    curve = _original(bench, bench.inputs.networks("yeast-human"))
    original = "; ".join(f"{s3:.3f} in {wall:,.0f} s" for wall, s3 in curve)
    recorded = "" if bench.original else " of the same kind of machine, as recorded"
    header = "`--time` | S3 | earlier release | longest wall time | peak memory"
    return f"{table(header, rows)}\nSANA 2.0 on one core{recorded}, one run each: {original}.\n"


def biogrid(bench: Bench) -> str:
    """The paper's 16 BioGRID pairs

    S3 with `--time 3.3s`, over the seeds. "Published" is what the original's authors record, with
    an hour allowed for each run.
    """
    found = {}
    for known in bench.inputs.reference("sana-published.tsv")[: 2 if bench.quick else None]:
        label = f"{known['g1']}-{known['g2']}"
        both = [[run["s3"] for run in runs] for runs in _in_turn(bench, label, "--time 3.3")]
        found[label] = [*both, [float(known["s3"])]]
    columns = zip(*found.values(), strict=True)
    found["mean"] = [list(map(fmean, zip(*column, strict=True))) for column in columns]
    rows = [
        [label, *(spread(values) if values else "" for values in row)]
        for label, row in found.items()
    ]
    return table("pair | sana-gpu | earlier release | published", rows)


def other_objectives(bench: Bench) -> str:
    """Other objectives

    Means over the 16 BioGRID pairs, 10 s each; and the paper's algorithm on the first for 30 s.
    """
    published, rows = bench.inputs.reference("sana-published.tsv"), []
    pairs = [bench.inputs.networks(f"{known['g1']}-{known['g2']}").files for known in published]
    for name in ("ec", "wec"):
        runs = [bench.align(files, f"--objective {name} --time 10s") for files in pairs]
        rows.append([name, mean(runs, name), fmean(float(known[name]) for known in published)])
    paper = bench.align(pairs[0], f"{PAPER} --objective ec --time 30s")["ec"]
    return table(
        "objective | sana-gpu | published",
        [*rows, ["ec, the paper's algorithm", paper, float(published[0]["ec"])]],
    )


def numpy_backend(bench: Bench) -> str:
    """With no compiler

    Yeast against human on the NumPy back end, with `--time 10s`, over the seeds.
    """
    runs = replace(bench, backend="numpy").over_seeds("yeast-human", "--time 10s")
    row = [spread(run["s3"] for run in runs), spread((run.speed for run in runs), 2)]
    return table("S3 | million steps a second", [row])
