"""What is optimised: a weighted sum of measures."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ..errors import UsageError

WEIGHT_MEASURES = ("emin", "eprod", "egm", "er", "ed")
EDGE_MEASURES = ("ec", "ics", "s3", "wec")


@dataclass(frozen=True)
class Objective:
    """The weights are positive and sum to 1. Measures other than EDGE_MEASURES are local.

    Where edges have no weights, the names in WEIGHT_MEASURES are free for similarities.
    """

    weights: Mapping[str, float]
    wec_measure: str = "graphlet"
    weight_scale: str | None = None  # for the search; None if the edges have no weights

    @classmethod
    def of(
        cls,
        terms: str | Mapping[str, float],
        wec_measure: str = "graphlet",
        weight_scale: str | None = None,
    ) -> "Objective":
        weights = _parse(terms) if isinstance(terms, str) else dict(terms)
        for name, weight in weights.items():
            if not 0 <= weight < math.inf:
                raise UsageError(
                    f"--objective: the weight of {name} must be 0 or more, not {weight}"
                )
        total = sum(weights.values())
        if not 0 < total < math.inf:
            raise UsageError("--objective: at least one weight must be above 0")
        scaled = {name: weights[name] / total for name in sorted(weights) if weights[name] > 0}
        return cls(scaled, wec_measure, weight_scale)

    def weight(self, name: str) -> float:
        return self.weights.get(name, 0.0)

    @property
    def local_weights(self) -> dict[str, float]:
        others = (*EDGE_MEASURES, *self.bond_weights)
        return {name: w for name, w in self.weights.items() if name not in others}

    @property
    def bond_weights(self) -> dict[str, float]:
        """Of the measures of edge weights."""
        return {n: w for n, w in self.weights.items() if self.weight_scale and n in WEIGHT_MEASURES}

    @property
    def is_local(self) -> bool:
        return len(self.local_weights) == len(self.weights)

    @property
    def similarities(self) -> set[str]:
        """The local measures that it uses, directly or through WEC."""
        return set(self.local_weights) | ({self.wec_measure} if self.weight("wec") else set())

    def check(self, given: Collection[str]) -> None:
        """`given` names the similarities that the user supplied."""
        for name in sorted({*given} & {*WEIGHT_MEASURES}) if self.weight_scale else ():
            raise UsageError(f"--similarity: with --weighted, the name {name!r} is taken")
        for name in sorted({*self.local_weights, self.wec_measure} - {"graphlet", *given}):
            if name == "sequence":
                raise UsageError("the sequence measure needs --sequence FILE")
            if name in WEIGHT_MEASURES:
                raise UsageError(f"the measure {name} needs --weighted")
            known = ", ".join([*EDGE_MEASURES, *WEIGHT_MEASURES, "graphlet", *given])
            raise UsageError(
                f"unknown measure {name!r}: choose from {known}, or add --similarity {name}=FILE"
            )

    def with_sequence(self, alpha: float) -> "Objective":
        weights = {name: (1 - alpha) * weight for name, weight in self.weights.items()}
        return Objective.of(weights | {"sequence": alpha}, self.wec_measure, self.weight_scale)

    def value(self, scores: Mapping[str, float]) -> float:
        """Networks with no edges lack some measures, and score 0 by them."""
        return sum(weight * scores.get(name, 0.0) for name, weight in self.weights.items())

    def __str__(self) -> str:
        if len(self.weights) == 1:
            return next(iter(self.weights))
        return ",".join(f"{name}={weight:.4g}" for name, weight in self.weights.items())


def alpha_for(beta: float, best_topology: float, best_sequence: float) -> float:
    """The alpha that gives sequence a share beta once both terms are scaled by their best."""
    total = (1 - beta) * best_sequence + beta * best_topology
    return beta * best_topology / total if total > 0 else beta


def _parse(text: str) -> dict[str, float]:
    weights: dict[str, float] = {}
    for term in text.split(","):
        name, equals, number = (part.strip() for part in term.partition("="))
        name = name.lower()
        if name in weights:
            raise UsageError(f"--objective: {name} is given twice")
        try:
            if not name:
                raise ValueError(name)
            weights[name] = float(number) if equals else 1.0
        except ValueError:
            raise UsageError(
                f"--objective: cannot read {term!r}; write it like s3 or s3=0.7,graphlet=0.3"
            ) from None
    return weights
