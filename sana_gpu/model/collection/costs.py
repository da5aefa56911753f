"""What each edit costs. The costs are whole numbers of one unit, so that sums are exact."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

COST_NAMES = (
    *("node_insert", "node_delete", "node_relabel"),
    *("edge_insert", "edge_delete", "edge_relabel"),
)
_DIGITS = 11  # of the largest cost; the edits of ten million edges then add up in 63 bits
_ROUNDING = 1e-6  # the most that any cost may lose by that


class Savings(NamedTuple):
    """Against deleting and inserting: for two edges or nodes, and what more if of one label."""

    edge: int
    edge_label: int
    node: int
    node_label: int


class Costs(NamedTuple):
    node_insert: int
    node_delete: int
    node_relabel: int
    edge_insert: int
    edge_delete: int
    edge_relabel: int
    unit: Fraction = Fraction(1)

    @classmethod
    def of(cls, given: "str | Mapping[str, float] | Costs") -> "Costs":
        """Those that are not named are 1. Raises ValueError."""
        if isinstance(given, Costs):
            return given
        values = [_named(given).get(name, 1.0) for name in COST_NAMES]
        if not 1e-100 < max(values) < 1e100:
            raise ValueError("the largest cost must be above 0, and from 1e-100 to 1e100")
        step = Fraction(10) ** (math.ceil(math.log10(max(values))) - _DIGITS)
        whole = [round(Fraction(value) / step) for value in values]
        for name, value, count in zip(COST_NAMES, values, whole, strict=True):
            if abs(count * step - value) > _ROUNDING * value:
                raise ValueError(f"{name} is too small beside the largest cost; bring them closer")
        common = math.gcd(*whole)
        a, b, c, d, e, f = (count // common for count in whole)
        return cls(a, b, c, d, e, f, common * step)

    @property
    def by_name(self) -> dict[str, float]:
        return {name: float(getattr(self, name) * self.unit) for name in COST_NAMES}

    @property
    def is_symmetric(self) -> bool:
        return (self.node_insert, self.edge_insert) == (self.node_delete, self.edge_delete)

    @property
    def savings(self) -> Savings:
        """An edge can be replaced where it is, if that is cheaper. A node would lose its edges."""
        replacing = self.edge_insert + self.edge_delete
        relabelling = min(self.edge_relabel, replacing)
        node = self.node_insert + self.node_delete - self.node_relabel
        return Savings(replacing - relabelling, relabelling, node, self.node_relabel)

    def __str__(self) -> str:
        return ",".join(f"{name}={value:.11g}" for name, value in self.by_name.items())


# The distance is then the number of edges outside a common subgraph.
COMMON_EDGES = Costs(0, 0, 10**9, 1, 1, 2)


def _named(given: str | Mapping[str, float]) -> dict[str, float]:
    terms = (
        [term.partition("=")[::2] for term in given.split(",")]
        if isinstance(given, str)
        else dict(given).items()
    )
    costs: dict[str, float] = {}
    for word, number in terms:
        name = str(word).strip().lower().replace("-", "_")
        if name not in COST_NAMES:
            raise ValueError(f"unknown cost {word!r}; write NAME=X with {', '.join(COST_NAMES)}")
        if name in costs:
            raise ValueError(f"{name} is given twice")
        try:
            costs[name] = float(number)
        except (TypeError, ValueError):
            costs[name] = math.nan
        if not 0 <= costs[name] < math.inf:
            raise ValueError(f"{name} must be a finite number, 0 or more, as in {name}=2")
    return costs
