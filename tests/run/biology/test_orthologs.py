"""Orthologs, two conditions of one species, and many species."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

import sana_gpu


@pytest.fixture(scope="module")
def species():
    """Gene a0 has two equal copies, b0 and b0x; a1 to a9 have no hit at all."""
    rng, count = random.Random(1), 150
    shared = [rng.sample(range(count), 2) for _ in range(150)]
    first, second = (
        [
            (f"{s}{u}", f"{s}{v}")
            for u, v in shared + [rng.sample(range(count), 2) for _ in range(450)]
        ]
        for s in "ab"
    )
    hits = [(f"a{at}", f"b{at}", 300.0) for at in (0, *range(10, count))] + [("a0", "b0x", 300.0)]
    hits += [(f"a{at}", f"b{at + 1}", 60.0) for at in range(10, 60)]
    options = {"sequence": hits, "objective": "evidence", "steps": 20_000, "seed": 1}
    return first, [*second, ("b0x", "b20")], options


def test_equal_paralogs_are_both_orthologs_and_are_named(species, tmp_path):
    result = sana_gpu.align(*species[:2], **species[2], species=["Mouse", "Rat"])
    likely = {own[:2]: own for own in result.orthologs if own.probability >= 0.5}
    assert set(likely) == {(u, v) for u, v, bits in species[2]["sequence"] if bits == 300}
    assert (likely["a0", "b0x"].relation, likely["a0", "b0x"].bit_score) == ("one to many", 300)
    assert likely["a30", "b30"].relation == "one to one"
    assert result.confidence["a0"] > 0.9
    row = result.to_frame().set_index("node1").loc["a0"]
    assert {row.node2, row.co_orthologs} == {"b0", "b0x"}
    assert all(result.confidence[f"a{at}"] < 0.5 for at in range(1, 10))
    result.save(tmp_path / "run", report=True)
    assert sana_gpu.Result.load(tmp_path / "run").orthologs == result.orthologs
    assert len((tmp_path / "run.orthologs.tsv").read_text().splitlines()) > len(likely)
    assert "Alignment of Mouse and Rat" in (tmp_path / "run.html").read_text()


def test_partial_leaves_out_genes_with_no_ortholog(species):
    result = sana_gpu.align(*species[:2], **species[2], partial=True)
    assert {f"a{at}" for at in range(10, 150)} <= result.mapping.keys()
    assert sum(f"a{at}" in result.mapping for at in range(1, 10)) <= 3
    whole = sana_gpu.align(*species[:2], **species[2])
    assert {f"a{at}" for at in range(1, 10)} <= whole.mapping.keys()


def test_two_conditions_keep_their_own_genes_apart(tmp_path):
    before = [("a", "b"), ("b", "c"), ("c", "old")]
    after = [("a", "b"), ("a", "c"), ("new", "a"), ("new", "b")]
    result = sana_gpu.align(before, after, lock="same-names", partial=True)
    assert result.mapping == {name: name for name in "abc"}
    changes = {own.node: own[2:] for own in result.changes}
    assert changes["b"] == ("both", 1, 1, 1, "c", "new")
    assert changes["old"] == ("first", 0, 1, 0, "c", "")
    assert tmp_path / "run.changes.tsv" in result.save(tmp_path / "run", report=True)


@pytest.mark.parametrize(
    "line",
    [
        "align a.el renamed.el --lock same-names -o run",
        "sana -fg1 a.el -fg2 renamed.el -lock-same-names -s3 1 -itk 50 -o run",
    ],
)
def test_nodes_of_one_name_are_locked_and_the_others_aligned(command, line):
    edges = [row.split() for row in Path("a.el").read_text().splitlines()]
    new = {name: name if int(name[1:]) % 2 else f"new-{name}" for row in edges for name in row}
    Path("renamed.el").write_text("".join(f"{new[u]} {new[v]}\n" for u, v in edges))
    partial, whole = map(
        command, ("align a.el renamed.el --lock same-names --partial -o alone", line)
    )
    assert (partial.status, whole.status) == (0, 0)
    assert "left alone" in partial.out
    assert "left alone" not in whole.out
    result, alone = map(sana_gpu.Result.load, ("run", "alone"))
    assert (len(result.mapping), result.scores["s3"]) == (60, 1)
    assert alone.mapping == {name: name for name in new if new[name] == name}
    assert alone.mapping.items() <= result.mapping.items()
    assert Path("run.changes.tsv").read_text() == Path("alone.changes.tsv").read_text()


def test_many_species_give_named_modules(tmp_path):
    cliques = [range(start, start + 6) for start in range(0, 60, 6)]
    edges = [(u, v) for own in cliques for u in own for v in own if u < v]
    networks = [[(f"{s}{u}", f"{s}{v}") for u, v in edges] for s in "abc"]
    hits = {
        (i, j): [(f"{'abc'[i]}{n}", f"{'abc'[j]}{n}", 100) for n in range(60)]
        for i, j in ((0, 1), (0, 2), (1, 2))
    }
    result = sana_gpu.align_many(
        networks,
        sequence=hits,
        labels=[{f"{s}{n}": f"{s.upper()}BC{n}" for n in range(60)} for s in "abc"],
        go=[{f"{s}{n}": [f"GO:{1 + n // 6:07}"] for n in range(60)} for s in "abc"],
        species=["A", "B", "C"],
        steps=40_000,
        seed=1,
    )
    assert len(result.modules) == len(cliques)
    for module in result.modules:
        number = 1 + int(result.clusters[module.clusters[0]][0][1:]) // 6
        assert [term for term, _ in module.terms] == [f"GO:{number:07}"]
        assert module.name.startswith("ABC")
    result.save(tmp_path / "run", report=True)
    assert sana_gpu.Clustering.load(tmp_path / "run").modules == result.modules
    assert sana_gpu.score_many(networks, tmp_path / "run.clusters.tsv")["ciq"] == 1


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_the_files_are_written_though_the_log_cannot_be(tmp_path):
    (tmp_path / "g.el").write_text("a b\nb c\nc d\nb d\n")
    command = [sys.executable, "-m", "sana_gpu", "align", *[str(tmp_path / "g.el")] * 2]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*command, "-o", str(tmp_path / "run")], stdout=full, stderr=full, check=False
        )
    assert done.returncode == 1
    assert sana_gpu.Result.load(tmp_path / "run").scores["ec"] == 1
