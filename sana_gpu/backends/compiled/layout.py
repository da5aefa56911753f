"""The kernels' structs and memory layout, mirrored from the headers in kernels/."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.graph import PairTable
from ...numerics.arrays import Ints, offsets_of
from ..interface import KernelProblem, Kinds, MoveMix, Recipe, Term
from .memory import aligned_zeros

# Up to here, node numbers take 16 bits and whole bit matrices take at most 200 MB.
SMALL_NODES = 40_000
FOLDED_ROW_WORDS = 16  # one cache line; a dense network gets more, so that few bits are set
_UNFOLDED_NODES = 1 << 14  # with arcs, up to here a set bit is sure; 32 MB
KIND_MATRIX_NODES = 4096  # 64 MB

Struct = NDArray[np.void]
Place = Callable[[NDArray[Any]], int]  # puts an array on the device and gives its address


def struct_type(**fields: Any) -> np.dtype[np.void]:
    """Field names by their type's code, in order; or one name with a struct type."""
    members: list[tuple[str, Any]] = []
    for key, value in fields.items():
        members += (
            [(name, key) for name in value.split()] if isinstance(value, str) else [(key, value)]
        )
    return np.dtype(members, align=True)


SIMILARITY = struct_type(u8="offsets columns values", i4="graphlet_weight largest")
KINDS = struct_type(u8="of_entries energies", i4="codes")
PROBLEM = struct_type(
    u8="offsets neighbours edge_bits allowed_first allowed_count twins movers light followers "
    "light_span similar orbits loops strongest kind_matrix",
    local=SIMILARITY,
    wec=SIMILARITY,
    kinds=KINDS,
    i4="n1 n2 movable mover_count similar_width restricted typical_bond largest_bond "
    "row_words1 row_words2 row_bias2",
)
POPULATION = struct_type(
    u8="states totals arrivals state_length", i4="count first_id teams members"
)
WORKSPACE = struct_type(
    u8="memory claims seats length most_seats",
    i4="width lanes one_claim most_pieces lost_at list_at moves_at seats_at spare_at staged",
)
WORKSHOP = struct_type(u8="memory length", i4="workers first_row end_row")
MIX = struct_type(i4=" ".join(MoveMix._fields))
RECIPE = struct_type(u8="order candidates costs", i4="listed width noise window")


def struct(dtype: np.dtype[np.void], **values: object) -> Struct:
    """An array of one element, which CuPy passes to a kernel by value."""
    assert dtype.names is not None
    return np.array([tuple(values[name] for name in dtype.names)], dtype=dtype)


def int32(values: NDArray[Any]) -> NDArray[np.int32]:
    return np.ascontiguousarray(values, dtype=np.int32)


def is_large(problem: KernelProblem) -> bool:
    return problem.graph.nodes > SMALL_NODES or problem.kinds is not None


def node_type(problem: KernelProblem) -> np.dtype[Any]:
    return np.dtype(np.int32 if is_large(problem) else np.uint16)


def has_terms(problem: KernelProblem) -> bool:
    return bool(problem.kinds or problem.local or problem.wec)


VARIANTS = 0, 1, 2, 3, 7


def variant(problem: KernelProblem) -> int:
    return has_terms(problem) + 2 * is_large(problem) + 4 * (problem.kinds is not None)


def whole_lines(words: int) -> int:
    """Rounded up to 128 bytes, so that two blocks never write to one cache line."""
    return -(-words // 32) * 32


def state_length(problem: KernelProblem) -> int:
    """Words in one chain's state."""
    node_words = (problem.graph.nodes + 1) * node_type(problem).itemsize // 2 + 1
    return whole_lines(3 * has_terms(problem) * (problem.n1 + 1) + node_words)


class BitRows(NamedTuple):
    words: Ints
    row_words1: int
    row_words2: int
    row_bias2: int


@lru_cache(maxsize=1)  # the throughput probe and every device open the same problem
def bit_rows(problem: KernelProblem) -> BitRows:
    """Each node's neighbours as bits. Both networks' rows have a column for nobody."""
    n1, graph = problem.n1, problem.graph
    words1 = n1 // 32 + 1
    words2 = (graph.nodes - 1) // 32 - n1 // 32 + 1
    bias, mask = n1 * (words1 - words2) - n1 // 32, -1
    total = n1 * words1 + (problem.n2 + 1) * words2
    if is_large(problem):
        words1 = words2 = FOLDED_ROW_WORDS << (graph.edges // graph.nodes // 16).bit_length()
        if problem.kinds and graph.nodes < _UNFOLDED_NODES:
            words1 = words2 = 1 << (graph.nodes // 32).bit_length()
        bias, mask, total = 0, 32 * words1 - 1, graph.nodes * words1
    rows = np.where(graph.sources < n1, graph.sources * words1, graph.sources * words2 + bias)
    words = aligned_zeros((total,), np.uint32)
    bits = np.uint32(1) << (graph.neighbours & 31).astype(np.uint32)
    np.bitwise_or.at(words, rows + ((graph.neighbours & mask) >> 5), bits)
    words.flags.writeable = False  # so that all chains on the cores share it
    return BitRows(words.view(np.int32), words1, words2, bias)


def _similarity(term: Term | None, n1: int, place: Place) -> tuple[int, ...]:
    term = term or Term(PairTable.empty((n1, n1)))
    table = term.table
    arrays = (offsets_of(table.rows, n1), table.columns, table.values)
    return (*(place(int32(array)) for array in arrays), term.graphlet_weight, term.largest)


def kinds_struct(kinds: Kinds | None, place: Place) -> tuple[int, ...]:
    if kinds is None:
        return (0, 0, 0)
    return place(int32(kinds.of_entries)), place(int32(kinds.energies)), len(kinds.energies)


@lru_cache(maxsize=1)
def _bond_bounds(problem: KernelProblem) -> tuple[Ints, int]:
    """The most that all of each node's bonds can bring, and that two nodes' can."""
    graph, kinds = problem.graph, problem.kinds
    if kinds is None:
        return np.zeros(0, dtype=np.int32), 0
    first, second = (kinds.energies.max(axis=side) for side in (1, 0))
    end = graph.offsets[problem.n1]
    best = sum(np.concatenate([first[codes[:end]], second[codes[end:]]]) for codes in kinds.halves)
    return np.minimum(graph.sums(np.asarray(best)), 1 << 29), 2 * int(first.max())


def _kind_matrix(problem: KernelProblem, place: Place) -> int:
    graph = problem.graph
    if problem.kinds is None or graph.nodes > KIND_MATRIX_NODES:
        return 0
    matrix = np.zeros((graph.nodes, graph.nodes), dtype=np.int32)
    matrix[graph.sources, graph.neighbours] = problem.kinds.of_entries
    return place(matrix)


def problem_struct(problem: KernelProblem, place: Place) -> Struct:
    def place_nodes(nodes: Ints) -> int:
        # Vector gathers read 16-bit entries as whole words, hence the spare one.
        return place(np.append(nodes, 0).astype(node_type(problem)))

    rows, (strongest, largest_bond) = bit_rows(problem), _bond_bounds(problem)
    return struct(
        PROBLEM,
        offsets=place(int32(problem.graph.offsets)),
        neighbours=place_nodes(problem.graph.neighbours),
        edge_bits=place(rows.words),
        allowed_first=place(int32(problem.allowed_first)),
        allowed_count=place(int32(problem.allowed_count)),
        twins=place_nodes(problem.twins),
        movers=place_nodes(problem.movers),
        light=place_nodes(problem.light),
        followers=place_nodes(problem.followers),
        light_span=place_nodes(problem.light_span),
        similar=place_nodes(problem.similar),
        orbits=place(np.ascontiguousarray(problem.orbits, dtype=np.float32)),
        local=_similarity(problem.local, problem.n1, place),
        wec=_similarity(problem.wec, problem.n1, place),
        loops=place(int32(problem.kinds.loops)) if problem.kinds else 0,
        strongest=place(int32(strongest)),
        largest_bond=largest_bond,
        kind_matrix=_kind_matrix(problem, place),
        kinds=kinds_struct(problem.kinds, place),
        n1=problem.n1,
        n2=problem.n2,
        movable=problem.movable,
        mover_count=len(problem.movers),
        similar_width=problem.similar.shape[1],
        restricted=bool((problem.allowed_count != problem.n2).any()),
        typical_bond=problem.typical_bond,
        **rows._asdict(),
    )


def recipe_struct(recipe: Recipe, place: Place) -> Struct:
    return struct(
        RECIPE,
        order=place(int32(recipe.order)),
        candidates=place(int32(recipe.candidates)),
        costs=place(int32(recipe.costs)),
        listed=len(recipe.order),
        width=recipe.candidates.shape[1],
        noise=recipe.noise,
        window=recipe.window,
    )
