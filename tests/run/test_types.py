"""Edges with types, and the two sides of one network."""

import random

import pytest

import sana_gpu
from sana_gpu.errors import InputError

NODES = 60


def typed_ring(prefix, kinds, rename=str):
    """Only the types tell its nodes apart."""
    return [
        (f"{prefix}{at}", f"{prefix}{(at + step) % NODES}", rename(kinds[at, step]))
        for at in range(NODES)
        for step in (1, 2, 3)
    ]


def saved(path, rows):
    path.write_text("".join("\t".join(row) + "\n" for row in [("source", "target", "kind"), *rows]))
    return path


@pytest.fixture
def kinds():
    rng = random.Random(1)
    return {(at, step): rng.choice("pqrs") for at in range(NODES) for step in (1, 2, 3)}


TRUTH = {f"a{at}": f"b{at}" for at in range(NODES)}


def test_shared_types_decide_where_the_wiring_cannot(kinds, tmp_path):
    files = [saved(tmp_path / side, typed_ring(side, kinds)) for side in "ab"]
    result = sana_gpu.align(*files, edge_types="kind", directed=True, steps=100_000, seed=1)
    assert result.mapping == TRUTH
    assert sana_gpu.align(*files, directed=True, steps=100_000, seed=1).mapping != TRUTH
    assert [result.scores[f"ec:{kind}"] for kind in "pqrs"] == [1] * 4
    turned = {f"a{at}": f"b{(at + 1) % NODES}" for at in range(NODES)}
    assert sana_gpu.score(*files, turned, edge_types="kind", directed=True)["ec:p"] < 0.5


def test_types_with_other_names_are_learnt_and_written(kinds, tmp_path):
    first = saved(tmp_path / "a", typed_ring("a", kinds))
    second = saved(tmp_path / "b", typed_ring("b", kinds, lambda kind: f"their {kind}"))
    known = dict(list(TRUTH.items())[:25])
    result = sana_gpu.align(
        first, second, edge_types="kind", directed=True, known=known, steps=50_000, seed=1
    )
    assert result.mapping == TRUTH
    result.save(tmp_path / "run")
    rows = [line.split("\t")[:2] for line in (tmp_path / "run.types.tsv").read_text().splitlines()]
    assert sorted(rows[1:]) == [[kind, f"their {kind}"] for kind in "pqrs"]
    assert sana_gpu.Result.load(tmp_path / "run").types == result.types


def test_a_column_that_gives_no_types_is_refused(kinds, tmp_path):
    rows = typed_ring("a", kinds)
    with pytest.raises(InputError, match="no column 'layer'"):
        sana_gpu.read_network(saved(tmp_path / "a", rows), edge_types="layer")
    unique = [(u, v, f"{u}-{v}") for u, v, _ in rows]
    with pytest.raises(InputError, match="every edge has another 'kind'"):
        sana_gpu.read_network(saved(tmp_path / "a", unique), edge_types="kind")


def two_sides():
    """Each side is a ring, so only the edges across the middle tell the partners."""
    rng, count = random.Random(2), 14
    edges = [(f"{s}{at}", f"{s}{(at + 1) % count}") for s in "LR" for at in range(count)]
    for _ in range(20):
        u, v = rng.sample(range(count), 2)
        edges += [(f"L{u}", f"R{v}"), (f"R{u}", f"L{v}")]
    sides = {node: {"L": "left", "R": "right"}[node[0]] for edge in edges for node in edge}
    return [*edges, ("mid", "L0"), ("mid", "R0")], sides


def test_a_mirror_uses_the_edges_across_the_middle():
    edges, sides = two_sides()
    result = sana_gpu.mirror(edges, sides, steps=50_000, seed=1)
    assert result.mapping == {f"L{at}": f"R{at}" for at in range(14)} | {"mid": "mid"}
    assert min(result.confidence.values()) > 0.5
    assert result.scores["ec"] == 1
    apart = [(u, v) for u, v in edges if {u[0], v[0]} != {"L", "R"} and u != "mid"]
    assert max(sana_gpu.mirror(apart, sides, steps=50_000, seed=1).confidence.values()) < 0.5


def test_sides_that_cannot_be_mirrored_are_refused():
    edges, sides = two_sides()
    with pytest.raises(InputError, match="only one side"):
        sana_gpu.mirror(edges, dict.fromkeys(sides, "left"))
    with pytest.raises(InputError, match="no names match"):
        sana_gpu.mirror(edges, {"x": "left", "y": "right"})
