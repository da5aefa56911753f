"""The processes of one job. All ranks run the same controller, and meet only in these calls."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import BackendError

T = TypeVar("T")


class Team:
    """A team of one."""

    rank = 0
    size = 1
    machine = ""  # empty without MPI
    local_rank = 0  # among the ranks on this machine
    local_size = 1

    def gather(self, value: T, everyone: bool = True) -> list[T]:
        """Each rank's value, in rank order. Without `everyone`, only rank 0 gets them."""
        return [value]

    def shared(self, compute: Callable[[], T]) -> T:
        """Rank 0's value, for choices that ranks would make differently."""
        return compute()

    def abort(self, status: int) -> None:
        """Ends all ranks, which would otherwise wait for this one for ever."""


class MpiTeam(Team):
    def __init__(self) -> None:
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            cause = str(error).splitlines()[0]
            raise BackendError(
                f'--mpi needs mpi4py and an MPI library ({cause}); run `pip install ".[mpi]"` '
                "in the source folder, and load your cluster's MPI or `pip install mpich`"
            ) from error
        self._world: Any = MPI.COMM_WORLD
        self.rank, self.size = self._world.rank, self._world.size
        machine = self._world.Split_type(MPI.COMM_TYPE_SHARED)
        self.local_rank, self.local_size = machine.rank, machine.size
        machine.Free()
        self.machine = MPI.Get_processor_name()
        launched = os.environ.get("PMI_SIZE") or os.environ.get("OMPI_COMM_WORLD_SIZE") or "1"
        tasks = os.environ.get("SLURM_STEP_NUM_TASKS", "1")
        if self.size == 1 and launched == "1" != tasks and "PMI_RANK" not in os.environ:
            raise BackendError(
                f"srun started {tasks} tasks but did not join them, so they would overwrite each "
                "other's files; use `srun --mpi=pmi2` or `--mpi=pmix` (see `srun --mpi=list`)"
            )
        if self.size == 1 and launched != "1":
            raise BackendError(
                f"{launched} ranks were launched but each sees only itself: mpi4py has loaded "
                "another MPI library than that of the launcher"
            )

    def gather(self, value: T, everyone: bool = True) -> list[T]:
        values = self._world.allgather(value) if everyone else self._world.gather(value)
        return list(values or [])

    def shared(self, compute: Callable[[], T]) -> T:
        return self._world.bcast(compute() if self.rank == 0 else None)

    def abort(self, status: int) -> None:
        if self.size > 1:
            self._world.Abort(status)
