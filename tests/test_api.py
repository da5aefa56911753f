import inspect
import os
import re
import signal
import threading
from dataclasses import fields

import networkx as nx
import numpy as np
import pytest
import typer
from scipy import sparse

import sana_gpu
from sana_gpu.cli.app import make_app
from sana_gpu.model.options import ReadOptions, SearchOptions, SideFiles

QUICK = {"steps": 3000, "chains": 8, "seed": 1}


def test_the_public_surface():
    assert {name for name in dir(sana_gpu) if getattr(sana_gpu, name)} == {
        *("align", "score", "read_network", "Result", "Pair", "Progress", "Interrupted"),
        *("Module", "transfer", "align_many", "score_many", "Clustering", "mirror"),
        *("distances", "Distances"),
        *("SanaError", "InputError", "UsageError", "BackendError", "__version__"),
    }


@pytest.mark.parametrize(
    ("function", "groups", "own"),
    [
        (
            sana_gpu.align,
            [SearchOptions, SideFiles],
            {"progress": None, "stop": None, "directed": False, "weighted": False}
            | {"edge_types": None, "species": None},
        ),
        (sana_gpu.read_network, [ReadOptions], {}),
    ],
)
def test_the_keywords_are_the_declared_options_and_the_commands_flags(function, groups, own):
    declared = {option.name: option.default for group in groups for option in fields(group)}
    parameters = inspect.signature(function).parameters.values()
    keywords = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    assert keywords == declared | own
    flags = typer.main.get_command(make_app()).commands["align"].params
    assert declared.items() <= {flag.name: flag.default for flag in flags}.items()


def test_the_mapping_is_in_the_callers_ids_and_nothing_is_printed(capfd, tmp_path):
    grid = nx.grid_2d_graph(3, 3)
    grid.add_node("alone")
    matrix = nx.to_scipy_sparse_array(grid)
    result = sana_gpu.align(grid, matrix, **QUICK)
    assert capfd.readouterr() == ("", "")
    assert list(result.mapping) == list(grid)
    assert all(type(node) is int for node in result.mapping.values())
    assert all(matrix[result.mapping[u], result.mapping[v]] for u, v in grid.edges)
    assert result.confidence.keys() == result.mapping.keys()
    assert sana_gpu.score(grid, matrix, result) == result.scores
    align_file, _, json_file = result.save(tmp_path / "out")
    assert sana_gpu.score(grid, matrix, align_file) == result.scores
    loaded = sana_gpu.Result.load(json_file)
    assert loaded.confidence == {str(node): share for node, share in result.confidence.items()}


def test_similarities_as_objects():
    path = np.array([(0, 1), (1, 2)])
    dense = np.eye(3)[[2, 0, 1]]
    for given in (dense, sparse.csr_array(dense), {(0, 2): 1, (1, 0): 1}, [(0, 2, 1), (1, 0, 1)]):
        result = sana_gpu.align(path, path, similarities={"mine": given}, objective={"mine": 1})
        assert result.mapping == {0: 2, 1: 0, 2: 1}
        assert result.confidence == {}


@pytest.mark.parametrize(
    "network", [5, [], [("a",)], ["ab"], [(1, "1")], [("a\tb", "c")], sparse.csr_array((2, 3))]
)
def test_objects_that_are_no_network(network):
    with pytest.raises(sana_gpu.InputError, match="g2: "):
        sana_gpu.align([(0, 1)], network)


def test_progress_and_stop():
    stop, seen = threading.Event(), []

    def progress(snapshot):
        seen.append(snapshot)
        if snapshot.stage == "refine":
            stop.set()

    graph = nx.karate_club_graph()
    result = sana_gpu.align(graph, graph, progress=progress, stop=stop, **QUICK)
    assert result.run["status"] == "stopped"
    assert [snapshot.fraction for snapshot in seen] == sorted(s.fraction for s in seen)
    assert 0 < seen[-1].fraction < 1
    assert result.scores["s3"] >= seen[-1].best - 1e-9


def test_ctrl_c_raises_with_the_best_alignment():
    graph, before = nx.karate_club_graph(), signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt) as caught:
        sana_gpu.align(
            graph, graph, time="1h", progress=lambda _: os.kill(os.getpid(), signal.SIGINT)
        )
    assert len(caught.value.result.mapping) == len(graph)
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    "name", ["align", "align_many", "mirror", "read_network", "score", "score_many", "transfer"]
)
def test_a_docstring_describes_every_argument(name):
    function = getattr(sana_gpu, name)
    entries = re.findall(r"^    (\w[\w, ]*):", inspect.getdoc(function).split("Raises:")[0], re.M)
    described = [argument for entry in entries for argument in entry.split(", ")]
    assert sorted(described) == sorted(inspect.signature(function).parameters)
