"""The kernels of soft matching and of beliefs on all pairs, bit for bit against NumPy's."""

import numpy as np
import pytest

from bench import generated
from sana_gpu.backends.compiled import cuda, matcher
from sana_gpu.backends.compiled.native import NativeBackend, usable_builds
from sana_gpu.backends.numpy.chains import NumpyBackend
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.starts.initial import Initialiser

from ..cases import needs_native, random_task, set_up, with_arcs
from ..emulator.build import RACES, build_emulator
from ..emulator.cupy_stand_in import StandIn


def noisy_copies():
    rng = np.random.default_rng(3)
    pair = generated.noisy_copies(generated.uniform(45, 5, rng), (0.1, 0.2), rng)
    return set_up(GraphPair(pair.first, pair.second), "s3")


PROBLEMS = {
    "copies": noisy_copies,
    "hubs and lone nodes": lambda: set_up(random_task(1), "s3"),
    "locks, colours and hints": lambda: set_up(random_task(2, restricted=True), "s3,sequence"),
    "directions and weights": lambda: set_up(with_arcs(random_task(3), True, True), "emin"),
}


def attempts(backend, problem, passes):
    """What an attempt of each sort has after so many passes."""
    initialiser, seen = Initialiser(problem, backend), []
    for make, number in ((initialiser.make, 0), (initialiser.by_all_pairs, 2)):
        left = iter(range(passes))
        initial = make(number, 7, lambda _, left=left: next(left, None) is not None)
        beliefs = initial.beliefs.values.tolist() if initial.beliefs else None
        seen.append((initial.alignment.tolist(), initial.fit, initial.firmness, beliefs))
    return seen


@needs_native
@pytest.mark.parametrize("name", PROBLEMS)
def test_native_builds_and_thread_counts_make_the_same_attempts(name):
    problem = PROBLEMS[name]().problem
    expected = attempts(NumpyBackend(), problem, 25)
    assert expected != attempts(NumpyBackend(), problem, 1)
    for build in usable_builds():
        for threads in (1, 3):
            assert attempts(NativeBackend(threads, build), problem, 25) == expected


@pytest.mark.parametrize("name", list(PROBLEMS)[1:])
def test_emulated_cuda_makes_them_too_and_no_threads_race(name, emulator, monkeypatch):
    monkeypatch.setattr(matcher, "_STRETCH", 4)
    problem, library = PROBLEMS[name]().problem, build_emulator(flags=("-O0",), observer=RACES)
    backend = cuda.CudaBackend(StandIn(library, shuffled=True), 0)
    assert attempts(backend, problem, 1) == attempts(NumpyBackend(), problem, 1)
