"""The similarity of names."""

import math
from collections import Counter

import numpy as np
import pytest

from sana_gpu.measures import names
from sana_gpu.measures.names import name_similarity


def made_up(count, rng, letters="abcdefghijkl"):
    words = ["".join(rng.choice(list(letters), rng.integers(3, 8))) for _ in range(count // 2)]
    return [" ".join(rng.choice(words, 3)) for _ in range(count)]


def each(texts):
    return [[text] for text in texts]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Crème Brûlée", "creme brulee"),
        ("leftUpperLobe", "LEFT_UPPER_LOBE"),
        ("HTTPServer", "http server"),
        ("РекаВолга", "река волга"),
        ("McDonald", "MCDONALD"),
        ("Łódź Straße", "lodz strasse"),
        ("東京 タワー", "東京_タワー"),
    ],
)
def test_spelling_does_not_matter(one, other):
    table = name_similarity(each([one, "zzz"]), each(["qqq", other]))
    assert (table.rows.tolist(), table.columns.tolist(), table.values.tolist()) == ([0], [1], [1])


@pytest.mark.parametrize("alike", [["काम", "कमी", "कीमा"], ["バス", "パス"]])
def test_vowels_and_voicing_are_no_accents(alike):
    assert list(map(names.words_of, alike)) == alike


def test_a_label_that_many_share_does_not_hide_a_rare_one():
    nodes = [["Person", name] for name in ("Ada", "Bob", "Cyd", "Dee", "Eve")]
    table = name_similarity(nodes, nodes)
    assert table.rows.tolist() == table.columns.tolist() == [0, 1, 2, 3, 4]


def test_digits_and_signs_do():
    table = name_similarity(each(["disc 1.1", "CD4+ cell"]), each(["disc 11", "CD4 cell"]))
    assert 0 < table.values.min() <= table.values.max() < 1


def test_a_node_is_as_alike_as_its_likest_name():
    table = name_similarity([["heart", "cardiac organ"], []], [["?"], ["cor", "Cardiac_Organ"]])
    assert (table.rows.tolist(), table.columns.tolist(), table.values.tolist()) == ([0], [1], [1])


def test_the_values_are_cosines_and_each_nodes_best_is_listed():
    texts = made_up(200, np.random.default_rng(1))
    counts = [
        Counter(f" {word} "[at : at + 3] for word in text.split() for at in range(len(word)))
        for text in texts
    ]
    holders = Counter(gram for count in counts for gram in count)
    vectors = np.array([[c[g] * math.log(201 / n) for g, n in holders.items()] for c in counts])
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    cosines = vectors[:100] @ vectors[100:].T
    table = name_similarity(each(texts[:100]), each(texts[100:]))
    assert table.values == pytest.approx(cosines[table.rows, table.columns], abs=1e-4)
    assert table.top(1)[1][:, 0] == pytest.approx(cosines.max(axis=1), abs=1e-4)


def test_misspelt_names_are_found_though_each_meets_few(monkeypatch):
    monkeypatch.setattr(names, "_MOST_MET", 40)
    texts = made_up(3000, np.random.default_rng(2), "abcdef")
    table = name_similarity(each(texts), each(f"{text[:5]}x{text[6:]}" for text in texts))
    assert np.mean(table.top(1)[0][:, 0] == np.arange(3000)) > 0.95
    assert len(table) <= 20 * 3000


def test_a_name_that_many_share_favours_none_of_them():
    table = name_similarity(each(["heart"] + ["unknown"] * 50), each(["unknown"] * 50 + ["heart"]))
    assert (table.rows.tolist(), table.columns.tolist()) == ([0], [50])
