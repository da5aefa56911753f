"""However a table about nodes was saved, it reads back the same or is refused in one line."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

import sana_gpu
from sana_gpu.errors import InputError
from sana_gpu.read.side.features import read_features
from sana_gpu.read.side.labels import read_labels, read_words
from sana_gpu.read.side.matching import SideReader
from sana_gpu.read.side.pairs import read_pairs
from sana_gpu.read.text import MAX_LINE

NODES = 30


def ring(names):
    return sana_gpu.read_network([(names[at - 1], name) for at, name in enumerate(names)])


def saved(rng, path, header, rows):
    separator = rng.choice("\t,;")
    if separator == ";":
        rows = [
            [str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in rows
        ]
    rows = [header, *rng.sample(rows, len(rows))]
    if rng.random() < 0.4:
        first = rng.choice([0, 1])
        rows = [[at - 1 + first if at else "", *row] for at, row in enumerate(rows)]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(1, len(rows)), [""] * len(rows[0]))
    if rng.random() < 0.3:
        rows.insert(0, ["Table S1. What was measured"])
    text, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(rows)
    path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return path


@pytest.mark.parametrize("seed", range(60))
def test_a_random_table_reads_back(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "table.txt"
    names = [
        rng.choice([f"{at}"] if seed % 3 == 0 else [f"g{at}", f"é {at}"]) for at in range(NODES)
    ]
    network, other = ring(names), ring([f"h{at}" for at in range(NODES)])
    reader, order = SideReader(network, network), network.find(names)
    values = [[round(rng.uniform(-5, 5), 2) for _ in "xy"] for _ in names]
    words = [rng.choice(["red", "dark blue"]) for _ in names]

    def table(header, columns):
        places = rng.sample(range(len(header)), len(header))
        rows = [[row[at] for at in places] for row in zip(*columns, strict=True)]
        return saved(rng, path, [header[at] for at in places], rows)

    source = table(["node", "x", "y"], [names, *zip(*values, strict=True)])
    features, _, headings = read_features(reader, [source, source])
    columns = [headings.numbers.index(name) for name in "xy"]
    assert np.allclose(features.numbers[order][:, columns], values)
    found = read_words(reader, table(["node", "colour"], [names, words]), network, "colour")
    assert [found[node] for node in order] == words
    found = read_labels(reader, table(["id", "symbol"], [names, words]), network)
    assert [found[node] for node in order.tolist()] == words
    source = table(["node1", "node2"], [names, other.names])
    u, v = read_pairs(SideReader(network, other), source, "truth")
    assert {(network.names[a], other.names[b]) for a, b in zip(u, v, strict=True)} == set(
        zip(names, other.names, strict=True)
    )


@pytest.mark.parametrize(
    ("change", "word"),
    [
        (lambda x: -x, "mirrored"),
        (lambda x: 100 * x, "other units"),
        (lambda x: x + 9, "shifted"),
        (lambda x: 20 - x, "mirrored and shifted"),
    ],
)
def test_an_axis_that_differs_is_named_and_converted(change, word):
    network = ring([f"g{at}" for at in range(60)])
    frame = pd.DataFrame(np.random.default_rng(1).random((60, 3)) + 1, network.names, list("xyz"))
    reader = SideReader(network, network)
    first, second, _ = read_features(reader, [frame, frame.assign(x=change(frame.x))])
    assert np.allclose(first.numbers, second.numbers, atol=1e-4)
    assert [f"{word} on" in note for note in reader.notes if "warning" in note] == [True]


def test_names_that_were_escaped_for_spreadsheets_read_back(tmp_path):
    names = ["=a", "+b", "-c", "@d", "e", "'f"]
    edges = [(names[at - 1], name) for at, name in enumerate(names)] + [("=a", "-c")]
    result = sana_gpu.align(edges, edges, steps=2000, seed=1)
    result.save(tmp_path / "run")
    assert "'=a" in (tmp_path / "run.pairs.tsv").read_text()
    for name in ("run.pairs.tsv", "run.align"):
        assert sana_gpu.score(edges, edges, tmp_path / name, truth=result.mapping)["nc"] == 1
        assert sana_gpu.score(edges, edges, tmp_path / name)["ec"] == 1


def test_a_line_just_over_the_limit_is_refused(tmp_path):
    (tmp_path / "long.el").write_text("a b\nc " + "x" * MAX_LINE + "\nd e\n")
    with pytest.raises(InputError, match=r"long\.el:2: a line beyond"):
        sana_gpu.read_network(tmp_path / "long.el")
