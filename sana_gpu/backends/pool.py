"""One population, spread over this rank's devices and over the team's ranks."""

import gc
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ..errors import OutOfMemoryError
from ..model.graph import PairTable
from ..numerics.arrays import Ints, batches
from .interface import MOST_READ, Backend, Chains, KernelProblem, MoveMix, Recipe
from .standby import Standby
from .team import Team

T = TypeVar("T")

MOST_BYTES = 1 << 28  # of alignments in one message


class NoRoomError(OutOfMemoryError):
    """Too few chains fit. All ranks raise it together."""


def is_gpu(backend: Backend) -> bool:
    return backend.name == "cuda"


class Hardware:
    """This rank's devices, among the team's. With a `standby`, GPUs may come and go."""

    def __init__(
        self, backends: Sequence[Backend], team: Team, standby: Standby | None = None
    ) -> None:
        self.backends = backends
        self.team = team
        self.standby = standby
        self.counts: list[int] = []  # of the chains on each device, as last opened
        description = " and ".join(
            f"{backend.name} ({backend.description})" for backend in backends
        )
        self.described = team.gather(description)  # for each rank
        self.has_gpu = any(team.gather(any(map(is_gpu, backends))))

    @property
    def expects_gpu(self) -> bool:
        return self.has_gpu or bool(self.standby and self.standby.was_called)

    def only(self, keep: Callable[[Backend], bool]) -> "Hardware":
        return Hardware(list(filter(keep, self.backends)), self.team, self.standby)

    def without_gpus(self) -> "Hardware":
        """For good."""
        assert self.standby
        return Hardware(self.standby.cores, self.team)

    def open(self, problem: KernelProblem, count: int, weights: Sequence[float]) -> "Pool":
        """Devices get chains by their `weights`. The count halves while one runs out of memory."""
        shares = np.cumsum([0, *weights])
        earlier_devices = sum(self.team.gather(len(self.backends))[: self.team.rank])
        while True:
            bounds = np.rint(shares * count / shares[-1]).astype(int).tolist()[earlier_devices:]
            counts = np.diff(bounds).tolist()[: len(self.backends)]
            shards, lack = [], ""
            try:
                shards = [
                    (slice(first, end), backend.open(problem, end - first, first))
                    for backend, first, end in zip(self.backends, bounds, bounds[1:], strict=False)
                    if end > first
                ]
            except MemoryError as error:
                lack = str(error) if isinstance(error, OutOfMemoryError) else "out of memory"
            if not (lack := max(self.team.gather(lack))):
                self.counts = counts
                return Pool(problem, count, shards, self.team)
            if count == 1:
                raise NoRoomError(lack)
            gc.collect()  # from Python 3.12, a cycle through the error holds the attempt's buffers
            count //= 2


class Pool:
    """`Chains` over several shards. Launches go to every shard before anything waits."""

    def __init__(
        self, problem: KernelProblem, count: int, shards: list[tuple[slice, Chains]], team: Team
    ) -> None:
        self.count = count
        self.width = problem.width
        self._shape = (problem.n1, problem.graph.nodes)
        self._shards = shards
        self._team = team

    def start(self, chosen: Ints, key: int, recipe: Recipe) -> None:
        for part, shard in self._shards:
            shard.start(chosen[part], key, recipe)

    def offer(self, donors: Ints) -> None:
        for _, shard in self._shards:
            shard.offer(donors)

    def offer_own(self, chains: Ints) -> None:
        """On one device, the alignments never leave it."""
        if self._team.size == 1 and len(self._shards) == 1:
            self._shards[0][1].offer_own(chains)
        else:
            self.offer(self.alignments(chains))

    def donors(self) -> Ints:
        answers = self._ask(np.zeros(1, dtype=np.int64), lambda shard, _: shard.donors(), False)
        return answers[0][1] if answers else np.zeros((0, 0), dtype=np.int64)

    def adopt(self, sources: Ints) -> None:
        for part, shard in self._shards:
            shard.adopt(sources[part])

    def anneal(self, weights: Ints, key: int, first: int, batches: int, mix: MoveMix) -> None:
        for part, shard in self._shards:
            shard.anneal(weights[part], key, first, batches, mix)

    def crossover(self, weights: Ints, key: int, first: int, attempts: int) -> None:
        for part, shard in self._shards:
            shard.crossover(weights[part], key, first, attempts)

    def totals(self) -> Ints:
        ranks = self._team.gather([shard.totals() for _, shard in self._shards])
        return np.concatenate([totals for rank in ranks for totals in rank])

    def _ask(
        self, chains: Ints, question: Callable[[Chains, Ints], T], everyone: bool = True
    ) -> list[tuple[Ints, T]]:
        """Asks each shard about its share of `chains`: (positions in `chains`, answer)."""
        answers = []
        for part, shard in self._shards:
            positions = np.flatnonzero((part.start <= chains) & (chains < part.stop))
            if len(positions):
                answers.append((positions, question(shard, chains[positions] - part.start)))
        return [answer for rank in self._team.gather(answers, everyone) for answer in rank]

    def alignments(self, chains: Ints, everyone: bool = True) -> Ints:
        """Without `everyone`, the rows are filled in on rank 0 alone."""
        rows = np.zeros(
            (len(chains), self._shape[0]), dtype=np.int32
        )  # lazily, so unused ones are free

        def read(shard: Chains, within: Ints) -> Ints:
            parts = np.split(within, range(MOST_READ, len(within), MOST_READ))
            return np.concatenate([shard.alignments(part) for part in parts])

        # MPI cannot send 2 GiB as one message.
        for part in batches(np.full(len(chains), 4 * self._shape[0]), MOST_BYTES):
            for positions, found in self._ask(chains[part], read, everyone):
                rows[part][positions] = found
        return rows

    def votes(self, voters: Ints) -> PairTable:
        answers = self._ask(voters, lambda shard, within: shard.votes(within))
        return PairTable.total(self._shape, [table for _, table in answers])

    def replace_all(self, alignments: Ints) -> None:
        for part, shard in self._shards:
            for first in range(0, shard.count, MOST_READ):
                shard.offer(alignments[part][first : first + MOST_READ])
                sources = np.arange(shard.count) - first
                shard.adopt(np.where((sources >= 0) & (sources < MOST_READ), sources, -1))
