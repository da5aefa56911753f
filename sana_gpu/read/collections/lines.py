"""Graphs as lines `t # id`, `v node label` and `e node node label`."""

import re
from collections.abc import Iterator
from sys import intern

from ...errors import InputError
from ..text import TextFile, shown
from .records import BadRecord, Record, Records

SIGNATURE = re.compile(r"\A(\s*[#%].*\n)*\s*[tv]([ \t#]|$)", re.MULTILINE)

Rows = list[tuple[int, list[str]]]  # the number of each line, and its words


def numbered_lines(file: TextFile) -> Iterator[tuple[int, str]]:
    for text in file.blocks():
        yield from enumerate(text.content.removesuffix("\n").split("\n"), text.first_line)


def _graphs(file: TextFile) -> Iterator[tuple[int, list[str], Rows]]:
    """Each one's first line, the words of its t line after the t, and its other lines."""
    begins, heading, rows = 0, ["t"], Rows()
    for number, line in numbered_lines(file):
        words = line.split()
        if not words or words[0][0] in "#%":
            continue
        if words[0] == "t" or words[0].startswith("t#"):
            if begins:
                yield begins, heading[1:], rows
            begins, heading, rows = number, line.replace("#", " # ", 1).split(), []
        else:
            begins = begins or number
            rows.append((number, words))
    yield begins, heading[1:], rows


def _states_counts(heading: list[str], rows: Rows) -> bool:
    """The subgraph matchers write `t NODES EDGES`, and a degree after each node's label."""
    nodes = sum(words[0] == "v" for _, words in rows)
    listed = len(rows) - nodes  # perhaps both ways
    return heading in ([str(nodes), str(listed)], [str(nodes), f"{listed / 2:.12g}"])


def _id(heading: list[str]) -> str:
    """A number may be followed by a class or a support, and a name may have blanks."""
    words = heading[1:] if heading[:1] == ["#"] else heading
    return words[0] if words and words[0].lstrip("-").isdecimal() else " ".join(words)


def _label(words: list[str]) -> str:
    """A comment may follow it. A first # is a triple bond."""
    return " ".join(words[: words.index("#", 1)] if "#" in words[1:] else words)


def _fill(record: Record, rows: Rows, source: str, has_degrees: bool) -> None:
    nodes: dict[str, int] = {}
    for number, words in rows:
        if words[0] not in ("v", "e") or len(words) < (2 if words[0] == "v" else 3):
            cause = f"expected v NODE LABEL or e NODE NODE LABEL, found {shown(' '.join(words))}"
            raise BadRecord(cause, f"{source}:{number}")
        if words[0] == "v":
            if words[1] in nodes:
                raise BadRecord(f"the node {shown(words[1])} is listed twice", f"{source}:{number}")
            nodes[intern(words[1])] = len(nodes)
            record.labels.append(_label(words[2 : 3 if has_degrees else None]))
    record.names = list(nodes)
    for number, words in rows:
        if words[0] == "e":
            where = f"{source}:{number}"
            for end in words[1:3]:
                if end not in nodes:
                    raise BadRecord(f"the node {shown(end)} has no v line", where)
            record.join(nodes[words[1]], nodes[words[2]], _label(words[3:]), where)


def read_lines(file: TextFile, records: Records) -> None:
    """A graph with no id has its position, from 0."""
    first_lines: dict[str, int] = {}
    for position, (begins, heading, rows) in enumerate(_graphs(file)):
        has_counts = _states_counts(heading, rows)
        name = str(position) if has_counts else _id(heading) or str(position)
        if name == "-1" and not rows:  # gSpan's files end so
            continue
        if first_lines.setdefault(name, begins) != begins:
            cause = f"the id {shown(name)} is that of the graph on line {first_lines[name]} too"
            raise InputError(f"{file.label}:{begins}: {cause}")
        with records.record(f"{file.label}:{begins}", name) as record:
            _fill(record, rows, file.label, has_counts)
