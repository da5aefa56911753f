"""The project's own parity check, on simulated machine code."""

from collections.abc import Sequence

import numpy as np

from sana_gpu.doctor.checkup import generated_pair
from sana_gpu.errors import BackendError
from sana_gpu.problem.encoding import Encoding
from sana_gpu.search.parity import check_all_pairs, check_parity

from ..gpu.variants import every_launch
from .device import Simulator
from .latencies import MULTIPROCESSORS


def _check(simulator: Simulator, number: int, encoding: Encoding, chains: int) -> bool:
    width = encoding.problem.width
    _, members, threads, staged, *_ = simulator.backend.place(encoding.problem, chains)
    case = f"variant {number}, width {width}, {members} x {threads} threads, staged {staged}"
    try:
        check_parity(simulator.backend, encoding, like=chains)
        check_all_pairs(simulator.backend)
    except BackendError as error:
        if error.__cause__:  # not a mismatch: the compiler or the simulator has stopped
            raise
        print(f"{case}: MISMATCH", flush=True)
        return False
    print(f"{case}: same bits", flush=True)
    return True


def check(numbers: Sequence[int]) -> bool:
    simulator, same = Simulator(), True
    for launch in every_launch(generated_pair(), MULTIPROCESSORS, numbers):
        same &= _check(simulator, *launch)
    counts = np.concatenate(list(simulator.executed.values()))
    print(f"reached {np.count_nonzero(counts)} of {len(counts)} instructions", end=" ")
    print(f"in {len(simulator.executed)} kernels")
    return same
