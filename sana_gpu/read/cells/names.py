"""Finding nodes by the names that other files give them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from ...model.network import LABEL_KEYS, Network
from ...numerics.arrays import Ints
from .iris import end_of

_FEW = 0.5
_VERSION = re.compile(r"\.\d+$")
_TAXON = re.compile(r"^\d+\.(?=\D)")


def _spellings(name: str) -> set[str]:
    """The ids within sp|P04637|P53_HUMAN, 9606.ENSP00000269305.4 or UniProtKB:P04637."""
    if name.isalnum():
        return {name}
    parts = {name, *(part for part in name.split("|") if "|" in name and len(part) > 3)}
    parts |= {part.partition(":")[2] for part in parts if ":" in part}
    parts |= {_TAXON.sub("", part) for part in parts}
    return (parts | {_VERSION.sub("", part) for part in parts}) - {""}


class NameIndex:
    """A name is simplified on one side only, so that T01.1 never passes for T01.2."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.symbols = dict(network.symbols)
        self.aliases = dict(network.aliases)
        self._loose: dict[Hashable, int] = {}

    @cached_property
    def _simplified(self) -> dict[str, int]:
        """Other spellings of the network's own names, and its symbols; -1 where two share one."""
        found: dict[str, int] = {}
        for node, text in enumerate(self.network.texts):
            for spelling in _spellings(text) | {self.symbols.get(node, text)}:
                found[spelling] = node if found.get(spelling, node) == node else -1
        return found

    def add_symbols(self, symbols: Mapping[int, str]) -> None:
        """They take the place of those that were known."""
        self.symbols |= symbols
        self._loose.clear()
        vars(self).pop("_simplified", None)

    def names_to_compare(self) -> list[Sequence[str]]:
        """For each node its labels, or else its name, or the end of that if it is an IRI."""
        network = self.network
        labels: dict[int, list[str]] = defaultdict(list)
        for key in LABEL_KEYS if network.attributes and network.format != "lg" else ():
            given = network.attributes(key) if network.attributes else {}
            for node, value in zip(network.find(list(given)).tolist(), given.values(), strict=True):
                labels[node] += map(
                    str, value if isinstance(value, list | tuple | set) else [value]
                )
        known = {node: [symbol] for node, symbol in self.symbols.items()} | labels | self.aliases
        return [
            known.get(node) or ([] if text.startswith("_:") else [end_of(text)])
            for node, text in enumerate(network.texts)
        ]

    def _find_loosely(self, name: Hashable) -> int:
        if name not in self._loose:
            nodes = set(self.network.find(list(_spellings(str(name)))).tolist()) - {-1}
            nodes = nodes or {self._simplified.get(str(name), -1)}
            self._loose[name] = nodes.pop() if len(nodes) == 1 else -1
        return self._loose[name]

    def find(self, names: Sequence[Hashable], loosely: bool = False) -> Ints:
        nodes = self.network.find(names)
        if loosely:
            strangers = np.flatnonzero(nodes < 0)
            nodes[strangers] = [self._find_loosely(names[at]) for at in strangers.tolist()]
        return nodes

    def needs_loosening(self, names: Iterable[Hashable]) -> bool:
        """Whether most of the names that match at all do so only in another spelling."""
        sample = list(islice(dict.fromkeys(names), 2000))
        exact = np.count_nonzero(self.find(sample) >= 0)
        return bool(
            exact < _FEW * len(sample)
            and exact < _FEW * np.count_nonzero(self.find(sample, True) >= 0)
        )
