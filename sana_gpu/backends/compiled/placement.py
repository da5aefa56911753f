"""How chains are laid on a device: blocks, threads, and each block's workspace.

No placement changes a result. kernels/round.cuh explains the workspace.
"""

from typing import NamedTuple

from ..interface import BATCH, LONGEST_CROSSOVER, MOST_FOLLOWERS, KernelProblem
from . import layout

WARP = 32
SEAT_WORDS = 6
_COUNTERS = 16
_MOVE_WORDS = 11
_DESKS = 7 * MOST_FOLLOWERS, 21 * LONGEST_CROSSOVER  # each warp's nodes, for either sort of move
_PIECES_PER_LANE = 14


class Grid(NamedTuple):
    """The shape of a launch. A CPU gives each block one thread, whatever `threads` says."""

    blocks: int
    threads: int = 128
    shared: int = 0  # bytes for each block
    together: bool = False  # whether its blocks wait for each other


class Placement(NamedTuple):
    teams: int  # chains that have a workspace at once
    members: int = 1  # blocks that share a chain
    threads: int = 1  # in each
    staged: int = 0  # 1: the workspace is in shared memory; 2: so is the chain

    def lanes(self, problem: KernelProblem) -> int:
        return -(-problem.width // (self.members * BATCH)) * BATCH

    def most_seats(self, problem: KernelProblem) -> int:
        followers = min(MOST_FOLLOWERS, int(problem.light_span.max()))
        return self.lanes(problem) * max(2 + 2 * followers, 2 * LONGEST_CROSSOVER)

    def workspace(self, problem: KernelProblem) -> dict[str, int]:
        """Its sizes and offsets, in words."""
        lanes, node_bytes = self.lanes(problem), layout.node_type(problem).itemsize
        seats_at, moves = _COUNTERS + 2 * lanes, _MOVE_WORDS * lanes
        spare_at = seats_at + SEAT_WORDS * lanes // 2
        if self.threads == 1:
            spare = (max(_DESKS) + problem.graph.nodes) * node_bytes // 4  # with a CPU's draft
        else:
            # Crossovers judge no moves, so their desks may reach into them.
            compound, crossover = (self.threads // WARP * desk * node_bytes // 4 for desk in _DESKS)
            spare = max(compound, crossover - moves, _PIECES_PER_LANE * lanes)
        return {
            "length": layout.whole_lines(spare_at + spare + moves),
            "most_seats": self.most_seats(problem),
            "width": problem.width,
            "lanes": lanes,
            "most_pieces": spare,
            "lost_at": _COUNTERS,
            "list_at": _COUNTERS + lanes,
            "moves_at": spare_at + spare,
            "seats_at": seats_at,
            "spare_at": spare_at,
            "staged": self.staged,
        }

    def shared_bytes(self, problem: KernelProblem) -> int:
        parts = self.workspace(problem)["length"], layout.state_length(problem)
        return 4 * sum(parts[: self.staged])

    def team_bytes(self, problem: KernelProblem) -> int:
        """Of main memory, beside the chains' own."""
        block = self.workspace(problem)["length"] + SEAT_WORDS * self.most_seats(problem)
        return 4 * (self.members * block + problem.graph.nodes)

    def grid(self, shared: int = 0) -> Grid:
        return Grid(self.teams * self.members, self.threads, shared, self.members > 1)


def members_for(problem: KernelProblem, count: int, units: int, least_lanes: int) -> int:
    """Cores or multiprocessors that are left over join a chain, if each gets enough to do."""
    return max(1, min(units // count, problem.width // least_lanes))
