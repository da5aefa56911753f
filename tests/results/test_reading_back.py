"""Every file that we write reads back, whatever the nodes are called."""

import csv
import re
from dataclasses import replace
from itertools import cycle

import networkx as nx
import pytest

import sana_gpu

ODD = [
    *("#one", "# two", "%three", "!four", "//five", "a # b", "a#", '"#six', "sep=;"),
    *("=1+1", "+x", "-", "@a", "'", '"', '"quoted"', 'in"side', '""', '"open'),
    *(" left", "right ", "two words", "a,b", "a;b", "a|b", "a, b", "a:b", "\\", "<b>&", ","),
    *("NA", "nan", "null", "None", "1", "01", "1.0", "1e5", "1,5", "0.5"),
    *("node1", "node2", "confidence", "source", "name"),
    *("e\u0301", "\ufeffmark", "no\u00a0break", "a\u2028b", "a\x85b", "\u57fa"),
]
# Each odd name heads a file of plain ones, and then all stand together.
every_name = pytest.mark.parametrize(
    "names", [*([name, "p", "q", "r", "s"] for name in ODD), ODD], ids=[*map(ascii, ODD), "all"]
)


def paired(names):
    """Two paths and their true pairs, with the names on either side and on both."""
    plain = [f"x{at}" for at in range(len(names))]
    for first, second in ((names, plain), (plain, names), (names, names)):
        yield (nx.path_graph(first), nx.path_graph(second)), dict(zip(first, second, strict=True))


@every_name
def test_the_files_of_an_alignment(tmp_path, names):
    for graphs, pairs in paired(names):
        result = sana_gpu.align(*graphs, sequence=dict.fromkeys(pairs.items(), 200), alpha=1)
        computed = [(u, v, 200.0) for u, v in pairs.items()]  # as from FASTA files
        replace(result, _computed=computed).save(tmp_path / "run", graphml=True)
        assert result.mapping == pairs == sana_gpu.Result.load(tmp_path / "run").mapping
        for ending in ("align", "pairs.tsv", "orthologs.tsv"):
            path, hits = tmp_path / f"run.{ending}", tmp_path / "run.sequence.tsv"
            scores = sana_gpu.score(*graphs, path, truth=pairs, sequence=hits)
            assert (scores["nc"], scores["sequence"]) == (1, 1), ending
        drawn = nx.read_graphml(tmp_path / "run.graphml").nodes.values()
        assert {node["node1"]: node["node2"] for node in drawn} == pairs


def test_the_candidates_serve_as_known_pairs(tmp_path):
    for graphs, pairs in paired(ODD):
        sana_gpu.align(*graphs, lock=pairs, objective="evidence").save(tmp_path / "run")
        known = tmp_path / "run.candidates.tsv"
        result = sana_gpu.align(*graphs, known=known, steps=100, seed=1)
        assert f"{known}: 100.0% of {len(ODD)} rows match" in " ".join(result.notes)
        assert result.mapping == pairs


def test_every_other_table_has_each_name_whole_in_its_own_cell(tmp_path):
    graph = nx.path_graph(ODD)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, cycle(ODD[:5]))), "type")
    terms = {name: [f"GO:{1 + at % 3:07}"] for at, name in enumerate(ODD)}
    result = sana_gpu.align(graph, graph, lock="same-names", edge_types="type")
    result.save(tmp_path / "run", report=True)
    sana_gpu.transfer(result, dict(list(terms.items())[:1]), terms).save(tmp_path / "terms.tsv")
    columns = {
        "run.changes.tsv": (["node"], ODD),
        "run.edges.tsv": (["node1_a", "node1_b", "node2_a", "node2_b"], ODD),
        "run.types.tsv": (["type1", "type2"], ODD[:5]),
        "terms.tsv": (["node"], ODD[1:]),
    }
    for file, (headings, names) in columns.items():
        with open(tmp_path / file, newline="", encoding="utf-8") as stream:
            rows = list(csv.DictReader(stream, delimiter="\t"))
        cells = {re.sub("^'(?=[-=+@])", "", row[name]) for row in rows for name in headings}
        assert cells >= set(names), file
        assert cells <= set(ODD), file


@every_name
def test_the_clusters(tmp_path, names):
    plain = [f"x{at}" for at in range(len(names))]
    graphs = list(map(nx.path_graph, (names[1:], names, plain)))
    clusters = list(zip([None, *names[1:]], names, plain, strict=True))
    for order in (1, -1):
        networks = [sana_gpu.read_network(graph).summary() for graph in graphs]
        rows = [cluster[::order] for cluster in clusters]
        result = sana_gpu.Clustering(rows, [1.0] * len(rows), [], {}, [], {}, networks, [])
        result.save(tmp_path / "run")
        assert sana_gpu.Clustering.load(tmp_path / "run").clusters == rows
        scores = sana_gpu.score_many(graphs[::order], tmp_path / "run.clusters.tsv", truth=rows)
        assert (scores["nc"], scores["ncv"]) == (1, 1)


def test_multi_scores_its_own_clusters_whose_names_look_like_comments(command):
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda n: f"{['#', '%', '!', '//'][n % 4]}{n}")
    nx.write_graphml(graph, "a.graphml")
    line = "multi a.graphml a.graphml a.graphml"
    made = command(f"{line} --steps 2000 --seed 1 -o run")
    scored = command(f"{line} --score run.clusters.tsv")
    assert (made.status, scored.status, "ciq" in scored.out) == (0, 0, True)
    assert scored.out in made.out


@pytest.mark.parametrize("names", [("a", "a "), ("\u00e9", "e\u0301"), ("=1", "'=1"), (" ", "b")])
def test_names_that_a_table_cannot_tell_apart_get_a_warning(names):
    assert "a table does not keep" in sana_gpu.read_network([names]).lines()[-1]
