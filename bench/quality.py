"""Scores at given times."""

from statistics import fmean

from .harness import Bench, Run, at_least, at_most, mean, table
from .inputs import Pair, rows_of

PAPER = "--moves uniform --strategy independent"


def biogrid(bench: Bench) -> str:
    """The paper's 16 BioGRID pairs

    10 s each, and 30 s for the last. S3 is the mean over the seeds; EC and WEC have one seed.
    "Published" is what the original's authors record, with an hour allowed for each run.
    """
    measures, rows = ("s3", "ec", "wec"), []
    for known in bench.inputs.reference("sana-published.tsv")[: 2 if bench.quick else None]:
        label = f"{known['g1']}-{known['g2']}"
        time = "--time 30s" if label == "SCerevisiae-HSapiens" else "--time 10s"
        runs = {"s3": bench.over_seeds(label, time)} | {
            name: [bench.align(bench.inputs.networks(label).files, f"{time} --objective {name}")]
            for name in measures[1:]
        }
        rows.append((label, [x for m in measures for x in (mean(runs[m], m), float(known[m]))]))
    means = [fmean(column) for column in zip(*(values for _, values in rows), strict=True)]
    below = [label for label, values in rows if values[0] < values[1]]
    header = "pair | S3 | published | EC | published | WEC | published"
    memory = at_most(runs["wec"][0].megabytes, 1000, " MB", 0)
    summary = [
        f"Mean S3: {at_least(means[0], 0.49)}.",
        f"Pairs below their published S3: {', '.join(below) or 'none'}.",
        f"Mean EC: {at_least(means[2], round(means[3], 4))}.",
        f"Mean WEC: {at_least(means[4], round(means[5], 4))}.",
        f"Peak memory of the last pair with WEC: {memory}.",
    ]
    body = [[label, *values] for label, values in [*rows, ("mean", means)]]
    return table(header, body) + "\n" + "\n".join(summary) + "\n"


def _confident(run: Run, pair: Pair) -> list[bool]:
    """For each pair with a confidence of at least 0.5, whether it is right."""
    truth = {new: pair.names[1][old] for old, new in pair.names[0].items()}
    votes, voters = run.document["votes"], run.document["voters"]
    return [truth[u] == v for u, v in run.document["pairs"] if 2 * votes[u].get(v, 0) >= voters]


def noisy_yeast(bench: Bench) -> str:
    """Noisy yeast

    Yeast against itself with added low-confidence edges, 10 s. Nodes with identical
    neighbourhoods cap the expected NC at 0.851. FUGAL's figures are recorded, from runs of over
    60 s on one core.
    """
    rows = []
    fugal = {
        r["g2"]: r["nc"]
        for r in bench.inputs.reference("peers-measured.tsv")
        if r["program"] == "fugal"
    }
    for noise, target in (("05", 0.82), ("15", 0.77), ("25", 0.72))[2 if bench.quick else 0 :]:
        pairs = [bench.inputs.networks(f"syeast0-syeast{noise}", seed) for seed in bench.seeds]
        runs = [
            bench.align([*p.files, "--truth", p.same_names], "--time 10s", p.seed) for p in pairs
        ]
        confident = list(map(_confident, runs, pairs))
        count, right = fmean(map(len, confident)), fmean(map(fmean, confident))
        shown = [at_least(count, 450, 0), at_least(right, 0.93, 3)]
        shown = shown if noise == "25" else [f"{count:.0f}", f"{right:.3f}"]
        nc = at_least(mean(runs, "nc"), target, 3)
        rows.append([f"{int(noise)}%", mean(runs, "s3"), nc, fugal[f"syeast{noise}"], *shown])
    return table("noise | S3 | NC | FUGAL's NC | confident pairs | share of them right", rows)


def single_cases(bench: Bench) -> str:
    """Other objectives and modes

    One seed each.
    """
    inputs = bench.inputs
    rat = inputs.networks("RNorvegicus-SPombe").files
    paper = bench.align(rat, f"{PAPER} --objective ec --time 30s")["ec"]
    wec = bench.align(rat, "--objective wec --time 20s")["wec"]

    human = inputs.networks("yeast-human")
    bits = human.pair_file("sequence", rows_of(inputs.data / "biology" / "yeast-human.sim.xz"))
    sequence = bench.align([*human.files, "--sequence", bits], "--alpha 1")["sequence"]

    itself = bench.align(inputs.networks("SCerevisiae-SCerevisiae").files, "--time 10s")["s3"]
    rows = [
        ["RNorvegicus-SPombe, the paper's algorithm, 30 s", "EC", at_least(paper, 0.65)],
        ["RNorvegicus-SPombe, 20 s", "WEC", at_least(wec, 0.1967)],
        ["yeast-human, `--alpha 1`", "sequence", at_least(round(sequence, 5), 0.19896, 5)],
        ["SCerevisiae against its shuffled self, 10 s", "S3", at_least(itself, 0.999)],
    ]
    return table("case | measure | result", rows)


def napabench(bench: Bench) -> str:
    """NAPAbench

    The share of the first network's grouped nodes that land in their true group, 15 s.
    """
    folder = bench.inputs.data / "biology" / "napabench-cg1"

    def share(options: str, seed: int) -> float:
        pair = bench.inputs.biology("napabench-cg1", "A.net", "B.net", seed)
        first, second = (
            {names.get(node): group for node, group in rows_of(folder / file)}
            for names, file in zip(pair.names, ("A.fo", "B.fo"), strict=True)
        )
        bits = pair.pair_file("sequence", rows_of(folder / "A-B.sim"))
        mapping = dict(
            bench.align([*pair.files, "--sequence", bits], options, seed).document["pairs"]
        )
        return fmean(second.get(mapping.get(node)) == group for node, group in first.items())

    mixed = fmean(share("--beta 0.5 --time 15s", seed) for seed in bench.seeds)
    rows = [
        ["sequence alone", f"{share('--alpha 1', 1):.3f}"],
        ["`--beta 0.5`", at_least(mixed, 0.79, 3)],
    ]
    return table("objective | in their true group", rows)


def gene_ontology(bench: Bench) -> str:
    """Topology against sequence, judged by GO

    The yeast-human pair of OptNetAlign's example, 10 s, one seed. With beta 1 the topological
    term has no weight, so there is one row.
    """
    folder = bench.inputs.data / "biology" / "yeast-human-go"
    pair = bench.inputs.biology("yeast-human-go", "example1.net", "example2.net")
    files = [*pair.files, "--sequence", pair.pair_file("sequence", rows_of(folder / "example.sim"))]
    for side in (1, 2):
        files += [f"--go{side}", pair.node_file(side - 1, rows_of(folder / f"example{side}.annos"))]
    measures = ["s3", "sequence", *(f"go_{k}" for k in range(1, 10))]
    rows = []
    for term, beta in [*((t, b) for b in ("0", "0.5") for t in ("ec", "s3", "wec")), ("s3", "1")]:
        run = bench.align(files, f"--objective {term} --beta {beta} --time 10s")
        rows.append(
            [beta, "any" if beta == "1" else term.upper(), *(run[name] for name in measures)]
        )
    return table("beta | term | " + " | ".join(measures), rows)
