"""What the types of a node's edges say of its partner, wherever those edges lead."""

import numpy as np

from sana_gpu import align
from sana_gpu.evidence.edge_evidence import _counterparts
from sana_gpu.model.graph import PairTable


def test_labels_that_go_together_share_a_number_and_unmet_ones_have_none():
    rows, columns = np.array([0, 0, 1, 2, 3]), np.array([2, 3, 3, 2, 0])
    odds = PairTable((5, 5), rows, columns, np.array([-1.0, -90, -2, -5, -3]))
    first, second = _counterparts(odds)
    assert first[:5].tolist() == [0, 1, 0, 3, -1]
    assert second[:5].tolist() == [3, -1, 0, 1, -1]


def twins(side, count):
    """On each known node of a ring hang two alike, but for the type of an edge that leads on."""
    for at in range(count):
        yield f"{side}{at}", f"{side}{(at + 1) % count}", f"{side} ring"
        for kind in ("town", "singer"):
            node = f"{side}{kind}{at}"
            yield f"{side}{at}", node, f"{side} has"
            yield node, f"{side}{kind}{at} end", f"{side} {kind}"


def written(folder, side, edges):
    path = folder / f"{side}.tsv"
    path.write_text(
        "".join("\t".join(row) + "\n" for row in [("source", "target", "type"), *edges])
    )
    return path


def test_one_pass_tells_twins_apart_by_their_types_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("sana_gpu.evidence.weighing.schedule.MOST_PASSES", 1)
    rng = np.random.default_rng(1)
    files = [written(tmp_path, side, rng.permutation(list(twins(side, 120)))) for side in "ab"]
    rest = [f"{kind}{at}" for kind in ("town", "singer") for at in range(120)]
    told = [*range(120), *rest[::4], *(f"{node} end" for node in rest[::4])]
    known = {f"a{node}": f"b{node}" for node in told}
    result = align(*files, directed=True, edge_types="type", known=known, seed=1)
    assert [node for node in rest if result.mapping[f"a{node}"] != f"b{node}"] == []
