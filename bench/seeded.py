"""Finding true partners from known pairs and features."""

import numpy as np

from .harness import Bench, Run, table
from .inputs import rows_of

# The folder, whether features are given, and the share of the known pairs that is made wrong.
_CASES: dict[str, tuple[str, bool, float | None]] = {
    "Douban, with features": ("douban", True, 0),
    "Douban, no features": ("douban", False, 0),
    "Foursquare-Twitter": ("foursquare-twitter", False, 0),
    "the same, a tenth of the known pairs wrong": ("foursquare-twitter", False, 0.1),
    "phone-email": ("phone-email", False, 0),
    "ACM-DBLP, with features": ("acm-dblp", True, 0),
    "the same, with no known pairs": ("acm-dblp", True, None),
}
_LEAST_IN_FIFTH = 200


def worst_gap(stated: list[float], right: list[bool]) -> float:
    """Between stated and observed confidence, over the fifths of the scale that have enough."""
    fifths = np.minimum(np.multiply(stated, 5).astype(int), 4)
    counts, gaps = np.bincount(fifths), np.bincount(fifths, np.subtract(stated, right))
    return float(np.max(np.abs(gaps / np.maximum(counts, 1)) * (counts >= _LEAST_IN_FIFTH)))


def _row(run: Run, test: dict[str, str], truth: dict[str, str], given: set[str]) -> list[str]:
    pairs = [pair for pair in run.confidences() if pair[0] not in given]
    right = [share for u, v, share in pairs if test.get(u) == v]
    confident = [truth.get(u) == v for u, v, share in pairs if share >= 0.5]
    listed = [test[u] == v for u, v, share in pairs if share >= 0.5 and u in test]
    learnt = run.document["evidence"]
    return [
        f"{len(right) / len(test):.3f}",
        f"{learnt['found'] / learnt['hidden']:.2f}" if learnt["hidden"] else "",
        f"{len(confident):,}",
        f"{np.mean(listed):.2f} / {np.mean(confident):.2f}",
        f"{np.mean(np.array(right) >= 0.5):.2f}",
        f"{worst_gap([p[2] for p in pairs], [truth.get(u) == v for u, v, _ in pairs]):.2f}",
        f"{run.wall:.0f} s",
    ]


def known_pairs(bench: Bench) -> str:
    """Known pairs and features

    The benchmarks of PARROT (Zeng et al. 2023), with their published known pairs, one seed and no
    budget. "Right" is the share of the test pairs that is in the alignment. Confident pairs are
    judged among the test nodes, and then among all nodes, where a pair that the benchmark does not
    list counts as wrong. The gap is the largest between stated and observed confidence, among all
    nodes, in any fifth of the scale that has 200 pairs.
    """
    rows = []
    for label, (name, features, wrong) in _CASES.items():
        folder = bench.inputs.data / "seeded" / name
        seeds, test = (
            {row[0]: row[1] for row in rows_of(folder / f)} for f in ("seeds.tsv", "test.tsv")
        )
        files = [str(folder / f"{side}.el") for side in "ab"]
        for number, side in enumerate("ab" * features, 1):
            files += [f"--features{number}", str(folder / f"{side}.features.tsv")]
        known = {} if wrong is None else dict(seeds)
        spoilt = list(known)[:: round(1 / wrong)] if wrong else []
        known |= {u: seeds[spoilt[at - 1]] for at, u in enumerate(spoilt)}
        if known:
            (bench.scratch / "known").write_text("".join(f"{u}\t{v}\n" for u, v in known.items()))
            files += ["--known", str(bench.scratch / "known")]
        rows.append([label, *_row(bench.align(files, ""), test, seeds | test, set(known))])
    header = "case | right | its own estimate | confident pairs | of which right"
    return table(f"{header} | right ones that are confident | gap | time", rows)
