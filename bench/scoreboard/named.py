"""Tasks whose nodes have names: knowledge graphs and ontologies."""

import lzma
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from numpy.random import Generator

from sana_gpu.api import read_network

from .makers import close_pairs, read_task
from .task import Row, Task

_RENAMED = 0.2  # of a part's terms
_CELL = re.compile('entity1 rdf:resource="(.*?)".*?entity2 rdf:resource="(.*?)"', re.DOTALL)


def knowledge_graphs_in(folder: Path) -> Task:
    task = read_task(folder, "a.tsv.xz b.tsv.xz", "truth.tsv", 3)
    task = replace(task, edge_headings=["source", "target", "relation"])
    return task.given("--directed --edge-types relation")


def french_and_english(data: Path) -> Task:
    folder, labels = data / "named/dbp15k-fr-en", list[Row]()
    for letter in "ab":
        lines = lzma.decompress((folder / f"{letter}.names.tsv.xz").read_bytes()).decode()
        labels += [(letter + line).split("\t") for line in lines.split("\n")[1:] if line]
    return replace(knowledge_graphs_in(folder), labels=labels)


def in_two_scripts(task: Task, rng: Generator, spared: int) -> Task:
    """The first network's names keep only their digits, but for so many that lie close together."""
    kept = {u for u, _ in close_pairs(task, rng, spared)}

    def written(node: str, name: str) -> str:
        if node[0] != "a" or node in kept:
            return name
        return "".join(chr(0x4E00 + ord(c) % 999) if c.isalpha() else c for c in name)

    return replace(task, labels=[[node, written(node, name)] for node, name in task.labels])


def anatomy(data: Path) -> Task:
    folder, networks, labels = data / "named/anatomy", list[list[Row]](), list[Row]()
    for letter, species in zip("ab", ("mouse", "human"), strict=True):
        network = read_network(folder / f"{species}.owl.xz")
        nodes = [letter + text for text in network.texts]
        networks.append(
            [[nodes[u], nodes[v]] for u, v in zip(*network.graph.edge_list(), strict=True)]
        )
        labels += [[nodes[at], name] for at, names in network.aliases.items() for name in names]
    cells = _CELL.findall(lzma.decompress((folder / "reference.rdf.xz").read_bytes()).decode())
    return Task(networks, [(f"a{u}", f"b{v}") for u, v in cells], True, labels=labels)


def _terms(data: Path, aspect: str) -> dict[str, dict[str, list[str]]]:
    text, terms = lzma.decompress((data / "biology/two-yeasts/go-basic.obo.xz").read_bytes()), {}
    for stanza in text.decode().partition("[Typedef]")[0].split("[Term]")[1:]:
        said = defaultdict(list)
        for key, value in re.findall(r'(?m)^(\w+): "?([^"!\n]*)', stanza):
            said[key].append(value.strip())
        if said["namespace"][0] == aspect and not said["is_obsolete"]:
            terms[said["id"][0]] = said
    return dict(terms)


def parts_of_go(data: Path, rng: Generator, aspect: str, share: float) -> Task:
    """Each has that share of the terms. In the second, some go by a synonym or lose a word."""
    terms = _terms(data, aspect)

    def above(term: str, kept: set[str]) -> Iterator[str]:
        for parent in terms[term]["is_a"]:
            while parent not in kept:
                parent = terms[parent]["is_a"][0]
            yield parent

    networks, labels = list[list[Row]](), list[Row]()
    for letter in "ab":
        kept = {term for term in terms if rng.random() < share or not terms[term]["is_a"]}
        edges = {(letter + term, letter + end) for term in kept for end in above(term, kept)}
        networks.append([list(edge) for edge in sorted(edges)])
        for term in sorted(kept):
            name = terms[term]["name"][0]
            if letter == "b" and rng.random() < _RENAMED:
                name = next(iter(terms[term]["synonym"]), name.split(" ", 1)[-1])
            labels.append([letter + term, name])
    return Task(networks, [(f"a{term}", f"b{term}") for term in terms], True, labels=labels)


def with_other_edges(task: Task, rng: Generator) -> Task:
    """The second network's nodes change places, so that its edges say nothing."""
    nodes = task.nodes(1)
    places = {node: nodes[at] for node, at in zip(nodes, rng.permutation(len(nodes)), strict=True)}
    moved: list[Row] = [[places[u], places[v], *rest] for u, v, *rest in task.networks[1]]
    return replace(task, networks=[task.networks[0], moved])
