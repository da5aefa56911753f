"""The cases of `sana-gpu distances`: pairs whose best distances are known."""

from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from ..inputs import rows_of
from ..scoreboard.task import Words
from .graphs import Known, known_pairs, write_pairs


class Pairs(NamedTuple):
    known: list[Known]

    def disguised(self) -> "Pairs":
        return self  # its nodes are shuffled as they are written

    def write(self, folder: Path) -> Words:
        folder.mkdir(parents=True)
        first, second, listed = write_pairs(self.known, folder)
        return Words(["distances", first, second, "--pairs", listed], [])

    def quality(self, prefix: Path) -> dict[str, float]:
        """A bound above a known distance is false, and makes its pair wrong."""
        rows = [
            list(map(int, row[2:])) for row in rows_of(prefix.with_suffix(".distances.tsv"))[1:]
        ]
        found = zip(rows, self.known, strict=True)
        return {
            "right": fmean(max(row) <= pair.distance for row, pair in found),
            "proved": fmean(distance == bound for distance, bound in rows),
        }


def listed(data: Path, *tables: str) -> list[Pairs]:
    return [Pairs(known_pairs(data, table)) for table in tables]
