"""The chains in lock step, on one core and on a simulated A100."""

import time

import numpy as np

from sana_gpu.backends.compiled.lockstep import pair_bytes
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.lockstep import Tasks
from sana_gpu.model.collection.options import DistanceOptions
from sana_gpu.problem.small_graphs import small_graphs, typical_order
from sana_gpu.read.collections.sides import read_sides
from sana_gpu.search.lockstep import schedule

from ..harness import Bench, table
from ..sm80 import latencies
from ..sm80.device import Simulator
from ..sm80.toolchain import ToolError

_ATOMS = (14, 17), (22, 27), (34, 45), (50, 59)
_CORES = 32
_SWEEPS, _REPEATS = 8, 5  # on the core
_EVERY = 3  # of the ticks, which the simulator runs for one sweep each
_NEVER = 1 << 30  # a goal


def simulated_distances(bench: Bench) -> str:
    """Chains in lock step on an A100, simulated

    **Nothing here was timed on a GPU.** One multiprocessor of the [simulator](gpu.md#the-simulator)
    is filled with coolings of a pair of molecules, and all 108 are taken to do as much. The cores'
    figure is that of one core here, times 32. A step is one exchange that is tried in 32 chains.
    """
    options, path = DistanceOptions(), bench.inputs.data / "collections" / "molecules.lg"
    graphs = read_sides({"graphs": path}, options).collection
    lists, savings = (
        small_graphs(graphs.renumbered(typical_order(graphs).places)),
        options.prices.savings,
    )
    simulator, cooling = Simulator(), schedule.for_the_best(savings, 1)
    gpu, core = (backend.pair_kernels(lists) for backend in (simulator.backend, NativeBackend(1)))
    brief, rows = cooling._replace(ticks=cooling.ticks[:, ::_EVERY]), []
    for atoms in _ATOMS:
        pair = np.abs(graphs.sizes - np.array(atoms)[:, None]).argmin(axis=1)
        nodes, slots = graphs.sizes[pair]
        fitting = latencies.SHARED_BYTES // (pair_bytes(slots) + latencies.RESERVED_BYTES)
        simulator.neighbours = count = int(min(latencies.MOST_BLOCKS, fitting))
        tasks = Tasks.of(np.full(count, pair[0]), pair[1], _NEVER, slots, 1, 0, np.arange(count))
        found, expected = (device.cool(savings, tasks, nodes, brief)() for device in (gpu, core))
        if not (simulator.last and all(map(np.array_equal, found, expected))):
            raise ToolError("the simulated chains differ from the native ones")
        steps = count * int(schedule.steps_in_sweep(nodes, slots)) * brief.ticks.shape[1]
        cycles, issued = (
            simulator.last.counters[name] / steps for name in ("cycles", "instructions")
        )
        longer, seconds = tasks._replace(sweeps=_SWEEPS * tasks.sweeps).take(slice(4)), []
        for _ in range(_REPEATS):
            began = time.process_time()
            core.cool(savings, longer, nodes, cooling)()
            seconds.append(time.process_time() - began)
        on_core = 1e9 * min(seconds) / schedule.steps_in_cooling(nodes, slots, longer.sweeps).sum()
        on_gpu = cycles / latencies.CYCLES_PER_NS / latencies.MULTIPROCESSORS
        cells = f"{issued:.0f}", f"{cycles:.0f}", f"{on_core:.0f} ns", f"{on_core / on_gpu:.0f}"
        rows.append([f"{nodes} and {slots}", count, *cells, f"{on_core / on_gpu / _CORES:.1f}"])
    header = "atoms | pairs on a multiprocessor | instructions a step | **simulated** cycles a step"
    return table(f"{header} | a step on one core | times one core | times 32 cores", rows)
