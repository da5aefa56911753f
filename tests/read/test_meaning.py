"""Inputs that a guess could misread: each gives the right result, or asks in one line."""

import csv
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import sana_gpu

from ..cases import ENVIRONMENT


def rows_of(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def outcome_of(command, line):
    """The status, standard output and standard error of the last of its commands."""
    if line.startswith("python"):
        words = [sys.executable, *line.split()[1:]]
        done = subprocess.run(words, capture_output=True, text=True, env=ENVIRONMENT)
        return done.returncode, done.stdout, done.stderr.strip().rpartition("\n")[2]
    return [command(part) for part in re.split(r" *(?:;|&&) *", line)][-1]


def is_right(case, out, err):
    measure, expected = case["measure"], case["expected"].split()
    if measure == "printed":
        return list(map(float, out.split())) == list(map(float, expected))
    if measure == "nodes edges":
        return re.search(rf"nodes: +{expected[0]}\nedges: +{expected[1]}\n", out)
    if measure == "predicted":
        found = {f"{row['node']}={row['term']}" for row in rows_of("predictions.tsv")}
        return expected[0] in found and not found & set(expected[3:])
    if measure == "label of ya01":
        return json.loads(Path("alignment.json").read_text())["labels"][0][0] == expected[0]
    names = measure.removesuffix(" or warning").split()
    scores = [float(re.search(rf"^ +{name} +(\S+)", out, re.MULTILINE)[1]) for name in names]
    return scores[0] <= 1 if expected[0] == "at" else scores == list(map(float, expected))


def test_the_listed_cases(data, command, tmp_path):
    shutil.copytree(data / "meaning", tmp_path, dirs_exist_ok=True)
    wrong = []
    for case in rows_of("expected.tsv"):
        if "--fasta1" in case["command"] and not shutil.which("diamond"):
            continue
        status, out, err = outcome_of(command, case["command"])
        asks = case["or ask"] != "-" and re.search(case["or ask"], err)
        if not (asks if status else is_right(case, out, err)):
            wrong.append((case["case"], err[-300:]))
    assert rows_of("expected.tsv")
    assert not wrong


PATH = [(f"n{n}", f"n{n + 1}") for n in range(5)]


@pytest.mark.parametrize(("values", "shift"), [("scores", 0), ("e-values", 1)])
def test_tiny_similarities_are_not_turned_unless_the_user_says(values, shift):
    table = {(f"n{n}", f"n{(n + k) % 6}"): (0.9, 1e-40)[k] for n in range(6) for k in (0, 1)}
    with pytest.raises(sana_gpu.InputError, match="--similarity-values"):
        sana_gpu.align(PATH, PATH, sequence=table, alpha=1)
    result = sana_gpu.align(PATH, PATH, sequence=table, alpha=1, similarity_values=values)
    assert result.mapping["n2"] == f"n{2 + shift}"


@pytest.mark.parametrize(("order", "partner"), [("ids", 0), ("appearance", 2)])
def test_a_bare_matrix_of_numbered_nodes_needs_its_order(order, partner):
    pair = [(2, 1), (1, 0)], [(0, 1), (1, 2)]
    with pytest.raises(sana_gpu.InputError, match="--matrix-order"):
        sana_gpu.align(*pair, sequence=np.eye(3), alpha=1)
    assert (
        sana_gpu.align(*pair, sequence=np.eye(3), alpha=1, matrix_order=order).mapping[0] == partner
    )


WRITERS = {
    "gexf": nx.write_gexf,
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
    "txt": nx.write_weighted_edgelist,
    "csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path, index=False),
    "tsv": lambda graph, path: pd.DataFrame.to_csv(nx.to_pandas_adjacency(graph), path, sep="\t"),
    "mtx": lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph)),
}


@settings(max_examples=80)
@given(st.integers(0, 999), st.integers(5, 12), st.booleans(), st.sampled_from(sorted(WRITERS)))
def test_what_other_programs_write_comes_back(seed, nodes, directed, suffix):
    graph, rng = (
        nx.gnm_random_graph(nodes, 2 * nodes - 1, seed, directed),
        np.random.default_rng(seed),
    )
    graph = nx.relabel_nodes(graph, lambda n: str(n + 1) if suffix == "mtx" else f"g{n}")
    nx.set_edge_attributes(
        graph, {e: float(rng.choice([1, 0.5, 7])) for e in graph.edges}, "weight"
    )
    with tempfile.TemporaryDirectory() as folder:
        WRITERS[suffix](graph, path := f"{folder}/network.{suffix}")
        network = sana_gpu.read_network(path, directed=directed, weighted=True)
    table, ends = network.graph.arcs.table, tuple if directed else frozenset
    found = zip(table.rows, table.columns, table.values, strict=True)
    assert {(ends([network.names[u], network.names[v]]), w) for u, v, w in found} == {
        (ends([u, v]), w) for u, v, w in graph.edges(data="weight")
    }


def test_a_column_of_distances_is_not_taken_for_similarities(write):
    rows = "".join(f"n{n}\tn{n}\t0.{n + 1}\n" for n in range(6))
    with pytest.raises(sana_gpu.InputError, match="distances"):
        sana_gpu.align(PATH, PATH, sequence=write(f"a\tb\tdistance\n{rows}"), alpha=1)


def test_weights_in_other_units_are_compared_by_rank():
    rng = np.random.default_rng(1)
    first = [(u, v, rng.lognormal()) for u, v in nx.complete_graph(10).edges]
    second = [(u, v, 1000 * weight) for u, v, weight in first]
    result = sana_gpu.align(first, second, weighted=True, seed=1)
    assert len(result.mapping) == 10
    assert all(u == v for u, v in result.mapping.items())
    assert any("other units" in note for note in result.notes)
    alike = sana_gpu.align(first, first, weighted=True, seed=1)
    assert not any("other units" in note for note in alike.notes)
