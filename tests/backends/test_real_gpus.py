"""Whole commands on a real GPU. They skip without one."""

from pathlib import Path

import pytest

from ..run.test_services import inputs, record, run  # noqa: F401
from .test_parity import gpus  # noqa: F401

pytestmark = pytest.mark.usefixtures("gpus")


def test_every_kind_of_run_gives_the_bits_of_the_cpu(command, run):  # noqa: F811
    line, answer = run
    for backend in ("native", "cuda"):
        outcome = command(f"{line} --backend {backend} -o {backend}")
        assert outcome.status == 0, outcome.err
    assert answer("cuda") == answer("native")
    assert record("cuda")["backend"] == "cuda"


@pytest.mark.parametrize(
    ("nodes", "options"),
    [
        (100, "--chains 4096 --steps 20000"),
        (3000, "--chains 300 --steps 100000"),
        (3000, "--chains 3 --steps 500000 --width 2048"),
    ],
    ids=["thousands of narrow chains", "several on a multiprocessor", "teams"],
)
def test_every_placement_gives_the_bits_of_the_cpu(command, nodes, options):
    command(f"example pair --nodes {nodes}")
    for backend in ("native", "cuda"):
        line = f"align pair/a.el pair/b.el {options} --seed 1 --backend {backend} -o {backend}"
        assert command(line).status == 0
    assert Path("cuda.pairs.tsv").read_text() == Path("native.pairs.tsv").read_text()


def test_auto_tries_the_gpu_in_a_timed_run(command):
    command("example pair --nodes 3000")
    outcome = command("align pair/a.el pair/b.el --time 10")
    assert outcome.status == 0
    assert "warning" not in outcome.err
    assert record()["backend"] == "cuda" or "the cores alone are quicker" in outcome.err


@pytest.mark.parametrize("options", ["", "--directed", "--measure mces"])
def test_distances_give_the_bits_of_the_cpu(command, options):
    pytest.importorskip("networkx")
    from ..distances.graphs import as_lines, drawn

    graphs = drawn(1, 40, range(2, 30), density=0.15) + drawn(2, 2, [127], density=0.05)
    Path("graphs.lg").write_text(as_lines(graphs))
    for backend in ("native", "cuda"):
        line = (
            f"distances graphs.lg {options} --maps --steps 20000 --backend {backend} -o {backend}"
        )
        assert command(line).status == 0
    assert Path("cuda.edits.tsv").read_text() == Path("native.edits.tsv").read_text()
