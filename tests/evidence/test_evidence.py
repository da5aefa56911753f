"""The weighing, on generated pairs that overlap in part."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from sana_gpu import InputError, Result, align
from sana_gpu.read.networks import as_network
from sana_gpu.read.side.features import read_features
from sana_gpu.read.side.matching import SideReader

from ..cases import needs_native

SHARED = range(100, 400)  # the first network has the nodes below 400, and the second from 100


@pytest.fixture(scope="module")
def pair():
    whole, rng = nx.barabasi_albert_graph(520, 6, seed=1), np.random.default_rng(1)
    whole = nx.relabel_nodes(whole, dict(enumerate(rng.permutation(520).tolist())))
    return [
        [(f"{side}{u}", f"{side}{v}") for u, v in whole.subgraph(nodes).edges if rng.random() < 0.9]
        for side, nodes in (("a", range(400)), ("b", range(100, 520)))
    ]


def right(result, nodes):
    return np.mean([result.mapping.get(f"a{n}") == f"b{n}" for n in nodes])


def test_known_pairs_spread_and_the_estimate_and_probabilities_hold(pair):
    known = {f"a{n}": f"b{n}" for n in SHARED[:80]}
    result = align(*pair, known=known, seed=1, steps=20_000)
    assert right(result, SHARED[80:]) > 0.85
    unhinted = align(*pair, seed=1, steps=20_000)  # which passes that mark too
    assert right(result, SHARED[80:]) > right(unhinted, SHARED[80:]) + 0.02
    assert result.held_out_accuracy == pytest.approx(right(result, SHARED[80:]), abs=0.12)
    sure = [u for u, share in result.confidence.items() if share >= 0.5 and u not in known]
    assert np.mean([result.mapping[u][1:] == u[1:] for u in sure]) > 0.93
    alone = [int(node[1:]) < 100 for node in result.no_partner]
    assert len(alone) > 50
    assert np.mean(alone) > 0.8
    assert result.candidates[sure[0]][0] == (result.mapping[sure[0]], result.confidence[sure[0]])


def test_wrong_known_pairs_are_overruled_and_partial_leaves_nodes_out(pair, tmp_path):
    busiest = sorted(SHARED[:80], key=lambda n: -sum(f"a{n}" in edge for edge in pair[0]))[8:10]
    known = {f"a{n}": f"b{n}" for n in SHARED[:80]}
    known |= {f"a{n}": f"b{500 + at}" for at, n in enumerate(busiest)}
    result = align(*pair, known=known, partial=True, seed=1, steps=20_000)
    assert {u for u, _ in result.overruled} == {f"a{n}" for n in busiest}
    assert result.no_partner
    assert not result.no_partner.keys() & result.mapping.keys()
    paths = result.save(tmp_path / "run", report=True, graphml=True, modules=True)
    assert (tmp_path / "run.candidates.tsv") in paths
    loaded = Result.load(tmp_path / "run")
    assert (loaded.overruled, loaded.no_partner) == (result.overruled, result.no_partner)


@pytest.mark.parametrize("form", ["array", "sparse", "frame", "attribute"])
def test_features_alone_align_graphs_with_no_edges(form):
    rng = np.random.default_rng(1)
    values, order = rng.normal(size=(200, 40)), rng.permutation(200)
    tables = values, values[order] + 0.3 * rng.normal(size=values.shape)
    graphs = [nx.empty_graph(200), nx.empty_graph(200)]
    for graph, table in zip(graphs, tables, strict=True):
        nx.set_node_attributes(graph, dict(enumerate(table)), "x")
    one, other = {
        "array": tables,
        "sparse": map(csr_array, tables),
        "frame": (pd.DataFrame(tables[0]), pd.DataFrame(tables[1]).iloc[::-1, ::-1]),
        "attribute": ("x", ["x"]),
    }[form]
    result = align(*graphs, features1=one, features2=other, seed=1)
    assert len(result.mapping) == 200
    assert all(order[v] == u for u, v in result.mapping.items())


def test_features_that_are_noise_give_no_confident_pairs():
    rng, graph = np.random.default_rng(1), nx.empty_graph(400)
    result = align(
        graph,
        graph,
        features1=rng.normal(size=(400, 8)),
        features2=rng.normal(size=(400, 8)),
        seed=1,
    )
    assert len(result.confidence) == 400
    assert sum(share >= 0.5 for share in result.confidence.values()) <= 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("node\tx\nq\t1\nr\t2\n", "no names match"),
        ("node\ty\na1\t1\na2\t2\n", "no column in common"),
        (
            "node\tx\n" + "".join(f"a{n}\t{n if n < 30 else 'big'}\n" for n in range(31)),
            r":32: 'big' is not a number, in column 2 \(x\)",
        ),
        ("node\tx\na1\t1\na1\t2\n", "two rows"),
    ],
)
def test_a_bad_feature_file_gets_one_line(pair, write, text, cause):
    good = write("node\tx\nb101\t1\nb102\t2\n", "good.tsv")
    with pytest.raises(InputError, match=cause):
        align(*pair, features1=write(text), features2=good)


@needs_native
def test_the_command_gives_the_same_on_every_back_end(command, emulate):
    emulate()
    Path("known").write_text("".join(Path("truth.align").read_text().splitlines(True)[:25]))
    for backend in ("numpy", "native", "cuda"):
        line = f"align a.el b.el --known known --steps 768 --seed 1 -o {backend}"
        line += f" --backend {backend}"
        assert "while they were hidden" in command(line).out
        assert Path(f"{backend}.pairs.tsv").read_text() == Path("numpy.pairs.tsv").read_text()
    assert json.loads(Path("cuda.json").read_text())["evidence"]["hidden"] == 20


def test_a_spreadsheets_features_are_read_by_heading(write):
    path = [(f"n{n}", f"n{n + 1}") for n in range(11)]
    one = write("node,size,kind\n" + "".join(f"n{n},{n},k{n % 2}\n" for n in range(12)), "one.csv")
    other = write(
        "Export\nKIND;Gene;Size;Empty\n" + "".join(f"k{n % 2};n{n};{n},0;\n" for n in range(12))
    )
    reader = SideReader(*(as_network(path, label) for label in "ab"))
    first, second, _ = read_features(reader, (one, other))
    assert first.numbers.tolist() == second.numbers.tolist() == [[n] for n in range(12)]
    assert first.categories.tolist() == second.categories.tolist() == [[0], [1]] * 6


def test_features_align_a_network_with_too_few_nodes_to_hide_any():
    ring, x = nx.cycle_graph(8), np.arange(8)[:, None]
    assert align(ring, ring, features1=x, features2=x, seed=1).mapping == {n: n for n in ring}


def test_a_handful_of_sequence_hits_is_weighed():
    first, second = (nx.gnm_random_graph(60, 150, seed) for seed in (1, 2))
    hits = {(n, n + 1): 300 for n in range(5)}
    result = align(first, second, sequence=hits, objective="evidence", seed=1)
    assert len(result.mapping) == 60
    assert hits.keys() <= result.mapping.items()
