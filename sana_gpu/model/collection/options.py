"""The options of `distances`, beside those that it shares with a search."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...errors import UsageError
from .. import checks
from ..checks import OptionGroup, panel
from .costs import COMMON_EDGES, COST_NAMES, Costs

# Those of SearchOptions that it takes.
SEARCH_OPTIONS = (
    *("time", "steps", "seed"),
    *("backend", "threads", "devices", "checkpoint", "checkpoint_interval"),
)
FOR_OBJECTS = ("node_label", "edge_label")  # no file has attributes by name

_pairs, _measure, _reading, _output = map(panel, ("Pairs", "Measure", "Reading", "Output"))


@dataclass(frozen=True)
class DistanceOptions(OptionGroup):
    pairs: Any = _pairs(None, "Only these: the columns first and second.", metavar="FILE")
    nearest: int | None = _pairs(
        None, "Only each graph's K nearest.", checks.whole(1, 1 << 30), kind=int, metavar="K"
    )
    within: float | None = _pairs(
        None, "Only the pairs at most this far apart.", checks.not_negative, kind=float, metavar="D"
    )
    measure: str = _measure(
        "ged",
        "The edit distance, or the edges outside the largest common edge subgraph.",
        checks.one_of("ged", "mces"),
        metavar="ged|mces",
    )
    costs: Costs | None = _measure(
        None, f"Of {', '.join(COST_NAMES)}. Default: 1 each.", Costs.of, metavar="NAME=X,..."
    )
    directed: bool | None = _reading(
        None, "Each edge goes from its first node to its second.", kind=bool, names=("--directed",)
    )
    encoding: str | None = _reading(
        None, "Of text that is not UTF-8 or UTF-16.", checks.encoding, metavar="NAME"
    )
    skip_bad: bool = _reading(
        False, "Leave out a bad graph, with a warning.", kind=bool, names=("--skip-bad",)
    )
    node_label: str | None = _reading(None, "The attribute that labels the nodes.")
    edge_label: str | None = _reading(None, "The attribute that labels the edges.")
    maps: bool = _output(
        False, "Also write PREFIX.maps.tsv and .edits.tsv.", kind=bool, names=("--maps",)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(way is not None for way in (self.pairs, self.nearest, self.within)) > 1:
            raise UsageError("give only one of --pairs, --nearest and --within")
        if self.costs and self.counts_common_edges:
            raise UsageError("--measure mces counts edges, and takes no --costs")

    @property
    def counts_common_edges(self) -> bool:
        return self.measure == "mces"

    @cached_property
    def prices(self) -> Costs:
        return COMMON_EDGES if self.counts_common_edges else self.costs or Costs.of({})

    @property
    def takes_all_pairs(self) -> bool:
        return self.pairs is None and self.nearest is None and self.within is None
