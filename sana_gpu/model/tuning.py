"""The constants that several modules share, and the effort that a caller may vary.

Every other constant stands beside the code that uses it. The benchmarks `mechanisms` and
`constants` show what each is worth.
"""

from dataclasses import dataclass

from ..former import former_keywords

CONFIDENT = 0.5  # more likely right than wrong
LEAST_VOTERS = 8  # with fewer, a share of the vote says too little
SURE_FIT = 0.9  # an initial solution that conserves this share of the edges needs no second
FAIR_FIT = 0.45  # the same, where there was no time for a second
SMALL = 40  # nodes; up to here, launches and passes cost more than the work in them
RANDOM_START = "random"  # in a result; only chains in lock step have it
SETTLED = 0.98  # of the nodes; starts that agree on so many leave annealing nothing to do
REACH = 300  # in soft matching, a hub with more neighbours says nothing about any one of them


@former_keywords(most_founders="most_initials")
@dataclass(frozen=True)
class Tuning:
    most_initials: int = 12
    voters: int = 32
    work: float = 1.0  # with no budget given, as a share of the usual
