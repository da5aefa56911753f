"""Time and memory up to a million nodes."""

import gzip

import numpy as np

from sana_gpu.model.example import Example

from .. import generated
from ..harness import COMMAND, Bench, measured, table

_NODES = 100_000
_NUMBERS = 256
_SECONDS_PER_NODE = 5e-4


def _row(bench: Bench, label: str, files: list[str], options: str) -> list[str]:
    run = bench.align(files, options)
    return [label, f"{run.wall:.0f} s", f"{run['nc']:.4f}", f"{run.megabytes:,.0f} MB"]


def _attachment(bench: Bench, nodes: int) -> list[str]:
    budget = f"--time {max(6, nodes * _SECONDS_PER_NODE):g}s"
    label = f"attachment, {nodes:,} nodes, `{budget}`"
    return _row(bench, label, bench.inputs.attachment_pair(nodes), budget)


def _uniform(rng: np.random.Generator) -> Example:
    return generated.noisy_copies(generated.uniform(_NODES, 10, rng), (0.05, 0.05), rng)


def large_networks(bench: Bench) -> str:
    """Large networks

    Noisy copies with one seed. The uniform network has degree 10 and loses 5% of its edges on each
    side. That by preferential attachment has 8 edges a node and loses 5% on one side.
    """
    files = bench.inputs.generated("uniform", _uniform(np.random.default_rng(1)))
    rows = [_row(bench, "uniform, 100,000 nodes, `--time 50s`", files, "--time 50s")]
    rows += [_attachment(bench, nodes) for nodes in (10_000, 100_000)]
    return table("case | wall time | NC | peak memory", rows)


def million_nodes(bench: Bench) -> str:
    """A million nodes

    Preferential attachment with 8 edges a node, against a copy that lacks 5% of them. One seed.
    """
    return table("case | wall time | NC | peak memory", [_attachment(bench, 1_000_000)])


def shared_chain(bench: Bench) -> str:
    """One chain on several threads

    The uniform pair of 100,000 nodes, with `--chains 1 --strategy independent --width 8192`, which
    is the population's default width. The speed is the best of three runs of 8 million steps.
    """
    files = bench.inputs.generated("uniform", _uniform(np.random.default_rng(1)))
    options = "--chains 1 --strategy independent --width 8192 --steps 8000000 --threads"
    speeds = [
        max(bench.align(files, f"{options} {threads}", seed).speed for seed in bench.seeds)
        for threads in (1, 2)
    ]
    rows = [[n, f"{speed:.2f}", f"{speed / speeds[0]:.2f}"] for n, speed in enumerate(speeds, 1)]
    return table("threads | million steps a second | against one", rows)


def large_similarities(bench: Bench) -> str:
    """Large networks with similarities

    A uniform pair of 100,000 nodes. Each has a random bit score with its true partner and with four
    others, so similarity alone gets about a fifth right.
    """
    pair = _uniform(rng := np.random.default_rng(1))
    nodes = np.tile(np.arange(_NODES), 5)
    partners = np.concatenate([pair.answer, rng.integers(_NODES, size=4 * _NODES)])
    bits, scores = bench.scratch / "uniform.sim", rng.integers(50, 500, len(nodes))
    np.savetxt(bits, np.transpose([nodes, partners, scores]), fmt="a%d b%d %d")
    files = [*bench.inputs.generated("uniform", pair), "--sequence", str(bits)]
    options = "--alpha 1 --time 20s", "--beta 0.5 --time 40s"
    rows = [_row(bench, f"`{option}`", files, option) for option in options]
    return table("options | wall time | NC | peak memory", rows)


def large_tables(bench: Bench) -> str:
    """Large files

    `sana-gpu info`. The STRING-like file has 20,000 proteins and scores from 150 to 999.
    """
    rng, rows = np.random.default_rng(1), []
    names = [f"9606.ENSP{number:011}" for number in range(20_000)]
    with open(bench.scratch / "links.txt", "w") as links:
        links.write("protein1 protein2 combined_score\n")
        for name in names:
            others = zip(
                rng.integers(20_000, size=500).tolist(),
                np.minimum(999, 150 + rng.exponential(130, 500)).astype(int).tolist(),
                strict=True,
            )
            links.writelines(f"{name} {names[other]} {score}\n" for other, score in others)
    (bench.scratch / "repeated.gz").write_bytes(gzip.compress(b"A B\nB C\n" * 25_000_000, 6))
    for label, name in (
        ("STRING-like, 10 million rows", "links.txt"),
        ("gzip of 50 million repeated lines", "repeated.gz"),
    ):
        wall, peak = measured([*COMMAND, "info", str(bench.scratch / name)])
        rows.append([label, f"{wall:.1f} s", f"{peak:.0f} MB"])
    return table("file | wall time | peak memory", rows)


def feature_files(bench: Bench, pair: Example, count: int, rng: np.random.Generator) -> list[str]:
    """With their flags. Partners' numbers differ by half their spread."""
    words, numbers = [], rng.normal(size=(pair.first.nodes, count))
    header = "\t".join(["node", *(f"f{column}" for column in range(count))])
    for side, names in enumerate((np.arange(pair.first.nodes), pair.answer)):
        path, layout = bench.scratch / f"features{side}.tsv", "ab"[side] + "%d" + "\t%.2f" * count
        noisy = numbers + side * rng.normal(0, 0.5, numbers.shape)
        np.savetxt(path, np.column_stack([names, noisy]), layout, header=header, comments="")
        words += [f"--features{side + 1}", str(path)]
    return words


def large_features(bench: Bench) -> str:
    """Large networks with features

    A uniform pair of 100,000 nodes, with 256 numbers for each and no known pairs. Partners' numbers
    differ by half their spread.
    """
    pair = _uniform(rng := np.random.default_rng(1))
    files = [*bench.inputs.generated("uniform", pair), *feature_files(bench, pair, _NUMBERS, rng)]
    return table("options | wall time | NC | peak memory", [_row(bench, "none", files, "")])


def large_report(bench: Bench) -> str:
    """A large report

    Two networks of 20,000 nodes and 160,000 edges. The time is from the start of loading until the
    page's scripts have run and it is laid out, in Chromium; the best of three.
    """
    from tests.browser import CHROMIUM, in_chromium

    if not CHROMIUM:
        return "Not measured: no Chromium.\n"
    bench.align(bench.inputs.attachment_pair(20_000), "--time 15s --report")
    page, probe = bench.scratch / "run.html", "document.body.offsetHeight; return performance.now()"
    seconds = min(in_chromium(page, probe) for _ in range(3)) / 1000
    return table("size | opens in", [[f"{page.stat().st_size / 1e6:.1f} MB", f"{seconds:.2f} s"]])
