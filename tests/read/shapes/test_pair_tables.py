"""Known pairs, alignments and colours, in the shapes that they come in."""

import numpy as np
import pytest

from sana_gpu import InputError
from sana_gpu.read.side.labels import read_words
from sana_gpu.read.side.matching import SideReader
from sana_gpu.read.side.pairs import read_pairs

from ..test_sheets import ring

NODES = 20
_RNG = np.random.default_rng(1)
# Two rings of numbered nodes; those in the same place are partners.
FIRST, SECOND = (_RNG.permutation(NODES).tolist() for _ in range(2))
PAIRS = list(zip(FIRST, SECOND, strict=True))


@pytest.fixture
def reader():
    return SideReader(*(ring(list(map(str, side))) for side in (FIRST, SECOND)))


def read(reader, source, what="known"):
    pairs = zip(*read_pairs(reader, source, what), strict=True)
    return sorted((int(reader.first.names[u]), int(reader.second.names[v])) for u, v in pairs)


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_serial_numbers_are_not_nodes(reader, write):
    rows = [(at, *pair) for at, pair in enumerate(PAIRS[:12], 1)]
    assert read(reader, write(lines([("no", "node1", "node2"), *rows]))) == sorted(PAIRS[:12])


@pytest.mark.parametrize("step", [1, -1], ids=["wrong last", "wrong first"])
def test_of_two_known_partners_the_one_that_fits_the_edges_stays(reader, write, step):
    path = write(lines([*PAIRS[:8], (FIRST[3], SECOND[14])][::step]))
    assert read(reader, path) == sorted(PAIRS[:8])
    assert "1 pairs are left out for a rival" in reader.notes[-1]
    with pytest.raises(InputError, match="is paired twice"):
        read(reader, path, "lock")


def test_known_pairs_with_a_low_confidence_are_left_out(reader, write):
    rows = [(*pair, 0.9 if at < 7 else 0.02) for at, pair in enumerate(PAIRS[:12])]
    path = write(lines([("node1", "node2", "confidence"), *rows]))
    assert read(reader, path) == sorted(PAIRS[:7])
    assert "column 3 (confidence); 5 pairs below 0.5 are left out" in reader.notes[-1]


def test_a_third_column_that_holds_no_confidences_is_named(reader, write):
    rows = [(*pair, 50.5 + at) for at, pair in enumerate(PAIRS[:12])]
    assert read(reader, write(lines([("node1", "node2", "score"), *rows]))) == sorted(PAIRS[:12])
    assert reader.notes[-1].startswith("warning")
    assert "column 3 (score) holds no confidences" in reader.notes[-1]


def test_pairs_may_stand_in_two_rows(reader):
    assert read(reader, np.array(PAIRS[:9]).T) == sorted(PAIRS[:9])


def test_a_permutation_matrix_goes_by_the_nodes_numbers(reader):
    matrix = np.zeros((NODES, NODES))
    matrix[FIRST, SECOND] = 1
    assert read(reader, matrix, "alignment") == sorted(PAIRS)


def test_a_line_of_counts_above_the_colours_is_no_node(write):
    network = ring([str(n + 1) for n in FIRST])
    rows = "".join(f"{n} {n % 3}\n" for n in range(1, NODES + 1))
    reader, path = SideReader(network, network), write(f"{NODES} {NODES}\n{rows}")
    assert read_words(reader, path, network, "colour") == [str(int(n) % 3) for n in network.names]
    assert "line 1 skipped as a count" in reader.notes[0]
