"""Every back end gives the bits of the NumPy one, which recounts everything."""

import itertools

import pytest

from sana_gpu import read_network
from sana_gpu.backends.choice import open_backend
from sana_gpu.backends.compiled import cuda, layout, matcher, native
from sana_gpu.backends.compiled.native import NativeBackend, usable_builds
from sana_gpu.backends.numpy.chains import NumpyBackend
from sana_gpu.backends.team import Team
from sana_gpu.errors import BackendError
from sana_gpu.model.options import SearchOptions, SideFiles
from sana_gpu.model.tuning import Tuning
from sana_gpu.run.alignment import AlignmentRun
from sana_gpu.run.job import Job

from ..cases import (
    OBJECTIVES,
    matching_workout,
    needs_native,
    random_task,
    set_up,
    with_arcs,
    workout,
)

CASES = list(itertools.product(OBJECTIVES, ["guided", "uniform"], ["small", "large, restricted"]))
# By objective: whether it is directed, whether it is weighted, and the least weight.
ARCS = {
    "s3,wec": (True, False),
    "emin": (False, True),
    "ics,wec,sequence,eprod,er,ed,egm": (True, True, -2),
}
CASES += itertools.product(ARCS, ["guided", "uniform"], ["small", "large, restricted"])


@pytest.fixture(params=CASES, ids=" ".join)
def agrees(request, monkeypatch):
    objective, moves, kind = request.param
    large = kind != "small"
    if large:
        monkeypatch.setattr(layout, "SMALL_NODES", 0)
        monkeypatch.setattr(layout, "FOLDED_ROW_WORDS", 1)
        monkeypatch.setattr(layout, "KIND_MATRIX_NODES", 0)
    monkeypatch.setattr(matcher, "_STRETCH", 3)
    monkeypatch.setattr(layout, "_UNFOLDED_NODES", 0 if large else 1000)
    for module in (cuda, native):
        monkeypatch.setattr(module, "_LEAST_LANES", 32)
    task = random_task(CASES.index(request.param), restricted=large)
    task = with_arcs(task, *ARCS[objective]) if objective in ARCS else task
    encoding = set_up(task, objective, "sequence" if large else "graphlet", 64 if large else 32)

    def check(backends, rounds):
        expected = workout(NumpyBackend(), encoding, moves == "guided", rounds)
        assert expected[1] != expected[2], "the chains did not move"
        matched = matching_workout(NumpyBackend(), encoding)
        for backend in backends:
            assert moves == "uniform" or matching_workout(backend, encoding) == matched
            assert workout(backend, encoding, moves == "guided", rounds) == expected

    return check


@needs_native
def test_native_builds_and_thread_counts(agrees):
    """With six threads and two warps of lanes, two threads share each chain."""
    agrees([NativeBackend(n, build) for build in usable_builds() for n in (1, 2, 6)], rounds=40)


def test_emulated_cuda_in_every_placement_and_in_any_order(agrees, emulate):
    devices = [{}, {"shared": 1 << 17}, {"shared": 1 << 17, "multiprocessors": 6}]
    agrees([cuda.CudaBackend(emulate(shuffled=bool(one), **one), 0) for one in devices], rounds=12)


@pytest.fixture(scope="module")
def gpus():
    try:
        return open_backend("cuda", 1, [], Team())
    except BackendError:
        pytest.skip("no GPU")


def test_real_gpus(gpus, agrees):
    agrees(gpus, rounds=40)


@needs_native
def test_yeast_and_human_have_the_same_bits_on_every_back_end(data, emulate):
    """Founders are left out, since they would take the emulator minutes."""
    emulate(shared=163 << 10, multiprocessors=2)
    networks = tuple(read_network(data / "networks" / f"{name}.el") for name in ("yeast", "human"))
    found = [
        AlignmentRun(
            Job(SearchOptions(steps=100_000, chains=2, seed=1, backend=backend)),
            SideFiles(),
            tuning=Tuning(most_founders=0, voters=2),
        ).run(networks)
        for backend in ("native", "numpy", "cuda")
    ]
    assert found[0].scores["s3"] > 0.2
    assert found[0].pairs == found[1].pairs == found[2].pairs
