"""Deals pairs out among this rank's devices and the team's ranks. All give the same bits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...backends.compiled.lockstep import lockstep_variant
from ...backends.compiled.source import is_compiled
from ...backends.interface import Backend
from ...backends.lockstep import Maps, PairKernels, Pending, SmallGraphs, Tasks
from ...backends.pool import Hardware, is_gpu
from ...errors import BackendError
from ...numerics.arrays import Ints
from ...search.gpus import going_on_without
from ...search.lockstep.parity import check_lockstep
from ...search.sizing import repays_a_gpu
from ..job import Job

Launch = Callable[[PairKernels, Tasks], Pending]

_PAIRS_PER_CORE, _PAIRS_PER_MULTIPROCESSOR = 2, 64  # that keep them busy for a launch
_ALONE_ON_A_GPU = 10  # one pair takes so many times as long there as on a core, in simulation
_GOLDEN = 0.6180339887498949  # its multiples spread evenly, and so mix light and heavy pairs


class _Device(NamedTuple):
    kernels: PairKernels
    is_gpu: bool


class Devices:
    """All ranks call each method together."""

    def __init__(self, job: Job, graphs: SmallGraphs) -> None:
        self._job, self._graphs, self._team = job, graphs, job.team
        self._own = list(map(self._opened, job.hardware.backends))
        self._standby = job.hardware.standby  # on all ranks or on none
        self._has_called = self._has_answered = False
        self._count()

    def _opened(self, backend: Backend) -> _Device:
        if is_gpu(backend):
            check_lockstep(backend, self._graphs.directed, self._graphs.has_edge_labels)
        return _Device(backend.pair_kernels(self._graphs), is_gpu(backend))

    def _count(self) -> None:
        ranks = self._team.gather([(device.kernels.width, device.is_gpu) for device in self._own])
        self._first = sum(map(len, ranks[: self._team.rank]))
        self._widths, gpus = np.array([device for rank in ranks for device in rank]).T
        self._are_gpus = gpus.astype(bool)
        self.width = int(self._widths.sum())
        self.at_once = int(
            self._widths @ np.where(gpus, _PAIRS_PER_MULTIPROCESSOR, _PAIRS_PER_CORE)
        )

    def _use(self, gpus: list[Backend], opened: list[_Device]) -> None:
        """With the cores, which come last since their launches do not return until they end."""
        standby = self._standby
        assert standby
        self._job.hardware = Hardware(
            [*gpus, *standby.cores], self._team, standby if gpus else None
        )
        self._own = [*opened, self._own[-1]]
        self._count()

    def take_in_gpus(self, seconds_left: float) -> None:
        """Calls those on standby if the work that is left repays it, and uses them once ready."""
        if not (standby := self._standby) or self._has_answered:
            return
        if not self._has_called:
            compiled = is_compiled(f"lockstep-{lockstep_variant(self._graphs)}")
            if repays_a_gpu(seconds_left, all(self._team.gather(compiled))):
                standby.call(lambda gpu: gpu.pair_kernels(self._graphs))  # which compiles them
                self._has_called = True
        elif all(self._team.gather(standby.has_answered())):
            self._has_answered, gpus = True, list(standby.gpus)
            try:
                if standby.error:
                    raise standby.error
                opened = list(map(self._opened, gpus))
            except BackendError as error:
                self._job.tell(going_on_without(error))
                gpus, opened = [], []
            self._use(gpus, opened)
            if gpus:
                self._job.tell(f"joined by the GPU: {self._job.hardware.described[0]}")

    def _owners(self, count: int) -> Ints:
        """Of each task. A few are done sooner by the cores alone."""
        cores = np.where(self._are_gpus, 0, self._widths)
        shares = np.cumsum(cores if count < _ALONE_ON_A_GPU * cores.sum() else self._widths)
        return np.searchsorted(shares, np.arange(count) * _GOLDEN % 1 * shares[-1], "right")

    def run(self, launch: Launch, tasks: Tasks) -> tuple[Ints, Maps]:
        """If a GPU that the run chose for itself fails, the cores do the work again."""
        if len(self._widths) == 1:
            return launch(self._own[0].kernels, tasks)()
        owners, found, failure = self._owners(len(tasks.first)), [], ""
        parts = [np.flatnonzero(owners == self._first + at) for at in range(len(self._own))]
        try:
            queued = [
                (rows, launch(device.kernels, tasks.take(rows)))
                for device, rows in zip(self._own, parts, strict=True)
                if len(rows)
            ]
            found = [(rows, *wait()) for rows, wait in queued]
        except BackendError as error:
            failure = str(error)
        ranks = self._team.gather((failure, found))
        if failure := max(failure for failure, _ in ranks):
            if not (self._standby and self._are_gpus.any()):
                raise BackendError(failure)
            self._job.tell(going_on_without(failure))
            self._use([], [])
            return self.run(launch, tasks)
        rows, worths, maps = map(
            np.concatenate, zip(*(p for _, ps in ranks for p in ps), strict=True)
        )
        order = np.argsort(rows)
        return worths[order], maps[order]
