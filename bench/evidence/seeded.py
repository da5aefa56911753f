"""Finding true partners from known pairs and features."""

from statistics import fmean

from ..harness import CONFIDENT, Bench, Run, spread, table, worst_gap
from ..inputs import rows_of

# The folder, and whether its features and its known pairs are given.
_CASES = {
    "Douban, with features": ("douban", True, True),
    "Foursquare-Twitter": ("foursquare-twitter", False, True),
    "phone-email": ("phone-email", False, True),
    "ACM-DBLP, with features": ("acm-dblp", True, True),
    "the same, with no known pairs": ("acm-dblp", True, False),
}


def tested(runs: list[Run], tests: list[dict[str, str]]) -> list[str]:
    """Among each run's test nodes: the share that is right, the precision, the gap and the time."""
    figures = []
    for run, test in zip(runs, tests, strict=True):
        pairs = [(p, test[u] == v) for u, v, p in run.confidences() if u in test]
        stated, right = zip(*pairs, strict=True)
        precision = fmean(is_right for p, is_right in pairs if p >= CONFIDENT)
        figures.append((sum(right) / len(test), precision, worst_gap(stated, right), run.wall))
    found, precisions, gaps, walls = zip(*figures, strict=True)
    return [spread(found), spread(precisions, 2), spread(gaps, 2), f"{fmean(walls):.0f} s"]


def _beside(runs: list[Run], earlier: list[Run], test: dict[str, str]) -> list[str]:
    share = sum(run.wall for run in runs) / sum(run.wall for run in earlier)
    return [tested(earlier, [test] * len(earlier))[0], f"{share:.2f}"]


def known_pairs(bench: Bench) -> str:
    """Known pairs and features

    The benchmarks of PARROT (Zeng et al. 2023), with no budget, over the seeds. The known pairs are
    the published ones, a fifth of all. Everything is judged on the other true pairs alone, since
    an unlisted pair is not a wrong one. "Its own estimate" is what the run says of its accuracy.
    """
    rows, seeds = [], bench.seeds
    for label, (name, has_features, has_known) in _CASES.items():
        folder = bench.inputs.data / "seeded" / name
        test = {row[0]: row[1] for row in rows_of(folder / "test.tsv")}
        files = [str(folder / f"{side}.el") for side in "ab"]
        for number, side in enumerate("ab" if has_features else "", 1):
            files += [f"--features{number}", str(folder / f"{side}.features.tsv")]
        files += ["--known", str(folder / "seeds.tsv")] if has_known else []
        turns = [(bench.align(files, "", s), bench.align_earlier(files, "", s)) for s in seeds]
        runs, earlier = [ours for ours, _ in turns], [theirs for _, theirs in turns if theirs]
        learnt = [run.document["evidence"] for run in runs]
        estimates = (record["found"] / record["hidden"] for record in learnt)
        right, *trust = tested(runs, [test] * len(runs))
        rows.append([label, right, f"{fmean(estimates):.2f}" if has_known else "", *trust])
        rows[-1] += _beside(runs, earlier, test) if earlier else ["", ""]
    header = "case | right | its own estimate | precision | gap | time"
    return table(f"{header} | right, earlier | share of its time", rows)
