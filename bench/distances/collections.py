"""Edit distances, beside a prototype, networkx and SciPy's FAQ."""

import json
import random
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from sana_gpu import distances

from ..harness import COMMAND, Bench, measured, table
from ..quality.weighted import faq
from .graphs import Known, Small, collection, known_pairs, write_pairs

_LARGEST, _EDITS = 30, 5
_FOR_NETWORKX, _PATIENCE = 6, 1  # pairs, and the seconds for each
_TIMING_SECONDS = 1.5  # a quicker case is repeated for so long, and its best time counts

Found = tuple[Sequence[float], float]  # the distances, and the CPU seconds for each pair


def _edited(bench: Bench, name: str) -> list[Known]:
    graphs, rng = collection(bench.inputs.data, name), random.Random(1)
    graphs.sort(key=lambda graph: -len(graph.labels))
    return [Known(graph, graph.edited(_EDITS, rng), _EDITS) for graph in graphs[:_LARGEST]]


def _quickest(run: Callable[[], Found]) -> Found:
    began, runs = time.monotonic(), [run()]
    while time.monotonic() - began < _TIMING_SECONDS:
        runs.append(run())
    return min(runs, key=lambda found: found[1])


def _by_sketch(bench: Bench, files: list[str], sweeps: int) -> Found:
    words = [str(bench.sketch), *files[:2], str(sweeps)]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    return list(map(int, done.stdout.split())), float(done.stderr.split()[0]) / 1000


def _by_networkx(pair: Known) -> float:
    import networkx as nx

    def as_graph(graph: Small) -> Any:
        made = nx.Graph((*ends, {"label": label}) for ends, label in graph.edges.items())
        made.add_nodes_from((node, {"label": label}) for node, label in enumerate(graph.labels))
        return made

    sides, same = map(as_graph, pair[:2]), dict.__eq__
    found = nx.graph_edit_distance(*sides, node_match=same, edge_match=same, timeout=_PATIENCE)
    return np.inf if found is None else found


def _by_faq(pair: Known) -> float:
    matrices = [np.zeros((len(graph.labels),) * 2) for graph in (pair.first, pair.second)]
    for matrix, graph in zip(matrices, (pair.first, pair.second), strict=True):
        for u, v in graph.edges:
            matrix[u, v] = matrix[v, u] = 1
    return pair.first.cost(pair.second, faq(matrices[0], matrices[1], True).tolist())


def _each(method: Callable[[Known], float], pairs: Sequence[Known]) -> Found:
    began = time.process_time()
    return list(map(method, pairs)), (time.process_time() - began) / len(pairs)


def _row(bench: Bench, label: str, pairs: list[Known], sweeps: int) -> list[object]:
    files, proved = write_pairs(pairs, bench.scratch), [0.0]

    def by_us() -> Found:
        # A GPU's time is not the process's.
        now = time.process_time if bench.backend == "native" else time.perf_counter
        began = now()
        result = distances(*files[:2], pairs=files[2], backend=bench.backend, threads=1)
        proved[0] = result.counts["proved"] / len(pairs)
        return result.distance.tolist(), (now() - began) / len(pairs)

    def cell(found: Found) -> str:
        # The sketch's sums can overflow, which gives less than 0.
        best = fmean(0 <= d <= pair.distance for d, pair in zip(found[0], pairs, strict=False))
        return f"{best:.3f} in {1000 * found[1]:,.{2 if found[1] < 0.01 else 0}f} ms"

    ours, sketch = _quickest(by_us), ["", ""]
    if bench.sketch:
        theirs = _quickest(partial(_by_sketch, bench, files, sweeps))
        sketch = [f"{cell(theirs)}, at {sweeps}", f"{ours[1] / theirs[1]:.2f}"]
    _by_faq(pairs[0])  # which imports SciPy
    peers = _each(_by_networkx, pairs[:_FOR_NETWORKX]), _each(_by_faq, pairs)
    print(label, cell(ours), file=sys.stderr)
    return [label, f"{len(pairs):,}", cell(ours), f"{proved[0]:.2f}", *sketch, *map(cell, peers)]


def _whole(bench: Bench, name: str, options: str) -> list[object]:
    prefix, graphs = bench.scratch / "whole", bench.inputs.data / "collections" / f"{name}.lg"
    words = [str(graphs), *options.split(), "--backend", bench.backend, "-q", "-o", str(prefix)]
    wall, megabytes = measured([*COMMAND, "distances", *words])
    counts = json.loads(prefix.with_suffix(".distances.json").read_text())["counts"]
    cells = (f"{counts[key]:,}" if key in counts else "" for key in ("pairs", "proved", "skipped"))
    label = f"{name}, {f'`{options}`' if options else 'all pairs'}"
    return [label, *cells, f"{wall:.1f} s", f"{megabytes:.0f} MB"]


def edit_distances(bench: Bench) -> str:
    """Edit distances

    The share of pairs that get the exact or best known distance, and the CPU time for a pair on one
    thread, with no budget and shuffled nodes. Ours includes the reading. Against an edited copy, a
    distance of five or less counts. The constants were chosen on pairs of these collections.

    The sketch is the plain prototype of these chains, at so many sweeps for each temperature. It
    gives no node map, bound or proof, and is not in this repository. networkx has a second for each
    of the first six pairs. FAQ sees no labels. The second table is of whole commands.
    """
    tables = partial(known_pairs, bench.inputs.data)
    cases = [
        ("aids700, up to 10 atoms", tables("aids700.exact"), 2),
        ("linux, up to 10 nodes", tables("linux.exact"), 2),
        ("molecules of up to 18 atoms", tables("molecules.exact"), 16),
        ("imdb, 16 to 51 nodes", tables("imdb.best-known"), 16),
        ("molecules of 27 to 59 atoms", tables("molecules.best-known"), 64),
        ("the largest molecules, five edits", _edited(bench, "molecules"), 16),
        ("imdb's largest, five edits", _edited(bench, "imdb"), 16),
    ]
    header = "pairs | number | sana-gpu | proved | the sketch | our time over its | networkx | FAQ"
    commands = ("aids700", ""), ("aids700", "--nearest 5"), ("molecules", "--within 5")
    return "\n".join(
        [
            table(header, [_row(bench, *case) for case in cases]),
            table(
                "command | pairs | proved | ruled out by the bound | wall time | peak memory",
                [_whole(bench, *command) for command in commands],
            ),
        ]
    )
