"""Tables about single genes: their orthologs, and how their interactions changed."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from ..model.tuning import CONFIDENT
from .networks import Networks
from .records import Pair

LEAST_LISTED = 0.1  # probability
SCORE_DIGITS = 5  # one fewer than a scaled similarity is stored with


class Ortholog(NamedTuple):
    """`relation` counts the likely orthologs of both genes, and this pair."""

    node1: Hashable
    node2: Hashable
    probability: float
    relation: str
    bit_score: float
    label1: str
    label2: str


class Change(NamedTuple):
    """A gene's interactions in the second network, against those in the first."""

    node: Hashable
    label: str
    present: str  # in both, first or second
    kept: int
    lost: int
    gained: int
    lost_neighbours: str
    gained_neighbours: str


def orthologs_of(rows: Sequence[Sequence[Any]], ids: Mapping[str, Hashable]) -> list[Ortholog]:
    """A stored row has the fields of an `Ortholog` but for the relation."""
    first, second = (Counter(row[side] for row in rows if row[2] >= CONFIDENT) for side in (0, 1))
    found = []
    for u, v, probability, *rest in rows:
        itself = probability >= CONFIDENT
        many = (first[u] > itself) + (second[v] > itself)
        relation = ("one to one", "one to many", "many to many")[many]
        found.append(Ortholog(ids.get(u, u), ids.get(v, v), probability, relation, *rest))
    return found


def co_orthologs(pairs: Mapping[Hashable, Hashable], orthologs: Sequence[Ortholog]) -> list[str]:
    """For each aligned pair of orthologs, the paralogs that could as well have stood in it."""
    first, second = defaultdict(dict), defaultdict(dict)  # type: ignore[var-annotated]
    for ortholog in (ortholog for ortholog in orthologs if ortholog.probability >= CONFIDENT):
        first[ortholog.node1][ortholog.node2] = ortholog.label2 or str(ortholog.node2)
        second[ortholog.node2][ortholog.node1] = ortholog.label1 or str(ortholog.node1)
    return [
        ", ".join(
            name
            for others, itself in ((second[v], u), (first[u], v))
            for node, name in others.items()
            if node != itself and v in first[u]
        )
        for u, v in pairs.items()
    ]


def without_hit(pairs: Sequence[Pair]) -> list[Pair]:
    """Those that only the networks support, the likeliest first."""
    alone = [
        p for p in pairs if not p.similarities["sequence"] and (p.confidence or 0) >= LEAST_LISTED
    ]
    return sorted(alone, key=lambda pair: -(pair.confidence or 0))


def changes_of(networks: Networks) -> list[Change]:
    """For two networks that name their genes alike. The most changed come first."""
    around: list[dict[str, set[str]]] = []
    labels: dict[str, str] = {}
    ids: dict[str, Hashable] = {}
    for side, own_ids in zip(networks.sides, networks.ids, strict=True):
        around.append({name: set() for name in side.nodes})
        for tail, head in zip(side.tails.tolist(), side.heads.tolist(), strict=True):
            around[-1][side.nodes[tail]].add(
                f"{side.nodes[head]}\n>" if networks.directed else side.nodes[head]
            )
            around[-1][side.nodes[head]].add(side.nodes[tail])
        labels |= {
            name: label for name, label in zip(side.nodes, side.labels or (), strict=False) if label
        }
        ids |= zip(side.nodes, own_ids, strict=True)

    def listed(neighbours: set[str]) -> str:
        names = {neighbour.partition("\n")[0] for neighbour in neighbours}
        return ", ".join(sorted(labels.get(name, name) for name in names))

    found = []
    for name, node in ids.items():
        before, after = (side.get(name, set()) for side in around)
        present = "first" if name not in around[1] else "both" if name in around[0] else "second"
        lost, gained = before - after, after - before
        counts = len(before & after), len(lost), len(gained)
        found.append(
            Change(node, labels.get(name, ""), present, *counts, listed(lost), listed(gained))
        )
    return sorted(found, key=lambda gene: -gene.lost - gene.gained)
