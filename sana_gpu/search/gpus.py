"""Preparing and checking a run's GPUs, and going on without them when they fail."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from .. import clock
from ..backends.compiled.cuda import CudaBackend, NoGpuError
from ..backends.interface import Backend, KernelProblem
from ..backends.pool import is_gpu
from ..backends.standby import Standby
from ..errors import WARNING, BackendError
from ..model.options import SearchOptions
from ..problem.encoding import Encoding
from ..starts.dense import is_dense
from .parity import check_parity
from .runtime.resources import Resources


class _Outcome(Protocol):
    failure: str | None


Outcome = TypeVar("Outcome", bound=_Outcome)


def going_on_without(cause: BaseException | str) -> str:
    """The note for a GPU that `auto` gives up."""
    if isinstance(cause, NoGpuError):
        return f"not cuda: {cause}"
    return f"{WARNING}{str(cause) or 'out of memory'}; going on with the CPU"


def why_unused(standby: Standby) -> str:
    """The note for GPUs that are still on standby as the run ends."""
    if standby.error:
        return going_on_without(standby.error)
    if standby.has_answered():
        return "the GPU is left out: once it was ready, too little of the search was left"
    if standby.gpus:
        return "the GPU is left out: it was still compiling; run `sana-gpu doctor --compile` once"
    return "the GPU is left out: it was still opening; --backend cuda waits for it"


def chains_at_once(backend: Backend, problem: KernelProblem, options: SearchOptions) -> int:
    """However small the networks, a population does best with one chain on each multiprocessor."""
    count = backend.parallel_chains(problem, long=options.population)
    if isinstance(backend, CudaBackend) and options.population and not options.chains:
        return min(count, backend.multiprocessors)
    return count


def prepare(gpu: Backend, problem: KernelProblem, options: SearchOptions) -> None:
    """All that takes long the first time."""
    gpu.prepare(problem, options.chains or chains_at_once(gpu, problem, options))
    if is_dense(problem):
        with clock.paused():  # the first product loads cuBLAS
            gpu.product(*np.ones((2, 2, 2), dtype=np.float32))


def checked_matcher(resources: Resources, which: int) -> Backend:
    """One of this rank's devices, to pass beliefs on."""
    backend = resources.hardware.backends[which]
    if is_gpu(backend):
        check_parity(backend, None)
    return backend


def check_gpus(resources: Resources, encoding: Encoding, fallible: bool) -> None:
    """With `fallible`, one that fails is dropped."""
    failed = []
    for gpu in filter(is_gpu, resources.hardware.backends):
        try:
            prepare(gpu, encoding.problem, resources.options)
            check_parity(gpu, encoding, chains_at_once(gpu, encoding.problem, resources.options))
        except BackendError as error:
            if not fallible:
                raise
            failed.append(gpu)
            resources.tell(going_on_without(error))
    resources.hardware = resources.hardware.only(lambda backend: backend not in failed)


def outlasting_gpus(resources: Resources, attempt: Callable[[], Outcome]) -> Outcome:
    """If a GPU that `auto` chose fails, the attempt goes on from the run's state with the cores.

    Ranks cannot: the others would be waiting somewhere else.
    """

    def can_go_on() -> bool:
        hardware = resources.hardware
        return bool(hardware.standby and hardware.expects_gpu and hardware.team.size == 1)

    cause: BaseException | str
    try:
        outcome = attempt()
        if not (outcome.failure and can_go_on()):
            return outcome
        cause = outcome.failure
    except (BackendError, MemoryError) as error:
        if not can_go_on():
            raise
        cause = error
    resources.tell(going_on_without(cause))
    resources.hardware = resources.hardware.without_gpus()
    if resources.run.search:
        resources.run.search.population.lose_chains()
    return attempt()
