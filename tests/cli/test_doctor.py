"""`doctor --compare`."""

import json

import pytest

from sana_gpu.backends.compiled import cuda
from sana_gpu.doctor import checkup, comparison
from sana_gpu.doctor.comparison import Point, lead_text, seconds_to

from ..cases import needs_native


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(comparison, "SHAPES", ((150, 4), (200, 3)))
    monkeypatch.setattr(comparison, "BUDGETS", (0.05, 0.1))
    monkeypatch.setattr(checkup, "_NODES", (40, 50))


def test_the_time_to_a_score_is_read_off_the_curve_of_means():
    curve = [Point(1, [0.1, 0.3]), Point(4, [0.4, 0.4]), Point(16, [0.3, 0.3])]
    times = [seconds_to(score, curve) for score in (0.1, 0.3, 0.4, 0.41)]
    assert times == [1, pytest.approx(2), pytest.approx(4), None]


def test_a_lead_shows_what_the_noise_of_the_seeds_leaves_open():
    curve = [Point(1, [0.2, 0.2]), Point(4, [0.4, 0.4])]
    assert lead_text(8, [0.25, 0.35], curve) == "4.0 (2.8 to 5.7)"
    assert lead_text(8, [0.1, 0.5], curve) == "4.0 (under 2.0 to over 8.0)"


def test_with_no_gpu_the_cores_are_timed_alone(command, monkeypatch):
    monkeypatch.setattr(cuda, "find_spec", lambda name: None)
    outcome = command("doctor --compare")
    assert outcome.status == 0
    assert "cuda: not available" in outcome.out
    assert outcome.out.count("over 3 seeds") == 2
    assert outcome.out.splitlines()[-1].startswith("    S3 0.")


@needs_native
def test_each_gpu_is_timed_to_the_score_of_the_cores(command, emulate):
    stand_in = emulate(devices=2)
    cores, *gpus = json.loads(command("doctor --compare --json").out)["backends"]
    assert [gpu["device"] for gpu in gpus] == ["GPU 0, Emulated", "GPU 1, Emulated"]
    assert {gpu["target_s3"] for gpu in gpus} == {cores["target_s3"]}
    assert cores["target_s3"] == pytest.approx(sum(cores["curve"][-1]["scores"]) / 3)
    assert min(stand_in.launches) > 100


@needs_native
def test_the_lead_is_the_ratio_of_the_times(command, emulate, monkeypatch):
    def search(backend, graphs, options):
        speed = 2 if backend.name == "cuda" else 1
        return checkup.Searched(speed * options.time, 1, options.time, 0)

    emulate()
    monkeypatch.setattr(comparison, "timed_search", search)
    monkeypatch.setattr(comparison, "BUDGETS", (0.1, 0.2, 0.4))
    reached, lead = command("doctor --compare").out.splitlines()[-2:]
    assert (reached.strip(), lead[-16:]) == ("S3 0.4000 in 0.20 s", "2.0 (2.0 to 2.0)")


@needs_native
def test_a_gpu_that_is_lost_while_it_is_timed_fails_the_comparison(command, emulate):
    emulate().fail_after = 150
    outcome = command("doctor --compare")
    assert outcome.status == 1
    assert "FAILED: GPU 0 failed: CUDA_ERROR_LAUNCH_FAILED" in outcome.out
