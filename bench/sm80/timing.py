"""Times annealing and crossovers, by simulating a few rounds from recorded states."""

from collections import Counter
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

from sana_gpu.backends.compiled import cuda, layout
from sana_gpu.backends.compiled.chains import kernel_name
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.interface import BATCH, Chains, KernelProblem
from sana_gpu.model.options import SearchOptions
from sana_gpu.problem.encoding import round_width

from .device import Buffer, Simulator
from .latencies import CYCLES_PER_NS, MULTIPROCESSORS
from .matching import MatchingTimer
from .record import Stretch, record
from .toolchain import MachineCode

# Each state runs for both numbers of rounds. The difference leaves out the copying of the chain
# into shared memory, and for annealing a cold L1, which real launches spread over many rounds.
_ROUNDS = {"anneal": (3, 13), "crossover": (0, 2)}
_NARROW, _LONGER = 128, 4  # narrow rounds differ more, and a launch waits for its slowest block
_UNITS = {"anneal": "a step", "crossover": "an attempt"}
_BARRIER_FILES = "lanes.cuh", "lanes_warp.cuh", "team.cuh"  # a phase is named after their callers


def _state(chains: Any) -> np.ndarray:
    arrays = (b.array if isinstance(b, Buffer) else b for b in chains._buffers)
    return next(a for a in arrays if a.ctypes.data == chains._population["states"][0])


def _advance(chains: Chains, kernel: str, stretch: Stretch, weights: Any, lanes: int) -> None:
    if kernel == "anneal":
        chains.anneal(weights, stretch.key, 0, lanes // BATCH, stretch.extra)
    else:
        chains.offer(stretch.extra)
        chains.crossover(weights, stretch.key, 0, lanes)


def _origins(source: str) -> dict[int, str]:
    """File and line for lines of the one text that NVRTC compiles."""
    origins = {}
    for path in cuda.kernel_folder().rglob("*.cuh"):
        text = path.read_text(encoding="utf-8")
        begin = text.find("\nnamespace ") + 1  # from here on, the file is there unchanged
        if (at := source.find(text[begin:])) >= 0:
            outer, inner = source.count("\n", 0, at), text.count("\n", 0, begin)
            for line in range(1, text.count("\n", begin) + 1):
                origins[outer + line] = f"{path.name}:{inner + line}"
    return origins


def _statement_before(lines: list[str], number: int) -> str:
    """Its first line. It is usually the work that the barrier on line `number` waits for."""
    depth = len(lines[number - 1]) - len(lines[number - 1].lstrip())
    for line in reversed(lines[: number - 1]):
        text = line.strip()
        if not text or text[0] in "}/#" or line.index(text) > depth:
            continue
        if line.index(text) == depth:
            return text if len(text) <= 60 else text[:57] + "..."
        depth = line.index(text)  # the barrier is first in its block, so look before the block
    return ""


def _phase_names(code: MachineCode, name: str, barriers: list[int]) -> dict[int, str]:
    inlined, origins, names = code.source_lines(name), _origins(code.source), {}
    for barrier in barriers:
        known = (line for line in inlined.get(barrier, ()) if line in origins)
        line = next((n for n in known if not origins[n].startswith(_BARRIER_FILES)), None)
        names[barrier] = (
            f"{origins[line]:<15} {_statement_before(code.source.splitlines(), line)}"
            if line
            else f"instruction {barrier}"
        )
    return names


def time_kernel(
    simulator: Simulator,
    problem: KernelProblem,
    kernel: str,
    stretches: list[Stretch],
    samples: int,
    chains: int = MULTIPROCESSORS,
) -> tuple[float, bool]:
    """The seconds of all stretches, and whether every sample ended as on the native back end.

    Of a GPU with so many `chains`, it runs those that share one multiprocessor.
    """
    placement = simulator.backend.place(problem, chains)
    neighbours, turns = -(-placement.teams // MULTIPROCESSORS), -(-chains // placement.teams)
    gpu: Any = simulator.backend.open(problem, neighbours, like=chains)
    cpu = NativeBackend(1).open(problem, neighbours)
    is_narrow = kernel == "anneal" and problem.width < _NARROW
    few, many = (rounds * (_LONGER if is_narrow else 1) for rounds in _ROUNDS[kernel])
    # Evenly spaced over the run's steps, because the cost of a round falls as a chain cools.
    ends = np.cumsum([stretch.length for stretch in stretches])
    picks = np.searchsorted(ends, (np.arange(samples) + 0.5) / samples * ends[-1])
    counters: Counter[str] = Counter()
    cycles: Counter[int] = Counter()
    instructions: Counter[int] = Counter()
    same = 0
    for number, pick in enumerate(picks):
        stretch = stretches[pick]
        chain = (number + np.arange(neighbours)) % len(stretch.weights)
        cpu.offer(stretch.alignments[chain])
        cpu.adopt(np.arange(neighbours))
        for rounds, sign in (few, -1), (many, 1):
            _state(gpu)[...] = _state(cpu)
            with patch.object(simulator, "neighbours", neighbours):
                _advance(gpu, kernel, stretch, stretch.weights[chain], rounds * problem.width)
            assert simulator.last
            counters.update({name: sign * n for name, n in simulator.last.counters.items()})
            for barrier, phase_cycles, phase_instructions in simulator.last.phases:
                cycles[barrier] += sign * phase_cycles
                instructions[barrier] += sign * phase_instructions
        _advance(cpu, kernel, stretch, stretch.weights[chain], many * problem.width)
        same += np.array_equal(_state(cpu), _state(gpu)) and np.array_equal(
            cpu.totals(), gpu.totals()
        )

    rounds = samples * (many - few)
    ns_per_cycle = turns / (CYCLES_PER_NS * rounds * problem.width)  # for each lane of one round
    ns, count = counters["cycles"] * ns_per_cycle, ends[-1] * (BATCH if kernel == "anneal" else 1)
    print(
        f"\n{kernel}: {ns:.0f} ns {_UNITS[kernel]}, {ns * count * 1e-9:.2f} s for {count:,}; "
        f"{neighbours} x {gpu.placement.threads} threads, staged {gpu.placement.staged}; "
        f"{'same bits' if same == samples else 'MISMATCH: same bits only'} in {same} of {samples}"
    )
    lanes = counters.pop("lanes") / counters["instructions"]
    each = ", ".join(f"{name} {total / rounds:.0f}" for name, total in counters.items())
    print(f"  a round: {each}; {lanes:.1f} active lanes")
    print("      ns  share  instructions  barrier         work before it")
    name = kernel_name(kernel, layout.variant(problem), gpu.placement.staged)
    for barrier, label in _phase_names(simulator.code[name], name, sorted(cycles)).items():
        share = cycles[barrier] / counters["cycles"] / neighbours
        if share >= 0.005:
            issued = instructions[barrier] / rounds
            print(f"  {share * ns:6.1f}  {share:5.0%}  {issued:12.0f}  {label}")
    return float(ns * count * 1e-9), same == samples


def report(
    first: str,
    second: str,
    width: int | None,
    steps: int,
    chains: int,
    gpu_chains: int,
    samples: int,
    scenario: str,
) -> bool:
    options = SearchOptions(width=width)  # refuses a width that the kernels cannot run
    simulator = Simulator(scenario)
    matching = MatchingTimer(simulator)
    with matching.watching():
        recording = record(first, second, chains, steps)
    # The run has the default width whatever is asked, so that widths are compared on equal states.
    assert recording.problem
    problem = replace(recording.problem, width=round_width(recording.problem.movable, options))
    print(f"recorded {chains} chains of {steps:,} steps, S3 {recording.s3:.3f}")
    print(
        f"simulating {gpu_chains} chains at width {problem.width}, with the `{scenario}` latencies"
    )
    same = True
    for kernel, stretches in recording.stretches.items():
        if stretches:
            same &= time_kernel(simulator, problem, kernel, stretches, samples, gpu_chains)[1]
        else:
            print(f"\n{kernel}: never launched; give more --steps or --chains")
    matching.report()
    return same
