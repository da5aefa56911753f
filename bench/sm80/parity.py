"""The project's own parity check, on simulated machine code."""

from collections.abc import Callable, Sequence

import numpy as np

from sana_gpu.doctor.checkup import generated_pair
from sana_gpu.errors import BackendError
from sana_gpu.problem.encoding import Encoding
from sana_gpu.search.lockstep.parity import check_lockstep
from sana_gpu.search.parity import check_all_pairs, check_parity

from ..gpu.variants import every_launch
from .device import Simulator
from .latencies import MULTIPROCESSORS


def _agrees(case: str, comparison: Callable[[], None]) -> bool:
    try:
        comparison()
    except BackendError as error:
        if error.__cause__:  # not a mismatch: the compiler or the simulator has stopped
            raise
        print(f"{case}: MISMATCH", flush=True)
        return False
    print(f"{case}: same bits", flush=True)
    return True


def _check(simulator: Simulator, number: int, encoding: Encoding, chains: int) -> bool:
    width = encoding.problem.width
    _, members, threads, staged, *_ = simulator.backend.place(encoding.problem, chains)
    case = f"variant {number}, width {width}, {members} x {threads} threads, staged {staged}"

    def comparison() -> None:
        check_parity(simulator.backend, encoding, like=chains)
        check_all_pairs(simulator.backend)

    return _agrees(case, comparison)


def _check_pairs(simulator: Simulator, directed: bool, has_edge_labels: bool) -> bool:
    case = f"lock step, {directed=}, {has_edge_labels=}"
    return _agrees(case, lambda: check_lockstep(simulator.backend, directed, has_edge_labels))


def check(numbers: Sequence[int]) -> bool:
    simulator, same = Simulator(), True
    for launch in every_launch(generated_pair(), MULTIPROCESSORS, numbers):
        same &= _check(simulator, *launch)
    for directed, has_edge_labels in ((False, False), (False, True), (True, True)):
        same &= _check_pairs(simulator, directed, has_edge_labels)
    counts = np.concatenate(list(simulator.executed.values()))
    print(f"reached {np.count_nonzero(counts)} of {len(counts)} instructions", end=" ")
    print(f"in {len(simulator.executed)} kernels")
    return same
