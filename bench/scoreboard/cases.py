"""The cases: each kind of use, once for tuning and once held out on other networks.

A case's inputs are drawn from its name, and only the run's seed varies. One with no `--steps` runs
with no budget, where the run counts out its own work. Nothing here may depend on the clock.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.random import Generator

from sana_gpu.model.graph import Graph

from .. import generated
from ..distances.scored import Pairs, listed
from . import named
from .makers import (
    by_node,
    close_pairs,
    copies,
    cut,
    edges_in,
    graph_of,
    hits_in,
    pairs_in,
    pairs_of_groups,
    part_of,
    parts,
    read_task,
    strangers,
    with_known,
    with_numbers,
    with_terms,
)
from .task import Task

TUNING, HELD_OUT = HALVES = "tuning", "held-out"
_ARCS = "--weighted --directed"
_TINY_PAIRS = 5
# A hint is added to the very copy that another case has without it, which is thus its control.
_CONTROLS = {
    "few known pairs: roads": "copies without hubs: roads",
    "few known pairs: power grid": "copies without hubs: power grid",
    "wrong known pairs: co-authors": "copies with hubs: co-authors",
    "features of noise: roads": "copies without hubs: roads",
    "features of noise: co-authors": "copies with hubs: co-authors",
}


class Source(NamedTuple):
    """The data folder, and the case's own random numbers."""

    data: Path
    rng: Generator

    def graph(self, file: str, size: int | None = None) -> Graph:
        whole = graph_of(edges_in(self.data / file, ""))
        return part_of(whole, size, self.rng) if size else whole


Maker = Callable[[Source], Task | list[Task] | list[Pairs]]


class Case(NamedTuple):
    half: str
    kind: str
    networks: str
    make: Maker

    @property
    def name(self) -> str:
        return f"{self.kind}: {self.networks}"

    def tasks(self, data: Path) -> list[Task | Pairs]:
        seed = crc32(_CONTROLS.get(self.name, self.name).encode())
        made = self.make(Source(data, np.random.default_rng(seed)))
        return [task.disguised() for task in (made if isinstance(made, list) else [made])]


def _steps(steps: int, chains: int = 4) -> str:
    return f"--steps {steps} --chains {chains}"


def _species(s: Source, first: str, second: str) -> Task:
    return read_task(s.data / "networks", f"{first}.el {second}.el").given(_steps(150_000, 16))


def _noisy_yeast(s: Source) -> Task:
    task = read_task(s.data / "networks", "syeast0.el syeast25.el")
    return replace(task, truth=[(u, f"b{u[1:]}") for u in task.nodes(0)], is_complete=True)


def _roads(s: Source) -> Task:
    return copies(s.graph("copies/inf-euroroad.el"), s.rng, 0.15, 0).given(_steps(200_000))


def _grid(s: Source) -> Task:
    return copies(s.graph("copies/inf-power.el", 1200), s.rng, 0.15, 0).given(_steps(200_000))


def _emails(s: Source) -> Task:
    return copies(s.graph("copies/in-arenas.el"), s.rng, 0.2, 0.2).given(_steps(200_000))


def _authors(s: Source) -> Task:
    return copies(s.graph("copies/ca-GrQc.el", 1200), s.rng, 0.2, 0.1).given(_steps(200_000))


def _tiny(s: Source, file: str) -> list[Task]:
    whole = s.graph(file)
    return [copies(part_of(whole, 30, s.rng), s.rng, 0.1, 0) for _ in range(_TINY_PAIRS)]


def _seeded(s: Source, name: str, features: bool = False) -> Task:
    folder = s.data / "seeded" / name
    task = read_task(folder, "a.el b.el", "seeds.tsv test.tsv")
    rows = by_node(folder, "a.features.tsv b.features.tsv", skip=1) if features else []
    return replace(task, known=pairs_in(folder / "seeds.tsv"), features=rows)


def _films(s: Source) -> Task:
    folder = s.data / "seeded/movies"
    task = read_task(folder, "a.tsv.xz b.tsv.xz", "truth.tsv")
    task = replace(task, features=by_node(folder, "a.features.tsv b.features.tsv", skip=1))
    return cut(task, 900, s.rng).given(_steps(100_000))


def _knowledge(s: Source, folder: str) -> Task:
    task = cut(named.knowledge_graphs_in(s.data / folder), 2000, s.rng)
    return with_known(task, s.rng, 120).given(_steps(20_000))


def _close_known(s: Source, whole: Task, size: int) -> Task:
    task = cut(whole, size, s.rng)
    return replace(task, known=close_pairs(task, s.rng, 150)).given(_steps(20_000))


def _gene_names(s: Source) -> Task:
    folder = s.data / "biology/two-yeasts"
    task = read_task(folder, "cerevisiae.el.xz pombe.el.xz", "orthologs.tsv")
    labels = by_node(folder, "cerevisiae.labels.tsv pombe.labels.tsv")
    return cut(replace(task, labels=labels), 1500, s.rng).given(_steps(20_000))


def _mirror(s: Source, animal: str, whole: str) -> Task:
    folder = s.data / "brains" / animal
    sides = by_node(folder, "sides.tsv")
    left = {node for node, side in sides if side == "left"}
    pairs = pairs_in(folder / "truth.tsv", "a", "a")
    return Task(
        [edges_in(folder / whole, "a", 4)],
        [(u, v) if u in left else (v, u) for u, v in pairs],
        command="mirror",
        options=f"{_ARCS} --edge-types layer",
        edge_headings=["source", "target", "weight", "layer"],
        sides=sides,
    )


def _yeasts(s: Source) -> Task:
    folder = s.data / "biology/two-yeasts"
    task = read_task(folder, "cerevisiae.el.xz pombe.el.xz", "orthologs.tsv")
    task = replace(task, hits=hits_in(folder / "bits.tsv.xz"))
    return cut(task, 1200, s.rng).given(f"--objective evidence {_steps(50_000)}")


def _napabench(s: Source) -> Task:
    folder = s.data / "biology/napabench-cg1"
    task = replace(
        read_task(folder, "A.net B.net"),
        truth=pairs_of_groups(by_node(folder, "A.fo B.fo")),
        hits=hits_in(folder / "A-B.sim"),
    )
    return cut(task, 800, s.rng).given(f"--objective evidence {_steps(50_000)}")


def _three_species(s: Source) -> Task:
    folder = s.data / "multi/napabench-5way"
    hits = [hits_in(folder / f"{a}-{b}.sim", (a + b).lower()) for a, b in ("AB", "AC", "BC")]
    task = replace(
        read_task(folder, "A.net B.net C.net"),
        truth=pairs_of_groups(by_node(folder, "A.fo B.fo C.fo")),
        hits=[row for rows in hits for row in rows],
        command="multi",
    )
    return cut(task, 400, s.rng).given(_steps(600_000))


def _yeast_copies(s: Source) -> Task:
    task = copies(s.graph("networks/syeast0.el", 400), s.rng, *[0.15] * 4)
    return replace(task, command="multi").given(_steps(600_000))


def _yeasts_terms(s: Source) -> Task:
    rows = by_node(s.data / "biology/two-yeasts", "cerevisiae.go.tsv.xz pombe.go.tsv.xz")
    return with_terms(_yeasts(s), rows, s.rng)


def _human_terms(s: Source) -> Task:
    folder = s.data / "biology/yeast-human-go"
    task, hits = read_task(folder, "example1.net example2.net"), hits_in(folder / "example.sim")
    best = {row[0]: row[1] for row in sorted(hits, key=lambda row: float(row[2]))}
    task = cut(replace(task, hits=hits, truth=list(best.items())), 1500, s.rng)
    task = replace(task, truth=[]).given(f"--objective evidence {_steps(50_000)}")
    return with_terms(task, by_node(folder, "example1.annos example2.annos"), s.rng)


def _both(
    kind: str,
    tuning: tuple[str, Maker],
    held_out: tuple[str, Maker],
) -> list[Case]:
    return [Case(TUNING, kind, *tuning), Case(HELD_OUT, kind, *held_out)]


CASES = [
    *_both(
        "species",
        ("yeast and human", lambda s: _species(s, "yeast", "human")),
        ("worm and cress", lambda s: _species(s, "CElegans", "AThaliana")),
    ),
    *_both("copies with hubs", ("noisy yeast", _noisy_yeast), ("co-authors", _authors)),
    *_both("copies without hubs", ("roads", _roads), ("power grid", _grid)),
    *_both(
        "partial overlap",
        (
            "e-mails",
            lambda s: parts(s.graph("copies/in-arenas.el"), s.rng, 0.85).given("--partial"),
        ),
        (
            "fly proteins",
            lambda s: parts(s.graph("copies/bio-dmela.el", 1200), s.rng, 0.9).given("--partial"),
        ),
    ),
    *_both(
        "dense and weighted",
        (
            "optic lobes",
            lambda s: read_task(
                s.data / "brains/optic-types", "a.tsv.xz b.tsv.xz", "truth.tsv", 3
            ).given(_ARCS),
        ),
        (
            "larva",
            lambda s: read_task(
                s.data / "connectomes/maggot_subset", "left.el right.el", "truth.txt", 3
            ).given(_ARCS),
        ),
    ),
    *_both(
        "tiny",
        ("yeast", lambda s: _tiny(s, "networks/syeast0.el")),
        ("network scientists", lambda s: _tiny(s, "copies/ca-netscience.el")),
    ),
    *_both(
        "few known pairs",
        ("roads", lambda s: with_known(_roads(s), s.rng, 10)),
        ("power grid", lambda s: with_known(_grid(s), s.rng, 10)),
    ),
    *_both(
        "many known pairs",
        ("phone and e-mail", lambda s: _seeded(s, "phone-email")),
        (
            "Foursquare and Twitter",
            lambda s: cut(_seeded(s, "foursquare-twitter"), 1500, s.rng).given(_steps(50_000)),
        ),
    ),
    *_both(
        "too short a search",
        ("phone and e-mail", lambda s: _seeded(s, "phone-email").given(_steps(5000, 2))),
        (
            "fly proteins",
            lambda s: with_known(
                parts(s.graph("copies/bio-dmela.el", 1200), s.rng, 0.8), s.rng, 150
            ).given(_steps(20_000)),
        ),
    ),
    *_both(
        "wrong known pairs",
        ("e-mails", lambda s: with_known(_emails(s), s.rng, 0, 40)),
        ("co-authors", lambda s: with_known(_authors(s), s.rng, 60, 60)),
    ),
    *_both(
        "true features",
        ("Douban", lambda s: _seeded(s, "douban", True)),
        (
            "ACM and DBLP",
            lambda s: cut(_seeded(s, "acm-dblp", True), 2000, s.rng).given(_steps(50_000)),
        ),
    ),
    *_both(
        "weak features",
        (
            "geometric",
            lambda s: with_numbers(
                copies(generated.geometric(800, 10, s.rng), s.rng, 0.1, 0), s.rng, 0.5
            ).given(_steps(100_000)),
        ),
        ("films", _films),
    ),
    *_both(
        "features of noise",
        ("roads", lambda s: with_numbers(_roads(s), s.rng, 0)),
        ("co-authors", lambda s: with_numbers(_authors(s), s.rng, 0)),
    ),
    *_both(
        "types",
        ("Japanese and English", lambda s: _knowledge(s, "typed/dbp15k-ja-en")),
        ("French and English", lambda s: _knowledge(s, "named/dbp15k-fr-en")),
    ),
    *_both(
        "close known pairs",
        (
            "Japanese and English",
            lambda s: _close_known(
                s, named.knowledge_graphs_in(s.data / "typed/dbp15k-ja-en"), 2500
            ),
        ),
        ("ACM and DBLP", lambda s: _close_known(s, _seeded(s, "acm-dblp"), 1000)),
    ),
    *_both(
        "names",
        ("anatomy", lambda s: named.anatomy(s.data)),
        ("two yeasts' genes", _gene_names),
    ),
    *_both(
        "mirror",
        ("worm", lambda s: _mirror(s, "worm", "whole.tsv")),
        ("larva", lambda s: cut(_mirror(s, "larva", "whole.tsv.xz"), 300, s.rng)),
    ),
    *_both("many networks", ("four yeasts", _yeast_copies), ("NAPAbench's three", _three_species)),
    *_both("orthologs", ("two yeasts", _yeasts), ("NAPAbench", _napabench)),
    *_both("GO transfer", ("two yeasts", _yeasts_terms), ("yeast and human", _human_terms)),
    *_both(
        "edit distances",
        ("molecules", lambda s: listed(s.data, "molecules.exact", "molecules.best-known")),
        ("actors and programs", lambda s: listed(s.data, "imdb.best-known", "linux.exact")),
    ),
    *_both(
        "unrelated",
        ("the rat's degrees", lambda s: strangers(s.graph("networks/RNorvegicus.el", 800), s.rng)),
        (
            "the mouse's degrees, with features",
            lambda s: with_numbers(
                strangers(s.graph("networks/MMusculus.el", 800), s.rng), s.rng, 0
            ).given(_steps(200_000)),
        ),
    ),
]
