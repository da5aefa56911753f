"""The CUDA path, checked with no GPU."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from sana_gpu.backends.compiled import cuda, layout, matcher
from sana_gpu.backends.compiled.placement import Grid
from sana_gpu.backends.numpy.chains import NumpyBackend
from sana_gpu.errors import BackendError
from sana_gpu.search.parity import check_parity

from ..cases import (
    ENVIRONMENT,
    OBJECTIVES,
    matching_workout,
    random_task,
    set_up,
    with_arcs,
    workout,
)
from ..emulator.build import COMPILER, KERNELS, RACES, ROOT, build_emulator
from ..emulator.cupy_stand_in import DeviceArray, StandIn
from ..emulator.nvrtc import resources


@pytest.fixture
def cupy():
    try:
        return cuda.import_cupy()
    except BackendError:
        pytest.skip("CuPy is not installed")


@pytest.mark.parametrize("architecture", [60, 70, 80, 90, 120])
def test_nvrtc_compiles_every_variant_within_its_registers(cupy, architecture):
    if architecture < 75 and cupy.cuda.nvrtc.getVersion()[0] >= 13:
        pytest.skip("CUDA 13 has dropped this architecture")
    for kernel, (registers, stack, spilled) in resources(
        architecture, [0, 1, 2, 3, 7] if architecture in (80, 120) else [0, 7]
    ).items():
        assert max(stack, spilled) <= {60: 256, 80: 32}.get(architecture, 96), kernel
        assert registers <= 128


def test_launch_bounds_are_the_hosts():
    plain, terms = (cuda.most_threads(set_up(random_task(1), o).problem) for o in ("s3", "wec"))
    assert f"kMostThreads = kVariant & kTerms ? {terms} : {plain};" in cuda.kernel_source()


def emulated(library, large):
    """Small chains are staged in a block's shared memory, and large ones shared by two blocks."""
    cuda._LEAST_LANES, matcher._STRETCH = 32, 4
    options = {"multiprocessors": 6} if large else {"shared": 1 << 17}
    return cuda.CudaBackend(StandIn(library, shuffled=True, **options), 0)


def run_every_variant(library, rounds=2):
    for limit in (1000, 0):
        layout.SMALL_NODES = layout.KIND_MATRIX_NODES = limit
        for objective, guided in (
            ("s3", True),
            (OBJECTIVES[-1], True),
            ("wec", False),
            ("s3,wec,emin", True),
        ):
            task = random_task(1, restricted=not guided)
            task = with_arcs(task, True, True) if "emin" in objective else task
            encoding, backend = set_up(task, objective, width=64), emulated(library, not limit)
            assert workout(backend, encoding, guided, rounds) == workout(
                NumpyBackend(), encoding, guided, rounds
            )
            if limit:
                assert matching_workout(backend, encoding, 2) == matching_workout(
                    NumpyBackend(), encoding, 2
                )


def test_no_two_threads_race(emulator, monkeypatch):
    for name in ("SMALL_NODES", "KIND_MATRIX_NODES"):
        monkeypatch.setattr(layout, name, getattr(layout, name))  # to be put back
    monkeypatch.setattr(cuda, "_LEAST_LANES", 32)
    monkeypatch.setattr(matcher, "_STRETCH", 4)
    run_every_variant(build_emulator(flags=("-O0",), observer=RACES), rounds=6)


@pytest.mark.parametrize(
    ("barrier", "words", "fault"),
    [
        (0, 64, None),
        (1, 64, "a race"),
        (2, 64, "a race"),
        (3, 64, "before its barrier"),
        (0, 63, "outside"),
    ],
)
def test_the_emulator_knows_blocks_and_their_shared_memory(emulator, barrier, words, fault):
    stand_in = StandIn(build_emulator(flags=("-O0",), observer=RACES))
    stand_in.cuda.Device(0).use()
    out = stand_in.zeros(128, np.int32)
    with pytest.raises(RuntimeError, match=fault) if fault else nullcontext():
        stand_in.launch(
            "pass_round", 0, (2,), (64,), (out, np.int32(barrier)), shared_mem=4 * words
        )
    assert fault or out.get().tolist() == [*range(32, 64), *range(32)] * 2


def test_kernels_are_clean_under_address_and_undefined_sanitizers(emulator):
    runtime = subprocess.check_output([COMPILER, "-print-file-name=libasan.so"], text=True).strip()
    if not Path(runtime).is_file():
        pytest.skip("no AddressSanitizer runtime")
    flags = ("-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
    code = f"from {__name__} import *; run_every_variant({str(build_emulator(flags=flags))!r})"
    environment = ENVIRONMENT | {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]


def disagrees(library):
    encoding = set_up(random_task(1), "s3", width=64)
    expected = workout(NumpyBackend(), encoding, rounds=12)
    return any(
        workout(emulated(library, large), encoding, rounds=12) != expected for large in (0, 1)
    )


# The file, a pattern, its replacement, and what must be said.
SABOTAGE = {
    "none": ("chain.cuh", "#pragma once", "#pragma once", None),
    "half a mask": ("lanes_warp.cuh", "0xffffffffu", "0x0000ffffu", "mask leaves out"),
    "ballots for barriers": (
        "lanes_warp.cuh",
        r"__syncwarp\(kWholeWarp\)",
        "__ballot_sync(kWholeWarp, 1)",
        "a race",
    ),
    "no block barrier": ("anneal.cuh", r"(count_edges\(\);)\s+sync_block\(\);", r"\1", "a race"),
    "no fence": ("team.cuh", r"(members\);)\s+fence\(\);", r"\1", "a race"),
    "a claim that is not atomic": (
        "round.cuh",
        r"team\(\).raise\(claim_on\(place\), claim_of\(lane\)\)",
        "if (claim_on(place) < claim_of(lane)) claim_on(place) = claim_of(lane)",
        "a race",
    ),
    "claims left over": (
        "round.cuh",
        "return stamp << kLaneBits",
        "return 1 << kLaneBits",
        "disagrees",
    ),
    "a wrong grid guard": ("chain.cuh", "index < count", "index <= count", "failed"),
    "a bound too tight": (
        "judge.cuh",
        r"mover.most \+ beside",
        "mover.most",
        "disagrees",
    ),
}


@pytest.mark.parametrize("fault", SABOTAGE)
def test_a_broken_kernel_is_caught(emulator, tmp_path, fault):
    name, pattern, replacement, cause = SABOTAGE[fault]
    kernels = Path(shutil.copytree(KERNELS, tmp_path / "kernels"))
    text, changes = re.subn(pattern, replacement, (kernels / name).read_text())
    assert changes == 1
    (kernels / name).write_text(text)
    library = build_emulator(kernels, ("-O0", "-DSANA_LAST_VARIANT=0"), RACES)
    # In a process of its own, since a broken kernel may crash.
    code = f"from {__name__} import *; exit('disagrees' if disagrees({str(library)!r}) else 0)"
    done = subprocess.run(
        [sys.executable, "-c", code], env=ENVIRONMENT, capture_output=True, text=True, timeout=120
    )
    if cause is None:
        assert (done.returncode, done.stderr) == (0, "")
    else:
        crashed = done.returncode < 0 and fault == "a wrong grid guard"
        assert crashed or cause in done.stderr


def test_the_stand_in_rejects_what_cupy_would_let_through(emulate):
    stand_in = emulate()
    backend = cuda.CudaBackend(stand_in, 0)
    chains = backend.open(set_up(random_task(1), "s3").problem, 1)
    structs, sources = (Grid(1), chains._problem, chains._population), np.full((2, 2), -1, np.int32)
    good = backend.upload(sources)
    backend.launch("sana::adopt<0>", *structs, good, good)
    for wrong in (
        [good],
        [good, backend.upload(sources.astype(np.int64))],
        [good, backend.upload(np.asfortranarray(sources))],
        [good, sources],
        [good, 1],
    ):
        with pytest.raises(BackendError, match=r"takes|strided|was passed"):
            backend.launch("sana::adopt<0>", *structs, *wrong)
    with pytest.raises(TypeError, match="on the host"):
        np.asarray(good)
    assert stand_in.launches == [1]


def test_the_stand_in_has_cupys_signatures(cupy, emulate):
    stand_in = emulate()
    for name in ("asarray", "zeros"):
        ours = list(inspect.signature(getattr(stand_in, name)).parameters)
        assert list(inspect.signature(getattr(cupy, name)).parameters)[: len(ours)] == ours
    # Compiled classes give their signatures in their documentation.
    for parameter in inspect.signature(stand_in.RawModule).parameters:
        assert f"{parameter}=" in cupy.RawModule.__doc__.splitlines()[0]
    assert hasattr(cupy.RawKernel, "max_dynamic_shared_size_bytes")
    assert "shared_mem" in cupy.RawKernel.__call__.__doc__
    assert "(self, grid, block, args" in cupy.RawKernel.__call__.__doc__
    assert "name" in cupy.RawModule.get_function.__doc__.splitlines()[0]
    assert "device=None" in cupy.cuda.Device.__doc__
    assert hasattr(cupy.cuda.Device, "use")
    assert all(hasattr(cupy.cuda.runtime, name) for name in vars(stand_in.cuda.runtime))
    assert all(hasattr(cupy.cuda.driver, name) for name in vars(stand_in.cuda.driver))
    assert hasattr(cupy.RawKernel, "kernel")
    assert hasattr(cupy.cuda.function.Function, "ptr")
    assert hasattr(cupy, "matmul")
    array = DeviceArray(np.zeros(1), 0)
    assert all(hasattr(cupy.ndarray, name) for name in dir(array) if not name.startswith("_"))
    assert hasattr(cupy.cuda.MemoryPointer, "ptr")
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert issubclass(cupy.cuda.runtime.CUDARuntimeError, RuntimeError)


def test_a_gpu_that_computes_other_bits_stops_the_run(emulate, monkeypatch, command):
    backend, encoding = cuda.CudaBackend(emulate(), 0), set_up(random_task(1), "s3")
    check_parity(backend, encoding)
    launch = cuda.CudaBackend.launch

    def faulty(self, kernel, *arguments):
        if "graft" not in kernel and "anneal" not in kernel:
            launch(self, kernel, *arguments)

    monkeypatch.setattr(cuda.CudaBackend, "launch", faulty)
    outcome = command("align a.el b.el --steps 64 --backend cuda -q")
    outcome.assert_refused(1, "does not compute what")
    assert not Path("alignment.align").exists()
    assert command("doctor").status == 1


def test_teams_are_sized_by_what_is_resident_and_a_shrunk_grid_never_runs(emulate, monkeypatch):
    monkeypatch.setattr(cuda, "_LEAST_LANES", 32)
    stand_in, encoding = emulate(multiprocessors=6), set_up(random_task(1), "s3", width=192)
    backend = cuda.CudaBackend(stand_in, 0)
    chains = backend.open(encoding.problem, 1)
    assert chains.placement.members == 6
    stand_in.multiprocessors = 4
    with pytest.raises(BackendError, match="reduced from 6 to 4"):
        chains.adopt(np.array([-1]))
    assert stand_in.launches == [0]
    stand_in.occupancy = lambda threads: 0
    assert backend.place(encoding.problem, 1).members == 1
    monkeypatch.setenv("CUDA_MPS_ACTIVE_THREAD_PERCENTAGE", "50")
    assert cuda.CudaBackend(emulate(multiprocessors=6), 0).place(encoding.problem, 1).members == 3


def test_a_gpu_that_is_too_old_is_named_in_one_line(emulate, command):
    emulate().capability = 5, 2
    command("align a.el b.el --backend cuda").assert_refused(1, "too old", "5.2")


def test_cupy_loads_with_a_read_only_home(cupy, tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder inside a file
    environment = {key: value for key, value in ENVIRONMENT.items() if key != "CUPY_CACHE_DIR"}
    code = f"from {cuda.__name__} import *; import_cupy(); print(os.environ['CUPY_CACHE_DIR'])"
    folder = subprocess.check_output(
        [sys.executable, "-c", code], env=environment | {"HOME": str(tmp_path / "file")}, text=True
    )
    assert "sana-gpu-" in folder
    assert not os.path.exists(folder.strip())
