"""Chains that run the kernels in kernels/, on a GPU or on CPU threads."""

from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...model.graph import PairTable
from ...numerics.arrays import Ints
from ..interface import CANDIDATE_SLOTS, MOST_READ, KernelProblem, MoveMix, Recipe
from . import layout
from .placement import SEAT_WORDS, Grid, Placement

KERNELS = ("start", "adopt", "recount", "anneal", "crossover", "collect")
IN_ROUNDS = ("anneal", "crossover")
_STAGED = 8
_COUNTED = np.array([2, 2, 2, 1])  # the kernels count an edge at both its ends


def kernel_name(kernel: str, variant: int, staged: int = 0) -> str:
    """A chain that is in shared memory has kernels of its own."""
    return f"sana::{kernel}<{variant + _STAGED * (kernel in IN_ROUNDS and staged == 2)}>"


class Device(Protocol):
    """Memory and launches. A buffer is whatever array type the device has."""

    def upload(self, array: NDArray[Any]) -> Any: ...

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Any: ...

    def download(self, buffer: Any) -> NDArray[Any]: ...

    def address(self, buffer: Any) -> int: ...

    def grid_of_warps(self, warps: int) -> Grid: ...

    def launch(self, kernel: str, grid: Grid, *arguments: Any) -> None:
        """Arguments are buffers, NumPy scalars and one-element struct arrays."""


def place_on(device: Device, keep: list[Any], array: NDArray[Any]) -> int:
    keep.append(device.upload(array))
    return device.address(keep[-1])


class CompiledChains:
    def __init__(
        self,
        device: Device,
        problem: KernelProblem,
        count: int,
        first_id: int,
        placement: Placement,
    ) -> None:
        self.count = count
        self.placement = placement
        self._device = device
        self._shape = (problem.n1, problem.graph.nodes)
        self._variant = layout.variant(problem)
        self._shared = placement.shared_bytes(problem)
        # Structs hold bare addresses, so their buffers are kept alive here.
        self._buffers: list[Any] = []
        self._recipe_buffers: list[Any] = []
        self._problem = layout.problem_struct(problem, partial(place_on, device, self._buffers))
        length, (teams, members, *_) = layout.state_length(problem), placement
        self._totals = device.zeros((count, 4), np.int64)
        self._population = layout.struct(
            layout.POPULATION,
            states=self._words(count, length),
            totals=device.address(self._totals),
            arrivals=self._words(teams, 32),
            state_length=length,
            count=count,
            first_id=first_id,
            teams=teams,
            members=members,
        )
        sizes = placement.workspace(problem)
        self._claims = device.zeros((teams, problem.graph.nodes), np.int32)
        workspace = partial(
            layout.struct,
            layout.WORKSPACE,
            memory=self._words(teams * members, sizes["length"]),
            claims=device.address(self._claims),
            seats=self._words(teams * members, SEAT_WORDS * sizes["most_seats"]),
            **sizes,
        )
        self._all_winners, self._one_winner = workspace(one_claim=0), workspace(one_claim=1)
        self._donors: Any = device.zeros((0, problem.n1), np.int32)
        # The largest later buffers, tried now while fewer chains are still an option.
        device.zeros((3 * min(count, MOST_READ) + 2 * CANDIDATE_SLOTS, problem.n1), np.int32)

    def _words(self, rows: int, length: int) -> int:
        self._buffers.append(self._device.zeros((rows, length), np.int32))
        return self._device.address(self._buffers[-1])

    def _upload(self, values: Ints) -> Any:
        return self._device.upload(layout.int32(values))

    def _launch(self, kernel: str, grid: Grid, *arguments: Any) -> None:
        name = kernel_name(kernel, self._variant, self.placement.staged)
        self._device.launch(name, grid, self._problem, self._population, *arguments)

    def _realign(self, kernel: str, chosen: Ints, *arguments: Any) -> None:
        """Chains whose entry in `chosen` is negative are left alone."""
        marks = self._upload(chosen)
        self._launch(kernel, self.placement.grid(), marks, *arguments)
        self._launch("recount", self.placement.grid(), marks)

    def start(self, chosen: Ints, key: int, recipe: Recipe) -> None:
        self._recipe_buffers = []
        placed = layout.recipe_struct(recipe, partial(place_on, self._device, self._recipe_buffers))
        self._realign("start", np.where(chosen, 0, -1), np.uint64(key), placed, self._claims)

    def offer(self, donors: Ints) -> None:
        self._donors = self._upload(donors)

    def offer_own(self, chains: Ints) -> None:
        self._donors = self._collect(chains)

    def donors(self) -> Ints:
        return self._device.download(self._donors)

    def adopt(self, sources: Ints) -> None:
        self._realign("adopt", sources, self._donors)

    def _rounds(
        self, kernel: str, space: Any, weights: Ints, key: int, first: int, count: int, *more: Any
    ) -> None:
        stream = np.uint64(key), np.int64(first), np.int32(count)
        grid = self.placement.grid(self._shared)
        self._launch(kernel, grid, space, self._upload(weights), *stream, *more)

    def anneal(self, weights: Ints, key: int, first: int, batches: int, mix: MoveMix) -> None:
        space = self._all_winners if mix.guided else self._one_winner
        moves = layout.struct(layout.MIX, **mix._asdict())
        self._rounds("anneal", space, weights, key, first, batches, moves)

    def crossover(self, weights: Ints, key: int, first: int, attempts: int) -> None:
        donors = self._donors, np.int32(self._donors.shape[0])
        self._rounds("crossover", self._all_winners, weights, key, first, attempts, *donors)

    graft = crossover  # its name in release 0.3

    def totals(self) -> Ints:
        return self._device.download(self._totals) // _COUNTED

    def _collect(self, chains: Ints) -> Any:
        rows = self._device.zeros((len(chains), self._shape[0]), np.int32)
        self._launch("collect", Grid(len(chains)), self._upload(chains), rows)
        return rows

    def alignments(self, chains: Ints) -> Ints:
        return self._device.download(self._collect(chains))

    def votes(self, voters: Ints) -> PairTable:
        # Each node's choices are sorted apart, which is far quicker than sorting all the pairs.
        choices = np.ascontiguousarray(self.alignments(voters).T)
        choices.sort()
        is_new = np.ones(choices.shape, dtype=bool)
        is_new[:, 1:] = choices[:, 1:] != choices[:, :-1]
        firsts = np.flatnonzero(is_new)
        counts = np.diff(firsts, append=choices.size).astype(np.float64)
        partners = choices.take(firsts).astype(np.int64)
        return PairTable(self._shape, firsts // len(voters), partners, counts)
