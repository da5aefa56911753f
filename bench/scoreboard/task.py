"""One run's inputs and its answer, and the files and words that give it to the command."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

Row = Sequence[str]
Pair = tuple[str, str]


@dataclass(frozen=True)
class Task:
    """No two networks share a name. A row begins with the one or two nodes that it is about."""

    networks: list[list[Row]]
    truth: list[Pair] = field(default_factory=list)  # many to many, and between any two networks
    is_complete: bool = False  # whether a node that the truth leaves out has no partner
    command: str = "align"
    options: str = ""
    edge_headings: Row = ()
    known: list[Pair] = field(default_factory=list)
    hits: list[Row] = field(default_factory=list)
    features: list[Row] = field(default_factory=list)
    labels: list[Row] = field(default_factory=list)  # which are then matched
    sides: list[Row] = field(default_factory=list)
    terms: list[Row] = field(default_factory=list)
    hidden_terms: list[Row] = field(default_factory=list)  # for `transfer` to find

    def nodes(self, side: int) -> list[str]:
        return sorted({node for row in self.networks[side] for node in row[:2]})

    def given(self, options: str) -> "Task":
        return replace(self, options=f"{self.options} {options}")

    def renamed(self, names: dict[str, str]) -> "Task":
        """Rows about other nodes are dropped."""

        def rows(old: Iterable[Row], ends: int) -> list[Row]:
            kept = (row for row in old if all(node in names for node in row[:ends]))
            return [[*(names[node] for node in row[:ends]), *row[ends:]] for row in kept]

        return replace(
            self,
            networks=[rows(network, 2) for network in self.networks],
            truth=[(u, v) for u, v in rows(self.truth, 2)],
            known=[(u, v) for u, v in rows(self.known, 2)],
            hits=rows(self.hits, 2),
            features=rows(self.features, 1),
            labels=rows(self.labels, 1),
            sides=rows(self.sides, 1),
            terms=rows(self.terms, 1),
            hidden_terms=rows(self.hidden_terms, 1),
        )

    def disguised(self) -> "Task":
        """With new names, so that no result can lean on them. Nodes with no edge are dropped."""
        names: dict[str, str] = {}
        for side in range(len(self.networks)):
            nodes = self.nodes(side)
            random.Random(side).shuffle(nodes)
            names |= {old: f"{chr(97 + side)}{at}" for at, old in enumerate(nodes)}
        return self.renamed(names)

    def write(self, folder: Path) -> "Words":
        """Of a disguised task, whose names begin with their network's letter."""
        folder.mkdir(parents=True)
        letters = "abcdefgh"[: len(self.networks)]

        def file(name: str, rows: Iterable[Row], headings: Row = ()) -> str:
            lines = ["\t".join(row) + "\n" for row in rows]
            random.Random(name).shuffle(lines)
            header = "\t".join(headings) + "\n" if headings else ""
            (folder / name).write_text(header + "".join(lines))
            return str(folder / name)

        def for_each_side(flag: str, rows: list[Row], headings: Row = ()) -> list[str]:
            words = []
            for number, letter in enumerate(letters if rows else "", 1):
                of_side = (row for row in rows if row[0][0] == letter)
                words += [f"--{flag}{number}", file(f"{letter}.{flag}", of_side, headings)]
            return words

        words = [self.command]
        for letter, rows in zip(letters, self.networks, strict=True):
            words.append(file(f"{letter}.tsv", rows, self.edge_headings))
        for flag, table in (("known", self.known), ("sides", self.sides)):
            words += [f"--{flag}", file(flag, table)] if table else []
        for ends in sorted({row[0][0] + row[1][0] for row in self.hits}):
            between = (row for row in self.hits if row[0][0] + row[1][0] == ends)
            words += ["--sequence", file(f"{ends}.hits", between)]
        width = max(map(len, self.features), default=0)
        headings = ["node", *(f"f{at}" for at in range(1, width))]
        words += for_each_side("features", self.features, headings)
        if self.labels:
            words += ["--match-names", *for_each_side("labels", self.labels, ["node", "label"])]
        return Words([*words, *self.options.split()], for_each_side("go", self.terms))


@dataclass(frozen=True)
class Words:
    align: list[str]
    transfer: list[str]  # empty if there is none
