"""How to read network files, where their content does not settle it."""

from dataclasses import dataclass

from ..errors import UsageError
from .table import SEPARATORS
from .text import check_encoding

FORMATS = ("edges", "gw", "sif", "gml", "graphml", "lgf", "mtx", "biogrid", "mitab", "string")


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    name_column: str | None = None
    taxon: str | None = None
    physical_only: bool = True
    min_score: float | None = None

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            raise UsageError(f"--format: choose from {', '.join(FORMATS)}")
        if self.separator not in (None, *SEPARATORS):
            raise UsageError(f"--separator: choose from {', '.join(SEPARATORS)}")
        if not (self.taxon in (None, "all") or str(self.taxon).isdigit()):
            raise UsageError("--taxon: give an NCBI taxon number, such as 9606, or all")
        if self.min_score is not None and not self.min_score >= 0:
            raise UsageError("--min-score must be 0 or more")
        check_encoding(self.encoding)

    @property
    def separator_mark(self) -> str | None:
        return SEPARATORS.get(self.separator or "")


WEIGHTS_NOTE = "weights or further columns are not used"
DIRECTIONS_NOTE = "directions are not used"
