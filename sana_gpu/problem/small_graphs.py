"""From a collection to the arrays of the lock-step kernels."""

from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from ..backends.lockstep import MOST_EDGE_LABELS, MOST_SLOTS, SmallGraphs
from ..model.collection.graphs import Collection
from ..model.dice import hash64
from ..numerics.arrays import Bools, Ints, inverse, offsets_of, stable_order

_REFINEMENTS = 4  # of the nodes' colours; more seldom tell further atoms apart


def _marks(collection: Collection) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Of the nodes' and the edges' labels. They go by the texts, and so by no other graph."""
    marks = hash64(0, 0, [crc32(word.encode(errors="replace")) for word in collection.words])
    return marks[collection.joined.node_labels], marks[collection.joined.edge_labels]


class Order(NamedTuple):
    places: Ints  # of each node, within its graph
    shapes: NDArray[np.uint64]  # of each graph; equal for two that differ only in the nodes' order


def typical_order(collection: Collection) -> Order:
    """By falling degree, and then by the nodes' surroundings.

    Alike graphs then have much the same order, and so a good first map.
    """
    ends, count = collection.ends, int(collection.node_starts[-1])
    degrees = np.bincount(ends.ravel(), minlength=count)
    around = np.bincount(ends.ravel(), degrees[ends[::-1]].ravel(), count)
    labels, edge_marks = _marks(collection)
    colours = labels
    for _ in range(_REFINEMENTS):
        heard = hash64(0, 0, colours)
        for way, (own, other) in enumerate((ends, ends[::-1])):
            np.add.at(heard, own, hash64(way * collection.directed, edge_marks, colours[other]))
        colours = heard
    order = np.lexsort((colours, labels, -around, -degrees, collection.node_owners))
    shapes = np.zeros(len(collection), dtype=np.uint64)
    np.add.at(shapes, collection.node_owners, colours)
    return Order(inverse(order) - collection.node_starts[collection.node_owners], shapes)


def signatures(collection: Collection) -> NDArray[np.uint64]:
    """Equal for graphs with the same labels and edges at the same positions."""
    (node_marks, edge_marks), owners = _marks(collection), collection.node_owners
    places = np.arange(len(owners)) - collection.node_starts[owners]
    sums = np.zeros(len(collection), dtype=np.uint64)
    np.add.at(sums, owners, hash64(0, places, node_marks))
    ends = hash64(1, collection.joined.tails, collection.joined.heads)
    np.add.at(sums, collection.edge_owners, hash64(2, ends, edge_marks))
    return sums


def fit_lock_step(sizes: Ints, label_starts: Ints) -> Bools:
    return (sizes <= MOST_SLOTS) & (np.diff(label_starts)[1::2] <= MOST_EDGE_LABELS)


def small_graphs(collection: Collection) -> SmallGraphs:
    joined, owners, count = collection.joined, collection.node_owners, len(collection)
    nodes, (tails, heads) = len(owners), collection.ends
    lists = np.concatenate([2 * owners, 2 * collection.edge_owners + 1])
    labels = np.concatenate([joined.node_labels, joined.edge_labels])
    span = int(labels.max(initial=0)) + 1
    keys, numbers, counts = np.unique(
        lists * span + labels, return_inverse=True, return_counts=True
    )
    label_starts = offsets_of(keys // span, 2 * count)
    codes = numbers - label_starts[lists] + 1

    # Each edge is in two lists. An undirected loop is listed once, and adds two to a degree.
    lists = np.concatenate([2 * tails, 2 * heads + collection.directed])
    others, edge_codes = (
        np.concatenate([joined.heads, joined.tails]),
        np.concatenate([codes[nodes:]] * 2),
    )
    degrees, ways = np.bincount(lists, minlength=2 * nodes), np.arange(2 * nodes) % 2
    degrees = degrees[np.lexsort((-degrees, 2 * np.repeat(owners, 2) + ways))]
    fits = fit_lock_step(collection.sizes, label_starts)[collection.edge_owners]
    is_listed = np.concatenate([fits, fits & ((tails != heads) | collection.directed)])
    lists, others = lists[is_listed], others[is_listed]
    entries = (edge_codes[is_listed] << 8 | others)[stable_order(lists << 8 | others)]
    return SmallGraphs(
        collection.node_starts,
        codes[:nodes],
        degrees,
        label_starts,
        keys % span,
        counts,
        offsets_of(lists, 2 * nodes),
        entries,
        collection.directed,
        has_edge_labels=bool((joined.edge_labels != joined.edge_labels[:1]).any()),
    )
