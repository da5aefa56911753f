"""Opens a search's chains, and takes in the GPUs that are on standby when they are ready."""

from ..backends.compiled import layout
from ..backends.compiled.source import is_compiled
from ..backends.pool import Hardware, NoRoomError, Pool, is_gpu
from ..backends.standby import Standby
from ..errors import BackendError
from .gpus import going_on_without, prepare
from .runtime.budget import setup_seconds
from .runtime.resources import Resources
from .sizing import CORES_ARE_QUICKER, Sizing, repays_a_gpu, repays_waiting

_TRIAL_SETUPS = 10  # checking and timing a GPU must be a small part of the time that is left
_PATIENCE = 0.02  # of a run's time: how long it waits for a GPU before it begins without
_LONGEST_WAIT = 120  # seconds, of a long run that is not timed
_GLANCE_SECONDS = 0.05  # of waiting, between two looks for a signal
_NOT_COMPILED = (
    "the GPU is left out: this run is too short to compile for it; "
    "run `sana-gpu doctor --compile` once, and short runs use it too"
)


def _leave_out(resources: Resources, note: str) -> None:
    resources.hardware = resources.hardware.without_gpus()
    resources.tell(note)


def _call(resources: Resources, sizing: Sizing, standby: Standby, given: int | None) -> bool:
    """Whether the GPUs have answered in the time that they are worth waiting for."""
    budget, options, team = resources.budget, resources.options, resources.hardware.team
    problem = sizing.encoding.for_gpus(options).problem
    seconds = options.time or sizing.seconds_on_cores(given)
    if not repays_a_gpu(seconds, all(team.gather(is_compiled(layout.variant(problem))))):
        _leave_out(resources, _NOT_COMPILED if repays_a_gpu(seconds, True) else CORES_ARE_QUICKER)
        return False
    standby.call(lambda gpu: prepare(gpu, problem, options))
    waits = not budget.timed and repays_waiting(seconds)
    patience = _LONGEST_WAIT if waits else _PATIENCE * min(seconds, budget.seconds_until(1))
    ends = budget.read_clock() + patience
    while not all(team.gather(standby.has_answered(min(patience, _GLANCE_SECONDS)))):
        if budget.read_clock() >= ends or budget.stopping:
            if waits and not budget.stopping:
                _leave_out(resources, going_on_without(f"the GPU was not ready in {patience} s"))
            return False
    return True


def _try(resources: Resources, sizing: Sizing, standby: Standby, given: int | None) -> Pool | None:
    """GPUs that have answered. With no pool, they are left out for good."""
    on_cores, team, pool = sizing.encoding, resources.hardware.team, None
    is_new = not resources.hardware.has_gpu
    if standby.error:
        resources.tell(going_on_without(standby.error))
    resources.hardware = Hardware([*standby.gpus, *standby.cores], team, standby)
    sizing.encoding = on_cores.for_gpus(resources.options)
    try:
        pool = sizing.open_with_gpus(given)
    except BackendError as error:
        if team.size > 1 and not isinstance(error, NoRoomError):
            raise  # the other ranks know nothing of it
        resources.tell(going_on_without(error))
    if pool is None:
        sizing.encoding, resources.hardware = on_cores, resources.hardware.without_gpus()
    elif is_new:
        resources.tell(f"joined by the GPU: {resources.hardware.described[0]}")
    return pool


def _has_time(resources: Resources, sizing: Sizing) -> bool:
    trial = _TRIAL_SETUPS * setup_seconds([sizing.encoding.problem.graph])
    return repays_a_gpu(resources.budget.seconds_until(1) - trial, is_compiled=True)


def open_pool(resources: Resources, sizing: Sizing) -> Pool:
    hardware, search, pool = resources.hardware, resources.run.search, None
    given = (search and search.population.count) or resources.options.chains
    if standby := hardware.standby:
        if hardware.has_gpu:  # if they shared the last search with the cores, both are timed anew
            tries = any(hardware.team.gather(not all(map(is_gpu, hardware.backends))))
        else:
            tries = _call(resources, sizing, standby, given) and _has_time(resources, sizing)
        pool = _try(resources, sizing, standby, given) if tries else None
    return pool or sizing.open_as_it_is(given)


def pool_with_late_gpus(resources: Resources, sizing: Sizing) -> Pool | None:
    """If GPUs have just got ready, and are worth having. All ranks ask together.

    Only a timed run takes them in mid-search; another's result would hang on the moment.
    """
    hardware, standby = resources.hardware, resources.hardware.standby
    if not (standby and resources.budget.timed) or hardware.has_gpu:
        return None
    if _has_time(resources, sizing) and all(hardware.team.gather(standby.has_answered())):
        return _try(resources, sizing, standby, resources.options.chains)
    return None
