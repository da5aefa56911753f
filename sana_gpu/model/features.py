"""What the user knows of each node, as columns that both networks have."""

from typing import NamedTuple

from .arrays import Floats, Ints


class Features(NamedTuple):
    """A row for each node of one network."""

    numbers: Floats  # NaN for a gap
    categories: Ints  # -1 for a gap; equal codes in both networks mean the same


class FeatureNames(NamedTuple):
    """The headings of the columns."""

    numbers: list[str]
    categories: list[str]
