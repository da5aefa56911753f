"""Weighted and directed networks, beside SciPy's FAQ."""

from pathlib import Path

import numpy as np

from sana_gpu.api import read_network
from sana_gpu.numerics.arrays import Floats, Ints

from ..harness import Bench, table
from ..inputs import rows_of

_BEST_KNOWN = {"nug30": 6124, "lipa90b": 12_490_441, "sko100a": 152_002, "tho150": 8_133_398}
_CONNECTOMES = {
    "herm_chem": ("*C. elegans*", 0.489),
    "maggot_subset": ("*Drosophila* larva", 0.637),
}
_LARGE = 18_500, 2_000_000


def faq(first: Floats, second: Floats, maximize: bool) -> Ints:
    from scipy.optimize import quadratic_assignment

    size = max(len(first), len(second))
    a, b = (np.pad(matrix, (0, size - len(matrix))) for matrix in (first, second))
    return quadratic_assignment(a, b, options={"maximize": maximize}).col_ind


def _connectome(bench: Bench, name: str) -> list[str]:
    folder = f"connectomes/{name}"
    pair = bench.inputs.renamed(name, [f"{folder}/left.el", f"{folder}/right.el"], arcs=True)
    listed = rows_of(bench.inputs.data / folder / "truth.txt")
    truth = rows_of(Path(pair.pair_file("truth", listed)))
    networks = [read_network(file, directed=True, weighted=True) for file in pair.files]
    matrices = [np.zeros((network.graph.nodes,) * 2) for network in networks]
    for matrix, network in zip(matrices, networks, strict=True):
        assert network.graph.arcs
        arcs = network.graph.arcs.table
        matrix[arcs.rows, arcs.columns] = arcs.values
    theirs = dict(enumerate(networks[1].texts))
    matrices = [np.log1p(matrix) for matrix in matrices]
    by_faq = dict(
        zip(
            networks[0].texts,
            map(theirs.get, faq(matrices[0], matrices[1], True).tolist()),
            strict=False,
        )
    )
    found = dict(bench.align(pair.files, "--directed --weighted --time 10s").document["pairs"])
    label, peer = _CONNECTOMES[name]
    ours, scipys = (
        sum(mapping.get(u) == v for u, v in truth) / len(listed) for mapping in (found, by_faq)
    )
    return [
        f"{label}, left against right",
        f"{ours:.3f} right",
        f"{scipys:.3f}",
        f"graspologic's FAQ {peer}",
    ]


def _assignment(bench: Bench, name: str) -> list[str]:
    numbers = np.array((bench.inputs.data / "qaplib" / f"{name}.dat").read_text().split(), float)
    size, rng = int(numbers[0]), np.random.default_rng(1)
    a, b = (m[np.ix_(*[rng.permutation(size)] * 2)] for m in numbers[1:].reshape(2, size, size))
    files = [str(bench.scratch / f"{side}.npy") for side in "ab"]
    np.save(files[0], a)
    np.save(files[1], (b.max() + 1 - b) * (1 - np.eye(size)))
    directed = "" if (a == a.T).all() and (b == b.T).all() else "--directed"
    pairs = bench.align(files, f"--weighted {directed} --objective eprod --time 10s").document[
        "pairs"
    ]
    found = np.array(sorted((int(u), int(v)) for u, v in pairs))[:, 1]
    gaps = (
        (a * b[np.ix_(order, order)]).sum() / _BEST_KNOWN[name] - 1
        for order in (found, faq(a, b, False))
    )
    return [f"QAPLIB {name}", *(f"+{gap:.2%}" for gap in gaps), f"best known {_BEST_KNOWN[name]:,}"]


def _large(bench: Bench) -> list[str]:
    (nodes, arcs), rng = _LARGE, np.random.default_rng(1)
    appeal = rng.lognormal(0, 0.6, (2, nodes))
    ends = np.array([rng.choice(nodes, arcs, p=chances / chances.sum()) for chances in appeal])
    weights, numbers = rng.lognormal(1, 1, arcs), [rng.permutation(nodes) for _ in "ab"]
    files = [str(bench.scratch / name) for name in ("a.arcs", "b.arcs", "arcs.truth")]
    for file, number in zip(files, numbers, strict=False):
        kept = rng.permutation(np.flatnonzero(rng.random(arcs) > 0.2))
        blurred = np.ceil(weights[kept] * rng.lognormal(0, 0.3, len(kept))).astype(int)
        rows = zip(*number[ends[:, kept]].tolist(), blurred.tolist(), strict=True)
        Path(file).write_text("".join(f"n{u} n{v} {weight}\n" for u, v, weight in rows))
    np.savetxt(files[2], np.transpose(numbers), fmt="n%d")
    run = bench.align([*files[:2], "--truth", files[2]], "--directed --weighted --time 90s")
    return [
        "18,500 nodes, 2 million arcs",
        f"NC {run['nc']:.3f} in {run.wall:.0f} s, {run.megabytes / 1e3:.1f} GB",
        "",
        "",
    ]


def weighted(bench: Bench) -> str:
    """Weighted and directed networks

    10 s and one seed. FAQ gets the logarithms of the synapse counts, on which it does best.
     QAPLIB's cost is given above the best known; it is solved as `eprod`, with
    one matrix taken from a constant. The generated pair has log-normal degrees and weights, loses
    20% of its arcs on each side, and has each weight multiplied by a log-normal of spread 0.3.
    """
    rows = [_connectome(bench, name) for name in _CONNECTOMES]
    rows += [*(_assignment(bench, name) for name in _BEST_KNOWN), _large(bench)]
    return table("case | sana-gpu | SciPy's FAQ | reported", rows)
