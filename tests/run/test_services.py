"""What every kind of run owes its user, whichever engines it goes through."""

import json
import threading
from pathlib import Path

import pytest

import sana_gpu
from sana_gpu.backends.compiled.cuda import CudaBackend

from ..cases import needs_native
from .test_mpi import MPIEXEC, finish, launch

FIXED = "--steps 640 --chains 2 --seed 1"
RUNS = {
    "search": ("align a.el b.el", ".pairs.tsv"),
    "hints": ("align a.el b.el --known known", ".pairs.tsv"),
    "polls": ("align a.el other.el --known same", ".pairs.tsv"),
    "multi": ("multi a.el b.el a.el", ".clusters.tsv"),
}


@pytest.fixture
def inputs(command):
    """`other.el` has so many further nodes and edges that it is no likely copy."""
    Path("known").write_text("".join(Path("truth.align").read_text().splitlines(True)[:25]))
    edges = [line.split() for line in Path("a.el").read_text().splitlines()]
    nodes = sorted({node for edge in edges for node in edge})
    more = [(nodes[at % 60], f"x{at * at % 211}") for at in range(300)]
    more += [(nodes[at % 60], nodes[at * at // 7 % 60]) for at in range(150)]
    Path("other.el").write_text("".join(f"{u} {v}\n" for u, v in [*edges[::2], *more]))
    Path("same").write_text("".join(f"{node}\t{node}\n" for node in nodes[:30]))


@pytest.fixture(params=RUNS)
def run(request, inputs):
    line, ending = RUNS[request.param]
    return f"{line} {FIXED}", lambda prefix: Path(prefix + ending).read_text()


def record(prefix="alignment"):
    return json.loads(Path(f"{prefix}.json").read_text())["run"]


@needs_native
def test_a_gpu_gives_the_same_bits_and_is_recorded(command, emulate, run):
    line, answer = run
    command(f"{line} -o cpu")
    stand_in = emulate()
    assert command(f"{line} --backend cuda -o gpu").status == 0
    assert answer("gpu") == answer("cpu")
    assert stand_in.launches[0] > 50
    assert {"status", "hardware", "ranks", "seed", "seconds", "versions"} <= record("gpu").keys()
    assert record("gpu")["backend"] == "cuda"


@needs_native
def test_a_gpu_that_computes_wrongly_is_caught_before_it_is_used(
    command, emulate, monkeypatch, run
):
    emulate()
    download = CudaBackend.download
    monkeypatch.setattr(CudaBackend, "download", lambda *both: download(*both)[::-1])
    outcome = command(f"{run[0]} --backend cuda -q")
    assert outcome.status == 1
    assert "does not compute what" in outcome.err.splitlines()[-1]


@needs_native
def test_a_failing_device_leaves_the_best_so_far(command, emulate, run):
    emulate().fail_after = 400
    assert command(f"{run[0]} --backend cuda").status == 1
    assert record()["status"] == "failed"
    assert len(run[1]("alignment").splitlines()) > 60


@pytest.mark.skipif(not MPIEXEC, reason="no MPI")
def test_two_ranks_give_the_bits_of_one(command, run):
    line, answer = run
    command(f"{line} -o alone")
    status, out, err = finish(launch(f"{line} -o team"))
    assert status == 0, err
    assert (answer("team"), record("team")["ranks"]) == (answer("alone"), 2)
    assert out.count("wrote") == 1


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize(
    ("networks", "options", "stages", "patience"),
    [
        (["a.el", "b.el"], {}, {"match", "refine"}, 17),
        (["a.el", "b.el"], {"known": "known"}, {"match", "refine", "weigh"}, 5),
        (["a.el", "other.el"], {"known": "same"}, {"match", "poll", "weigh"}, 7),
        ([["a.el", "b.el", "a.el"]], {}, {"search"}, 250),
    ],
    ids=list(RUNS),
)
def test_a_stopped_run_resumes_to_the_same_bits(networks, options, stages, patience):
    align = sana_gpu.align if len(networks) == 2 else sana_gpu.align_many
    options |= {"steps": 6000, "chains": 4, "seed": 1}
    whole, cut_in = align(*networks, **options), set()
    for _ in range(500):
        stop, seen = threading.Event(), []

        def progress(snapshot, seen=seen, stop=stop):
            seen.append(snapshot)
            if len(seen) == patience:
                cut_in.add(snapshot.stage.split()[0])
                stop.set()

        result = align(*networks, checkpoint="saved", progress=progress, stop=stop, **options)
        if result.run["status"] == "complete":
            break
    assert cut_in >= stages
    assert result.run["status"] == "complete"
    assert result.confidence == whole.confidence
    assert result.scores == whole.scores


def test_a_checkpoint_of_other_options_is_refused(command, run):
    command(f"{run[0]} --checkpoint saved")
    command(f"{run[0]} --checkpoint saved --seed 2").assert_refused(1, "saved", "other --seed")


@pytest.mark.usefixtures("inputs")
def test_runs_with_known_pairs_merge_and_only_with_their_like(command):
    for seed in (1, 2):
        command(f"align a.el b.el --known known --steps 3000 --seed {seed} -o run{seed}")
    assert command("merge run1 run2 -o both").status == 0
    first, second, both = map(sana_gpu.Result.load, ("run1", "run2", "both"))
    for node, place in both.mapping.items():
        chances = [dict(own.candidates[node]).get(place, 0) for own in (first, second)]
        assert both.confidence[node] == pytest.approx(sum(chances) / 2)
    command("align a.el b.el --steps 3000 --seed 3 -o plain")
    command("merge run1 plain -o mixed").assert_refused(1, "hints")


def test_the_work_is_counted_and_a_resumed_run_keeps_its_count(command, run):
    line, _ = run
    assert "resuming" not in command(f"{line} --checkpoint saved -o first").err
    assert "resuming" in command(f"{line} --checkpoint saved -o resumed").err
    assert record("resumed")["passes"] == record("first")["passes"] > 0
