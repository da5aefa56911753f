"""The kernels of soft matching and of beliefs on all pairs, bit for bit against NumPy's."""

from unittest.mock import patch

import numpy as np
import pytest

from bench import generated
from sana_gpu.backends.compiled import cuda, matcher, native
from sana_gpu.backends.compiled.native import NativeBackend, usable_builds
from sana_gpu.backends.numpy.chains import NumpyBackend
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.starts import all_pairs
from sana_gpu.starts.initial import Initialiser
from sana_gpu.starts.likelihood import pair_layout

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
    ways = (initialiser.make, 0, passes), (initialiser.by_all_pairs, 2, 10**9)
    for make, number, answers in ways:  # on all pairs, each stripe asks whether to go on
        left = iter(range(answers))
        with patch.object(all_pairs, "_MOST_PASSES", passes + 1):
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


@needs_native
@pytest.mark.parametrize("name", PROBLEMS)
def test_stripes_change_no_bit_even_if_few_messages_are_kept(name, monkeypatch):
    problem = PROBLEMS[name]().problem
    with_room = attempts(NumpyBackend(), problem, 3)
    monkeypatch.setattr(pair_layout, "_KEPT_MESSAGES", 0)
    monkeypatch.setattr(pair_layout, "_LEAST_ROOM", 5)
    expected = attempts(NumpyBackend(), problem, 3)
    assert expected != with_room
    for size in (1, 30_000):
        monkeypatch.setattr(native, "_STRIPE_BYTES", size)
        monkeypatch.setattr("sana_gpu.backends.numpy.all_pairs._STRIPE_BYTES", size)
        assert attempts(NativeBackend(2), problem, 3) == expected
        assert attempts(NumpyBackend(), problem, 3) == expected


@pytest.mark.parametrize("name", list(PROBLEMS)[1:])
def test_emulated_cuda_makes_them_too_and_no_threads_race(name, emulator, monkeypatch):
    monkeypatch.setattr(matcher, "_STRETCH", 4)
    monkeypatch.setattr(cuda, "_STRIPE_BYTES", 50_000)
    problem, library = PROBLEMS[name]().problem, build_emulator(flags=("-O0",), observer=RACES)
    backend = cuda.CudaBackend(StandIn(library, shuffled=True), 0)
    assert attempts(backend, problem, 1) == attempts(NumpyBackend(), problem, 1)
