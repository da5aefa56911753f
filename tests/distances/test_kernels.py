"""The lock-step kernels, bit for bit against NumPy's."""

import numpy as np
import pytest

from sana_gpu.backends.compiled import cuda
from sana_gpu.backends.compiled.lockstep import lockstep_kernels
from sana_gpu.backends.compiled.native import NativeBackend, usable_builds
from sana_gpu.backends.lockstep import Tasks
from sana_gpu.backends.numpy.chains import NumpyBackend
from sana_gpu.model.collection.costs import Savings
from sana_gpu.model.collection.options import DistanceOptions
from sana_gpu.problem.small_graphs import small_graphs
from sana_gpu.read.collections.sides import read_sides
from sana_gpu.search.lockstep import schedule

from ..cases import needs_native
from ..emulator.build import RACES, build_emulator
from ..emulator.cupy_stand_in import StandIn
from .graphs import drawn

VARIANTS = pytest.mark.parametrize(
    ("directed", "labels"), [(False, "a"), (True, "a"), (False, "abc"), (True, "abc")]
)
SAVINGS = Savings(1, 1, 1, 1), Savings(0, 5, -4, 7)


def lists_of(graphs):
    return small_graphs(read_sides({"g": sorted(graphs, key=len)}, DistanceOptions()).collection)


def workout(backend, lists, savings, every=3):
    kernels, sizes = backend.pair_kernels(lists), lists.sizes
    first, second = np.triu_indices(len(sizes), 1)
    slots, length = sizes[second] + 2 * (savings.node < 0), sizes[-2]
    ceilings = kernels.bound(savings, Tasks.of(first, second))()[0]
    tasks = Tasks.of(first, second, ceilings, slots, (first + second) % 3, first % 2, second % 2)
    found = [ceilings]
    for cooling in (schedule.for_the_best(savings, 5), schedule.for_a_vote(savings, 5)):
        cooling = cooling._replace(ticks=cooling.ticks[:, ::every])
        found += kernels.cool(savings, tasks, length, cooling)()
    if sizes[-1] <= 10:
        found += kernels.prove(savings, tasks._replace(goals=ceilings // 2), length)()
    return [array.tolist() for array in found]


@needs_native
@VARIANTS
@pytest.mark.parametrize("savings", SAVINGS)
def test_every_native_build_gives_the_oracles_bits(directed, labels, savings):
    lists = lists_of(drawn(1, 4, range(4, 9), directed, labels))
    expected = workout(NumpyBackend(), lists, savings)
    for build in usable_builds():
        assert workout(NativeBackend(3, build), lists, savings) == expected


@needs_native
def test_so_they_do_where_two_lists_together_are_too_long_for_a_byte():
    lists = lists_of(drawn(2, 2, [70], True, "ab", density=0.97))
    expected = workout(NumpyBackend(), lists, SAVINGS[0], every=99)
    for build in usable_builds():
        assert workout(NativeBackend(1, build), lists, SAVINGS[0], every=99) == expected


@VARIANTS
def test_emulated_cuda_gives_them_too_and_no_threads_race(emulator, directed, labels):
    lists, library = (
        lists_of(drawn(3, 3, range(4, 7), directed, labels)),
        build_emulator(flags=("-O0",), observer=RACES),
    )
    backend, savings = cuda.CudaBackend(StandIn(library, shuffled=True), 0), SAVINGS[directed]
    assert workout(backend, lists, savings, 6) == workout(NumpyBackend(), lists, savings, 6)


@pytest.mark.parametrize("savings", [*SAVINGS, Savings(2, 0, -(10**9), 10**9), Savings(0, 0, 1, 1)])
def test_no_step_can_overflow_16_bits(savings):
    edge, edge_label, node, node_label, _ = np.abs(schedule.for_the_best(savings, 0).ticks).T
    assert (4 * 127 * (edge + edge_label) + node + 2 * node_label + 127).max() < 1 << 15


@pytest.mark.parametrize("architecture", [60, 120])
def test_nvrtc_compiles_them_for_the_oldest_and_the_newest_cards(architecture):
    nvrtc = pytest.importorskip("cupy_backends.cuda.libs.nvrtc")
    if architecture < 75 and nvrtc.getVersion()[0] >= 13:
        pytest.skip("CUDA 13 has dropped this architecture")
    program, names = (
        nvrtc.createProgram(cuda.kernel_source(), "kernels.cu", (), ()),
        lockstep_kernels(3),
    )
    for name in names:
        nvrtc.addNameExpression(program, name)
    nvrtc.compileProgram(program, [*cuda.COMPILER_OPTIONS, f"-arch=sm_{architecture}"])
    assert all(nvrtc.getLoweredName(program, name) for name in names)
    nvrtc.destroyProgram(program)
