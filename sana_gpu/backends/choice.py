"""Which back end to use, and how much of the machine."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from .. import clock
from ..errors import BackendError
from ..model.limits import cpu_quota, share_memory
from .compiled import cuda, driver
from .compiled.native import NativeBackend, usable_builds
from .interface import Backend
from .standby import Standby
from .team import Team


def usable_threads(team: Team) -> int:
    """The cores that this job may use. Ranks that may run on the same cores share them."""
    if hasattr(os, "sched_getaffinity"):
        cores = os.sched_getaffinity(0)
    else:
        cores = set(range(os.cpu_count() or 1))
    claims = team.gather((team.machine, cores))
    sharing = sum(machine == team.machine and bool(cores & other) for machine, other in claims)
    limits = [len(cores) / sharing, cpu_quota() / team.local_size]
    for variable, ranks in (("SLURM_CPUS_PER_TASK", 1), ("SLURM_CPUS_ON_NODE", team.local_size)):
        if (value := os.environ.get(variable, "")).isdecimal():
            limits.append(int(value) / ranks)
    return max(1, int(min(limits)))


def idle_cores(team: Team) -> int:
    """Those that the launcher may use but has bound no rank to, unless a scheduler asked that."""
    if not team.machine or not hasattr(os, "sched_getaffinity"):
        return 0
    claims = team.gather((team.machine, os.sched_getaffinity(0)))
    used = set().union(*(cores for machine, cores in claims if machine == team.machine))
    try:
        offered = min(len(os.sched_getaffinity(os.getppid())), cpu_quota())
    except OSError:
        return 0
    return 0 if "SLURM_JOB_ID" in os.environ else max(0, int(offered) - len(used))


def numpy_backend() -> Backend:
    from .numpy.chains import NumpyBackend  # which most runs never need

    return NumpyBackend()


def cpu_backend() -> Backend:
    """The quickest way to run one chain on the host."""
    return NativeBackend(1) if usable_builds() else numpy_backend()


def open_backend(
    name: str, threads: int, devices: Sequence[int] | None, team: Team
) -> Sequence[Backend]:
    """With no `devices`: the first GPU, or under MPI one for each rank. Empty means all."""
    if name == "native":
        return [NativeBackend(threads)]
    if name == "numpy":
        return [numpy_backend()]
    with clock.paused():
        driver.start()
        numbers = cuda.usable_devices(devices or None)
        if devices is None or team.local_size > 1:
            numbers = [numbers[team.local_rank % len(numbers)]]
        for number in numbers:
            driver.make_context(number)
        return [cuda.CudaBackend(cuda.import_cupy(), number) for number in numbers]


class Choice(NamedTuple):
    backends: Sequence[Backend]  # this rank's
    passed_over: list[str]  # why better ones are not among them
    standby: Standby | None = None  # on all ranks or on none


def choose_backends(
    name: str, threads: int | None, devices: Sequence[int] | None, team: Team
) -> Choice:
    """`auto` begins with the cores and keeps a GPU on standby; the search decides on that."""
    threads = threads or usable_threads(team)
    share_memory(team.local_size)
    if name == "auto" and devices is not None:
        name = "cuda"
    has_driver = name == "auto" and cuda.has_driver()
    are_auto, have_driver = zip(*team.gather((name == "auto", has_driver)), strict=True)
    if name != "auto":
        try:
            return Choice(open_backend(name, threads, devices, team), [])
        except BackendError as error:
            raise BackendError(f"--backend {name}: {error}") from error
    passed_over = [] if has_driver else ["not cuda: no NVIDIA driver"]
    try:
        cores = open_backend("native", threads, None, team)
    except BackendError as error:
        cores = open_backend("numpy", threads, None, team)
        passed_over.append(f"not native: {error}")
    if not (all(are_auto) and any(have_driver)):
        return Choice(cores, passed_over)
    standby = Standby(cores, lambda: open_backend("cuda", 1, None, team) if has_driver else ())
    return Choice(cores, passed_over, standby)
