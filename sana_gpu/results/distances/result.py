"""The result of `distances`."""

import json
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache, partial
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...atomic import Content, write_outputs
from ...errors import WARNING, UsageError
from ...model.collection import graphs
from ...model.collection.options import DistanceOptions
from ...numerics.arrays import Floats, Ints
from ..files import spreadsheet_cell, stem_of
from .compared import Compared
from .edits import Edit, Labelled, Laid, labelled_parts

SCHEMA = 1
_SUFFIXES = ".distances.tsv", ".distances.json", ".distances.npy", ".maps.tsv", ".edits.tsv"
_ROWS_AT_ONCE = 1 << 16
_REMEMBERED = 4096  # graphs, and cells
_cell = lru_cache(_REMEMBERED, typed=True)(spreadsheet_cell)


def distance_paths(prefix: str | PathLike[str], options: DistanceOptions) -> dict[str, Path]:
    stem, (table, record, matrix, *of_maps) = stem_of(prefix, _SUFFIXES), _SUFFIXES
    wanted = [table, record]
    if options.takes_all_pairs:
        wanted.append(matrix)
    if options.maps:
        wanted += of_maps
    return {suffix: Path(stem + suffix) for suffix in wanted}


def older_distances(prefix: str | PathLike[str], written: Collection[Path]) -> list[str]:
    """A warning if an earlier run has left files that this one does not replace."""
    every = distance_paths(prefix, DistanceOptions(maps=True)).values()
    if left := [str(path) for path in every if path not in written and path.exists()]:
        return [f"{WARNING}{', '.join(left)}: from an earlier run, and not of these distances"]
    return []


def _number_text(value: float) -> str:
    return str(int(value)) if value % 1 == 0 else repr(value)


def _texts(values: Floats | Ints) -> list[str]:
    distinct, positions = np.unique(values, return_inverse=True)
    return np.array(list(map(_number_text, distinct.tolist())), dtype=object)[positions].tolist()


def _lines(rows: Iterable[Iterable[str]]) -> str:
    return "".join(["\t".join(row) + "\n" for row in rows])


@dataclass(repr=False, eq=False)
class Distances:
    """The distances of some pairs of graphs. `first`, `second`, `distance` and `lower_bound` have
    an entry for each pair.

    Attributes:
        counts: How many "pairs" there are and how many are "proved". A search also says how many
            it "skipped" by their bounds, and how many that it left out are "doubtful". Those
            that a time left no room for are "unsearched".
        run: The status, the back end, the seed and the time.
        notes: What the command would have said on standard error.
    """

    counts: dict[str, int]
    run: dict[str, Any]
    notes: list[str]
    _collection: graphs.Collection
    _sides: list[tuple[str, range]] = field(kw_only=True)  # each one's label and graphs
    _options: DistanceOptions = field(kw_only=True)
    _parts: Iterable[Compared] = field(kw_only=True)  # may be read from a disk, again and again

    def __len__(self) -> int:
        return self.counts["pairs"]

    def __repr__(self) -> str:
        return f"<Distances of {len(self):,} pairs, {self.counts['proved']:,} proved>"

    @cached_property
    def _whole(self) -> Compared:
        return Compared.joined(self._parts)

    def _values(self, units: Ints) -> Floats:
        unit = self._options.prices.unit
        return units * float(unit.numerator) / unit.denominator

    def _common_edges(self, part: Compared) -> Ints:
        edges = self._collection.edge_counts
        return (edges[part.first] + edges[part.second] - part.distances) // 2

    @cached_property
    def first(self) -> list[Hashable]:
        """The id of each pair's first graph."""
        return [self._collection.ids[at] for at in self._whole.first.tolist()]

    @cached_property
    def second(self) -> list[Hashable]:
        return [self._collection.ids[at] for at in self._whole.second.tolist()]

    @cached_property
    def distance(self) -> Floats:
        """The cost of the best node map that was found."""
        return self._values(self._whole.distances)

    @cached_property
    def lower_bound(self) -> Floats:
        """No map costs less. Where it equals the distance, that is proved."""
        return self._values(self._whole.bounds)

    @property
    def common_edges(self) -> Ints:
        """The size of each pair's common subgraph, under the measure "mces"."""
        if not self._options.counts_common_edges:
            raise UsageError('common edges are counted only with measure="mces"')
        return self._common_edges(self._whole)

    def matrix(self) -> Floats:
        """Of all pairs: a row for each graph, and a column for each of the others, in their order.

        A pair that a stopped run did not reach is NaN.
        """
        if not self._options.takes_all_pairs:
            raise UsageError("only all pairs make a matrix; leave out pairs, nearest and within")
        sides = [side for _, side in self._sides]
        rows, columns = sides[0], sides[-1]
        matrix = np.full((len(rows), len(columns)), np.nan)
        if len(sides) == 1:
            np.fill_diagonal(matrix, 0)
        for part in self._parts:
            values = matrix[part.first, part.second - columns.start] = self._values(part.distances)
            if len(sides) == 1 and self._options.prices.is_symmetric:
                matrix[part.second, part.first] = values
        return matrix

    @cached_property
    def _prices(self) -> dict[str, float]:
        return self._options.prices.by_name

    @cached_property
    def _parts_of(self) -> Callable[[int], tuple[Labelled, Labelled]]:
        return lru_cache(_REMEMBERED)(partial(labelled_parts, self._collection))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _laid(self, part: Compared, row: int) -> Laid:
        if not self._options.maps:
            raise UsageError("the node maps were not kept; give maps=True")
        return Laid(
            self._collection,
            self._parts_of,
            int(part.first[row]),
            int(part.second[row]),
            part.maps[row].tolist(),
        )

    def _edits(self, laid: Laid) -> Iterator[Edit]:
        return laid.edits(self._prices, of_nodes=not self._options.counts_common_edges)

    def node_map(self, row: int) -> dict[Hashable, Hashable]:
        """The partners of the first graph's nodes in this pair. Those with none are left out."""
        return self._laid(self._whole, row).node_map(self._options.counts_common_edges)

    def edits(self, row: int) -> list[Edit]:
        """What turns this pair's first graph into its second. The costs add up to the distance."""
        return list(self._edits(self._laid(self._whole, row)))

    def _blocks(self) -> Iterator[tuple[Compared, list[str], list[str]]]:
        """With the ids as the tables write them."""
        ids = np.array(list(map(spreadsheet_cell, self._collection.ids)), dtype=object)
        for whole in self._parts:
            for begin in range(0, len(whole.first), _ROWS_AT_ONCE):
                part = whole.take(slice(begin, begin + _ROWS_AT_ONCE))
                yield part, ids[part.first].tolist(), ids[part.second].tolist()

    def _distances_text(self) -> Iterator[str]:
        counts_edges = self._options.counts_common_edges
        yield "first\tsecond\tdistance\tlower_bound" + (
            "\tcommon_edges\n" if counts_edges else "\n"
        )
        for part, first, second in self._blocks():
            columns = [_texts(self._values(units)) for units in (part.distances, part.bounds)]
            if counts_edges:
                columns.append(_texts(self._common_edges(part)))
            yield _lines(zip(first, second, *columns, strict=True))

    def _each_laid(self) -> Iterator[tuple[tuple[str, str], Laid]]:
        for part, first, second in self._blocks():
            for row, ids in enumerate(zip(first, second, strict=True)):
                yield ids, self._laid(part, row)

    def _maps_text(self) -> Iterator[str]:
        yield "first\tsecond\tnode1\tnode2\n"
        for ids, laid in self._each_laid():
            pairs = laid.node_map(self._options.counts_common_edges).items()
            yield _lines((*ids, *map(_cell, pair)) for pair in pairs)

    def _edits_text(self) -> Iterator[str]:
        yield "first\tsecond\tedit\tnode1\tother1\tlabel1\tnode2\tother2\tlabel2\tcost\n"
        for ids, laid in self._each_laid():
            rows = []
            for edit, ours, theirs, old, new, cost in self._edits(laid):
                cells = *(*ours, None, None)[:2], old, *(*theirs, None, None)[:2], new
                rows.append((*ids, edit, *map(_cell, cells), _number_text(cost)))
            yield _lines(rows)

    def _matrix_bytes(self) -> Iterator[bytes]:
        matrix, header = self.matrix(), BytesIO()
        np.lib.format.write_array_header_1_0(
            header, np.lib.format.header_data_from_array_1_0(matrix)
        )
        yield header.getvalue()
        yield from (row.tobytes() for row in matrix)

    def _record_text(self) -> Iterator[str]:
        options, ids = self._options, self._collection.ids
        asked = {"measure": options.measure, "directed": self._collection.directed}
        asked |= {name: getattr(options, name) for name in ("nearest", "within")}
        document = {
            "format": "sana-gpu distances",
            "schema": SCHEMA,
            **{name: value for name, value in asked.items() if value is not None},
            **({} if options.counts_common_edges else {"costs": options.prices.by_name}),
            "counts": self.counts,
            "run": self.run,
            "notes": self.notes,
            "collections": [
                {"source": label, "ids": [str(ids[at]) for at in side]}
                for label, side in self._sides
            ],
        }
        yield json.dumps(document, indent=2) + "\n"

    def save(self, prefix: str | PathLike[str]) -> list[Path]:
        """Writes the command's files, and gives their paths."""
        writers: dict[str, Content] = {
            ".distances.tsv": self._distances_text,
            ".distances.json": self._record_text,
            ".distances.npy": self._matrix_bytes,
            ".maps.tsv": self._maps_text,
            ".edits.tsv": self._edits_text,
        }
        paths = distance_paths(prefix, self._options)
        write_outputs({path: writers[suffix] for suffix, path in paths.items()})
        return list(paths.values())
