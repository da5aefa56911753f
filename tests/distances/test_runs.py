"""The command's files, and what every run owes its user: time, stops, GPUs and ranks."""

import json
import threading
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import sana_gpu
from sana_gpu.backends.compiled.cuda import CudaBackend
from sana_gpu.backends.standby import is_any_busy
from sana_gpu.run.distances import batches, devices
from sana_gpu.search import sizing

from ..cases import needs_native
from ..run.test_mpi import MPIEXEC, finish, launch
from .graphs import as_lines, drawn

pytestmark = needs_native

RUN = "distances graphs.lg --steps 100 --maps --threads 1"
FILES = ".distances.tsv", ".distances.npy", ".maps.tsv", ".edits.tsv"


def files(prefix):
    return [Path(prefix + ending).read_bytes() for ending in FILES]


def record(prefix="graphs"):
    return json.loads(Path(f"{prefix}.distances.json").read_text())


@pytest.fixture
def expected(command):
    Path("graphs.lg").write_text(as_lines(drawn(1, 12, range(3, 13), density=0.25)))
    assert command(f"{RUN} -o cpu").status == 0
    return files("cpu")


def test_the_files_and_the_summary(command):
    Path("two.lg").write_text(
        "t # =a\nv 0 C\nv 1 O\ne 0 1 1\nt # b\nv x N\nv y O\nv z C\ne y z 2\n"
    )
    outcome = command("distances two.lg --maps -o out")
    assert "1 are proved exact" in outcome.out
    assert (
        Path("out.distances.tsv").read_text()
        == "first\tsecond\tdistance\tlower_bound\n'=a\tb\t2\t2\n"
    )
    assert np.load("out.distances.npy").tolist() == [[0, 2], [2, 0]]
    assert Path("out.maps.tsv").read_text().splitlines()[1:] == ["'=a\tb\t0\tz", "'=a\tb\t1\ty"]
    assert [
        line.split("\t")[2:] for line in Path("out.edits.tsv").read_text().splitlines()[1:]
    ] == [
        ["node_insert", "", "", "", "x", "", "N", "1"],
        ["edge_relabel", "0", "1", "1", "z", "y", "2", "1"],
    ]
    assert record("out")["collections"][0]["ids"] == ["=a", "b"]
    again = command("distances two.lg --pairs out.distances.tsv -o again")
    assert (again.status, record("again")["counts"]) == (0, {"pairs": 1, "proved": 1})
    assert "out.distances.npy, out.maps.tsv" in command("distances two.lg --within 1 -o out").err
    refused = command("distances two.lg --pairs out.distances.tsv -o out")
    refused.assert_refused(1, "is also an input")


def test_numpy_gives_the_same_files(command):
    Path("graphs.lg").write_text(as_lines(drawn(2, 4, [4, 11], density=0.2)))
    for backend in ("native", "numpy"):
        assert command(f"{RUN} --backend {backend} -o {backend}").status == 0
    assert files("numpy") == files("native")


@pytest.mark.parametrize("search", [{}, {"nearest": 2}, {"within": 20}])
def test_a_stop_keeps_the_finished_pairs_and_the_same_call_resumes(tmp_path, search):
    graphs, stop = drawn(3, 25, range(3, 14), density=0.2), threading.Event()
    options = {"steps": 100, "maps": True, "threads": 1, **search}
    whole, options["checkpoint"] = sana_gpu.distances(graphs, **options), tmp_path / "saved"

    def progress(snapshot):
        if snapshot.fraction > 0:
            stop.set()

    part = sana_gpu.distances(graphs, progress=progress, stop=stop, **options)
    assert part.run["status"] == "stopped"
    assert 0 < len(part) < len(whole)
    with open(tmp_path / "saved.pairs", "ab") as ledger:
        ledger.write(b"a batch that a kill cut off")
    resumed = sana_gpu.distances(graphs, **options)
    assert (resumed.counts, resumed.second) == (whole.counts, whole.second)
    assert resumed.distance.tolist() == whole.distance.tolist()
    assert all(resumed.node_map(row) == whole.node_map(row) for row in range(len(whole)))
    with pytest.raises(sana_gpu.InputError, match="other graphs"):
        sana_gpu.distances(graphs[1:], **options)
    (tmp_path / "saved.pairs").write_bytes(b"cut")
    with pytest.raises(sana_gpu.InputError, match="damaged"):
        sana_gpu.distances(graphs, **options)


def test_too_little_time_still_gives_every_pair_a_map_and_says_so():
    graphs = drawn(4, 40, range(30, 40), density=0.1)
    with pytest.warns(UserWarning, match="no room to search"):
        hurried = sana_gpu.distances(graphs, time=0.001)
    assert (len(hurried), hurried.run["status"], hurried.run["proposals"]) == (780, "complete", 0)
    ample = sana_gpu.distances(graphs[:2], time="1h")  # it ends once nothing more is to be had
    assert ample.lower_bound[0] == hurried.lower_bound[0] < ample.distance[0] < hurried.distance[0]


def test_memory_does_not_grow_with_the_pairs(command, monkeypatch):
    monkeypatch.setattr(batches, "_LONGEST_BATCH", 2000)
    peaks = []
    for count in (10, 200, 600):
        Path("graphs.lg").write_text("".join(f"t {at}\nv 0 {at}\n" for at in range(count)))
        tracemalloc.start()
        assert command("distances graphs.lg --within 1").status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert record()["counts"]["pairs"] == 179_700
    assert peaks[2] < peaks[1] + 4 * 160_000


def test_two_gpus_give_the_same_files(command, expected, emulate):
    stand_in = emulate(devices=2)
    assert command(f"{RUN} --devices all -o gpu").status == 0
    assert files("gpu") == expected
    assert min(stand_in.launches) > 4  # beyond the parity check's
    assert record("gpu")["run"]["backend"] == "cuda"


def test_a_gpu_that_computes_wrongly_is_caught(command, expected, emulate, monkeypatch):
    emulate()
    download = CudaBackend.download
    monkeypatch.setattr(CudaBackend, "download", lambda *both: download(*both)[::-1])
    outcome = command(f"{RUN} --backend cuda -q")
    outcome.assert_refused(1, "does not compute what")


@pytest.mark.parametrize("fail_after", [None, 0, 5])
def test_auto_takes_a_gpu_in_and_outlasts_it(command, expected, emulate, monkeypatch, fail_after):
    stand_in, take_in = emulate(), devices.Devices.take_in_gpus
    stand_in.fail_after = fail_after

    def once_it_is_ready(self, seconds):
        take_in(self, seconds)
        while is_any_busy():
            time.sleep(0.01)
        take_in(self, seconds)

    monkeypatch.setattr(sizing, "_LEAST_GPU_SECONDS", 0)
    monkeypatch.setattr(devices.Devices, "take_in_gpus", once_it_is_ready)
    outcome = command(f"{RUN} -o auto")
    assert files("auto") == expected
    assert ("joined by the GPU" in outcome.err) == (fail_after != 0)
    assert ("going on with the CPU" in outcome.err) == (fail_after is not None)
    assert record("auto")["run"]["backend"] == ("cuda" if fail_after is None else "native")


def test_a_lost_gpu_that_was_asked_for_costs_no_finished_pair(
    command, expected, emulate, monkeypatch
):
    monkeypatch.setattr(devices, "_PAIRS_PER_MULTIPROCESSOR", 2)
    emulate().fail_after = 9
    outcome = command(f"{RUN} --backend cuda --checkpoint saved")
    assert (outcome.status, record()["run"]["status"]) == (1, "failed")
    assert 0 < record()["counts"]["pairs"] < 66
    assert "resuming" in command(f"{RUN} --backend native --checkpoint saved").err
    assert files("graphs") == expected


@pytest.mark.skipif(not MPIEXEC, reason="no MPI")
def test_two_ranks_give_the_same_files(command, expected):
    pytest.importorskip("mpi4py")
    status, out, err = finish(launch(f"{RUN} -o team --checkpoint saved"))
    assert status == 0, err
    assert files("team") == expected
    assert (out.count("wrote"), record("team")["run"]["ranks"]) == (1, 2)
