"""How alike the names of two networks' nodes are: the cosine of their trigrams, by TF-IDF.

Each name looks only among those that share its rarest pieces, so time and memory stay linear.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..model.dice import mix
from ..model.graph import PairTable
from ..numerics.arrays import Floats, Ints, batches, expand, offsets_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_GRAM, _LONG_GRAM = 3, 6  # characters; the long ones are still rare where all trigrams are common
# For each name; judgements. They only save time.
_MOST_MET, _COMPARED, _KEPT = 1500, 32, 10
_LEAST = 0.1  # a cosine that one common trigram gives
_FEW_HOLDERS = 3  # of one label; a judgement
_AT_ONCE = 1 << 22  # numbers

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u064b-\u065f]")  # and Semitic vowel points
_WORD = re.compile(r"[^\W_]+|\+")
_GAP = re.compile(r"(?<!\d) | (?!\d)")  # but between digits
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})


def _beyond_ascii(name: str) -> str:
    """Other scripts' marks are vowels or change the sound, so they stay within their words."""
    name = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", name)))
    spaced = (
        f" {this}" if last.islower() and this.isupper() else this
        for last, this in pairwise(f" {name}")
    )
    name = _CAMEL.sub(" ", "".join(spaced)).casefold().translate(_PLAIN)
    letters = (
        c if unicodedata.category(c)[0] in "LMN" else " + " if c == "+" else " " for c in name
    )
    return " ".join("".join(letters).split())


def words_of(name: str) -> str:
    """In lower case, with no accents, and one space between them."""
    if not name.isascii():
        return _beyond_ascii(name)
    return " ".join(_WORD.findall(_CAMEL.sub(" ", name).lower()))


def are_serial_numbers(names: Sequence[Sequence[str]]) -> bool:
    """Whether most nodes' longest names are the same but for their digits."""
    forms = Counter(re.sub(r"\d+", "0", max(its, key=len)) for its in names if its)
    return any("0" in form and 2 * count > len(names) for form, count in forms.items())


def _telling(names: Sequence[Sequence[str]]) -> list[list[str]]:
    """A label that many nodes share, such as their kind, would hide a rarer one."""
    words = [set(filter(None, map(words_of, its))) for its in names]
    holders = Counter(name for its in words for name in its)
    limits = (max(_FEW_HOLDERS, min(map(holders.__getitem__, its), default=0)) for its in words)
    return [
        sorted(name for name in its if holders[name] <= limit)
        for its, limit in zip(words, limits, strict=True)
    ]


def _spelt_alike(names: list[str]) -> list[str]:
    """McDonald splits and MCDONALD does not, so all such forms take the one with most words."""
    joined = [_GAP.sub("", name) for name in names]
    fullest = dict(sorted(zip(joined, names, strict=True), key=lambda pair: (len(pair[1]), pair)))
    return [fullest[name] for name in joined]


def _grams(names: list[str], length: int) -> tuple[Ints, Ints]:
    """The name of each, and a hash of it. A trigram never spans two words."""
    text = "".join(f" {name} " for name in names)
    characters = np.frombuffer(text.encode("utf-32-le"), np.uint32).astype(np.uint64)
    owners = np.repeat(np.arange(len(names)), [len(name) + 2 for name in names])
    count = max(0, len(characters) - length + 1)
    codes = np.zeros(count, np.uint64)
    for at in range(length):
        codes = mix(codes + characters[at : at + count])
    whole = (owners[:count] == owners[length - 1 :]) & (characters[1 : 1 + count] != ord(" "))
    return owners[:count][whole], codes[whole]


def _vectors(count: int, owners: Ints, codes: Ints) -> "csr_array":
    """Of length 1. A piece weighs the more, the fewer names have it."""
    from scipy.sparse import csr_array

    pieces, columns = np.unique(codes, return_inverse=True)
    vectors = csr_array((np.ones(len(owners), np.float32), (owners, columns)), (count, len(pieces)))
    vectors.data *= np.log((count + 1) / np.bincount(vectors.indices))[vectors.indices]
    lengths = np.sqrt(vectors.power(2).sum(axis=1))
    vectors.data /= np.repeat(lengths, np.diff(vectors.indptr))
    return vectors


def _rarest(names: "csr_array", holders: Ints) -> "csr_array":
    """Only the pieces by which each name meets at most _MOST_MET others."""
    rows, met = expand(names.indptr[:-1], np.diff(names.indptr))[0], holders[names.indices]
    order = np.lexsort((met, rows))
    total = np.concatenate([[0], np.cumsum(met[order])])
    rarest = names.copy()
    rarest.data[order[total[1:] - total[names.indptr[rows]] > _MOST_MET]] = 0
    rarest.eliminate_zeros()
    return rarest


def _largest(scores: "csr_array") -> tuple[Ints, Ints]:
    """The rows and columns of each row's _COMPARED largest."""
    lengths = np.diff(scores.indptr)
    padded = np.zeros((len(lengths), max(_COMPARED, lengths.max())), np.float32)
    padded[np.arange(padded.shape[1]) < lengths[:, None]] = scores.data
    slots = np.argpartition(padded, -_COMPARED, axis=1)[:, -_COMPARED:]
    rows, at = np.nonzero(slots < lengths[:, None])
    return rows, scores.indices[scores.indptr[rows] + slots[rows, at]]


def _candidates(ours: "csr_array", theirs: "csr_array") -> tuple[Ints, Ints]:
    by_piece = theirs.T.tocsr()
    rarest = _rarest(ours, np.diff(by_piece.indptr))
    found = []
    for part in batches(np.full(ours.shape[0], _MOST_MET), _AT_ONCE):
        rows, columns = _largest(rarest[part] @ by_piece)
        found.append(np.array([rows + part.start, columns], np.int32))
    rows, columns = np.hstack(found)
    return rows, columns


def _cosines(vectors: "csr_array", ours: Ints, theirs: Ints) -> Floats:
    sizes = np.diff(vectors.indptr)
    parts = batches(sizes[ours] + sizes[theirs], _AT_ONCE)
    sums = [(vectors[ours[part]] * vectors[theirs[part]]).sum(axis=1) for part in parts]
    return np.concatenate([np.zeros(0), *sums]).round(4)


def _best_of_rows(table: PairTable) -> PairTable:
    """Pairs that tie at the cut all go, or the order of the nodes would choose among them."""
    ordered = table.values[np.lexsort((-table.values, table.rows))]
    offsets = offsets_of(table.rows, table.shape[0])
    is_long, cuts = np.diff(offsets) > _KEPT, np.full(table.shape[0], _LEAST)
    cuts[is_long] = np.maximum(ordered[offsets[:-1][is_long] + _KEPT], _LEAST)
    return table.where(table.values > cuts[table.rows])


def name_similarity(first: Sequence[Sequence[str]], second: Sequence[Sequence[str]]) -> PairTable:
    """From the names of each node. Two nodes are as alike as their likest names."""
    from scipy.sparse import hstack

    shape = len(first), len(second)
    by_node = [*_telling(first), *_telling(second)]
    listed = [(node, name) for node, its in enumerate(by_node) for name in its]
    nodes = np.array([node for node, _ in listed], int)
    if not 0 < (cut := int(np.searchsorted(nodes, len(first)))) < len(nodes):
        return PairTable.empty(shape)
    names, rows = _spelt_alike([name for _, name in listed]), np.arange(len(nodes))
    nodes[cut:] -= len(first)
    trigrams = _vectors(len(names), *_grams(names, _GRAM))
    whole = _vectors(len(names), rows, np.unique(np.array(names, object), return_inverse=True)[1])
    pieces = hstack([trigrams, _vectors(len(names), *_grams(names, _LONG_GRAM)), whole], "csr")
    tables: list[PairTable] = []
    for ours, theirs in ((rows[:cut], rows[cut:]), (rows[cut:], rows[:cut])):
        u, v = _candidates(pieces[ours], pieces[theirs])
        u, v, sizes = ours[u], theirs[v], (len(second), len(first)) if tables else shape
        found = PairTable.build(sizes, nodes[u], nodes[v], _cosines(trigrams, u, v), np.maximum)
        tables.append(_best_of_rows(found))
    forth, back = tables[0], tables[1].transposed()
    return PairTable.total(shape, [forth, back.where(~forth.find(back.rows, back.columns)[0])])
