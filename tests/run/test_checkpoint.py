import errno
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import sana_gpu
from sana_gpu.run.assemble import assemble
from sana_gpu.search import checkpoint

from ..cases import COMMAND, ENVIRONMENT, needs_native, random_task
from ..search.test_search import align_task

FIXTURES = Path(__file__).parents[1] / "fixtures"


def stop_after(launches, stages):
    stop, seen = threading.Event(), []

    def progress(snapshot):
        seen.append(snapshot)
        if len(seen) == launches:
            stages.add(snapshot.stage)
            stop.set()

    return {"progress": progress, "stop": stop}


@pytest.mark.parametrize(
    ("options", "stages"),
    [
        ({}, {"match", "survey", "refine"}),
        ({"strategy": "independent", "moves": "uniform"}, {"independent"}),
        ({"beta": 0.5, "start": {0: 3, 5: 1}}, {"topology: refine", "fill: refine", "refine"}),
    ],
    ids=["population", "independent", "three legs"],
)
def test_a_run_cut_in_every_stage_and_moved_between_back_ends_is_unchanged(
    tmp_path, options, stages
):
    task, cut_in = random_task(1), set()
    whole = align_task(task, **options)
    for turn in range(1000):
        result = align_task(
            task,
            checkpoint=tmp_path / "saved",
            backend="numpy" if turn % 3 == 0 else "auto",
            **stop_after(1 + turn % 12, cut_in),
            **options,
        )
        if result.run["status"] == "complete":
            break
    assert cut_in >= stages
    assert (result.pairs, result.run["proposals"]) == (whole.pairs, whole.run["proposals"])


def wait_for(condition, process):
    deadline = time.monotonic() + 60
    while not condition() and process.poll() is None:
        assert time.monotonic() < deadline
        time.sleep(0.001)


# The checkpoint is written after every launch, and half of each write dawdles before the rename.
SLOW_WRITES = "import os, time; os.fsync = lambda _: time.sleep(0.004); import sana_gpu.__main__ as m; m.main()"  # noqa: E501


@needs_native
def test_twenty_kills_each_resume_to_the_unbroken_answer(command):
    run = "align a.el b.el --steps 20000 --chains 6 --seed 2 -q"
    assert command(f"{run} -o whole").status == 0
    rng, saved, torn_writes, kills = random.Random(1), Path("saved"), 0, 0
    while kills < 20:
        number = [signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGUSR1, signal.SIGINT][
            kills % 5
        ]
        for leftover in [saved, *Path().glob("cut.*")]:
            leftover.unlink(missing_ok=True)
        line = f"{run} -o cut --checkpoint saved"
        process = subprocess.Popen(
            [sys.executable, "-c", SLOW_WRITES, *line.split(), "--checkpoint-interval", "0.0001"],
            env=ENVIRONMENT,
            stderr=subprocess.PIPE,
        )
        wait_for(lambda: saved.exists(), process)
        time.sleep(0.02 + 0.9 * rng.random())
        if kills % 5 == 0:
            wait_for(lambda: any(Path().glob(".saved.*")), process)
        process.send_signal(number)
        process.communicate()
        if process.returncode == 0:
            continue  # it finished first
        kills += 1
        torn_writes += any(Path().glob(".saved.*"))
        if number != signal.SIGKILL:
            assert process.returncode in (128 + number, -number)
            assert len(Path("cut.align").read_text().splitlines()) == 60
        assert command(line).status == 0
        assert any("resuming" in note for note in sana_gpu.Result.load("cut").notes)
        assert Path("cut.pairs.tsv").read_text() == Path("whole.pairs.tsv").read_text()
        assert not any(Path().glob(".saved.*"))
    assert torn_writes > 0


def test_a_timed_run_resumes_with_its_seed_and_the_time_that_is_left(command):
    line = "align a.el b.el --time 1h --checkpoint saved --checkpoint-interval 0.1"
    records = []
    for _ in range(2):
        process = subprocess.Popen(
            [*COMMAND, *line.split()], env=ENVIRONMENT, stderr=subprocess.PIPE
        )
        before = Path("saved").stat().st_mtime_ns if records else 0
        wait_for(lambda: os.path.exists("saved") and os.stat("saved").st_mtime_ns > before, process)  # noqa: B023
        time.sleep(0.3)
        process.terminate()
        assert b"the same command resumes" in process.communicate()[1]
        assert process.returncode == 143
        records.append(json.loads(Path("alignment.json").read_text())["run"])
    assert records[0]["seed"] == records[1]["seed"]
    assert records[0]["seconds"] < records[1]["seconds"]
    assert records[0]["proposals"] < records[1]["proposals"]


RUN = "align a.el b.el --steps 500 --chains 2 --seed 1 --checkpoint saved"


@pytest.fixture
def signal_at_the_first_checkpoint(monkeypatch):
    write = checkpoint.Saving.write

    def save_and_signal(*arguments):
        write(*arguments)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(checkpoint.Saving, "write", save_and_signal)


@pytest.mark.usefixtures("signal_at_the_first_checkpoint")
def test_a_signal_as_the_first_checkpoint_appears_still_writes_the_alignment(command):
    assert command(f"{RUN} --checkpoint-interval 0.0001").status == 143
    assert json.loads(Path("alignment.json").read_text())["run"]["status"] == "stopped"


@pytest.mark.usefixtures("signal_at_the_first_checkpoint")
def test_a_stop_writes_the_alignment_before_it_is_scored(command, monkeypatch):
    early = []

    def look_and_assemble(*arguments):
        early.append(Path("alignment.align").read_text())
        return assemble(*arguments)

    monkeypatch.setattr("sana_gpu.run.alignment.assemble", look_and_assemble)
    assert command(f"{RUN} --checkpoint-interval 0.0001").status == 143
    assert early == [Path("alignment.align").read_text()]


def test_a_checkpoint_of_another_run_is_refused_and_untouched(command):
    command(RUN)
    before = Path("saved").read_bytes()
    command(RUN.replace("--seed 1", "--seed 2")).assert_refused(1, "saved", "other --seed")
    command(f"{RUN} --objective ec").assert_refused(1, "other --objective")
    command(f"{RUN} --lock truth.align").assert_refused(1, "other locks")
    Path("a.el").write_text(Path("a.el").read_text() + "a1\tnew\n")
    command(RUN).assert_refused(1, "other networks")
    assert Path("saved").read_bytes() == before


def test_damage_is_refused_or_harmless(command, monkeypatch):
    command(RUN)
    good, answer, rng = (
        Path("saved").read_bytes(),
        Path("alignment.align").read_text(),
        random.Random(1),
    )
    damaged = [b"", b"text", good[: len(good) // 2], good[:-1]]
    for at in rng.sample(range(len(good)), 60):
        damaged.append(good[:at] + bytes([good[at] ^ 0x11]) + good[at + 1 :])
    refused = 0
    for content in damaged:
        Path("saved").write_bytes(content)
        outcome = command(RUN)
        if outcome.status:
            outcome.assert_refused(1, "saved: damaged")
            assert Path("saved").read_bytes() == content
            refused += 1
        assert Path("alignment.align").read_text() == answer
    assert refused > 50
    Path("saved").write_bytes(good)
    monkeypatch.setattr(checkpoint, "VERSION", 0)
    command(RUN).assert_refused(1, "needs a newer sana-gpu")


def test_forged_alignments_never_reach_the_kernels(command):
    command(RUN)
    arrays = dict(np.load("saved", allow_pickle=False))
    arrays["best"][0, 0] = 60_000
    with open("saved", "wb") as stream:
        np.savez(stream, **arrays)
    command(f"{RUN} -q").assert_refused(1, "do not fit")


@pytest.mark.parametrize("room", [0, 1, 2, 3])
def test_a_full_disk_leaves_the_checkpoint_and_outputs_whole(command, monkeypatch, room):
    command(RUN)
    command("align b.el a.el --steps 32")
    before, writes = {path: path.read_bytes() for path in Path().iterdir()}, iter(range(room))

    def fsync(descriptor):
        if next(writes, None) is None:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    outcome = command(RUN)
    assert outcome.status == 1
    assert "No space left" in outcome.err.splitlines()[-1]
    assert ("the last checkpoint stands" in outcome.err) == (room == 0)
    if room:
        before[Path("saved")] = Path("saved").read_bytes()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_disk_too_full_for_the_report_keeps_the_alignment(command, monkeypatch):
    def fsync(descriptor):
        if ".html" in os.readlink(f"/proc/self/fd/{descriptor}"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    outcome = command("align a.el b.el --steps 500 --report")
    assert outcome.status == 1
    assert outcome.err.endswith("but not alignment.html\n")
    assert len(sana_gpu.Result.load("alignment").mapping) == 60


STORED = ["survey", "refine", "timed", "beta-topology", "beta-main"]


@pytest.mark.parametrize(
    ("version", "name"),
    [
        *((1, n) for n in STORED),
        *((2, n) for n in [*STORED, "match", "graft", "independent"]),
        *((3, n) for n in [*STORED, "match", "settling", "independent"]),
    ],
)
def test_stored_checkpoints_resume_with_their_progress(tmp_path, version, name):
    path = FIXTURES / f"version-{version}-{name}.checkpoint"
    saved = json.loads(np.load(path)["header"].tobytes())["run"]
    options = {"timed": {"time": 2}, "settling": {}}.get(name, {"steps": 20_000, "chains": 4})
    options |= {"sequence": FIXTURES / "a-b.sim", "beta": 0.5} if "beta" in name else {}
    options |= {"strategy": name} if name == "independent" else {}
    seen = []
    result = sana_gpu.align(
        FIXTURES / "a.el",
        FIXTURES / "b.el",
        seed=1,
        checkpoint=shutil.copy(path, tmp_path),
        progress=seen.append,
        **options,
    )
    assert result.run["status"] == "complete"
    assert seen[0].proposals >= saved["proposals"]
    search = saved["search"]
    assert seen[0].best >= search.get("population", search)["best_score"]
    assert result._vote.voters >= search.get("survey", search)["voters"]
    assert name in ("timed", "settling") or result.run["steps"] == 20_000
    assert name != "beta-main" or result._goal.s_top == saved["best_topology"]


def test_the_stored_version_1_checkpoint_resumes_with_its_votes_and_its_best(tmp_path):
    """It was cut during refinement. The steps that are left may differ between releases."""
    path = FIXTURES / "version-1.checkpoint"
    saved = json.loads(np.load(path)["header"].tobytes())["run"]
    result = sana_gpu.align(
        FIXTURES / "a.el",
        FIXTURES / "b.el",
        steps=4000,
        chains=4,
        seed=1,
        checkpoint=shutil.copy(path, tmp_path),
    )
    stored = sana_gpu.Result.load(FIXTURES / "version-1.json")
    assert any("resuming" in note for note in result.notes)
    assert result.run["proposals"] == stored.run["proposals"]
    assert result.scores["s3"] >= saved["search"]["best_score"]
    common = [node for node, place in stored.mapping.items() if result.mapping[node] == place]
    assert len(common) > len(stored.mapping) / 2
    assert all(result.confidence[node] == stored.confidence[node] for node in common)


@pytest.mark.parametrize(
    "name", ["version-1.json", "version-1-beta.json", "version-1-evidence.json"]
)
def test_stored_results_open_whole(tmp_path, name):
    sana_gpu.Result.load(FIXTURES / name).save(tmp_path / "again", report=True)
    again, stored = (p.read_text() for p in (tmp_path / "again.json", FIXTURES / name))
    assert json.loads(again) == json.loads(stored)


@pytest.mark.parametrize("version", [2, 3])
def test_the_stored_checkpoint_of_many_networks_resumes_with_its_turns(tmp_path, version):
    path, seen = FIXTURES / f"version-{version}-multi.checkpoint", []
    result = sana_gpu.align_many(
        [FIXTURES / name for name in ("a.el", "b.el", "a.el")],
        seed=1,
        steps=20_000,
        chains=4,
        checkpoint=shutil.copy(path, tmp_path),
        progress=seen.append,
    )
    assert result.run["status"] == "complete"
    assert seen[0].proposals >= json.loads(np.load(path)["header"].tobytes())["run"]["proposals"]
    assert not any(snapshot.stage.startswith("build") for snapshot in seen)


def test_stored_clusters_open_whole(tmp_path):
    sana_gpu.Clustering.load(FIXTURES / "version-1-many.json").save(tmp_path / "again")
    for ending, read in ((".json", json.loads), (".clusters.tsv", str)):
        again, stored = tmp_path / f"again{ending}", FIXTURES / f"version-1-many{ending}"
        assert read(again.read_text()) == read(stored.read_text())
