"""What every page has: the frame, its style, and the table with its script."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

import numpy as np


class TableColumn(NamedTuple):
    """`links` has an address for each row, or none. Rows first sort by the columns with `rank`."""

    name: str
    values: Sequence[Any]
    links: Sequence[str] = ()
    rank: int = 0


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _embedded(value: object) -> str:
    """With no "<" in it, no name can end the script element."""
    return json.dumps(value, separators=(",", ":"), default=np.ndarray.tolist).replace(
        "<", "\\u003c"
    )


def paragraphs(lines: Iterable[str], tag: str = "p") -> str:
    return "".join(f"<{tag}>{escape(line)}</{tag}>" for line in lines if line)


def plain_table(rows: Iterable[Iterable[object]]) -> str:
    lines = ("".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def page(
    template: str, title: str, columns: Sequence[TableColumn], genes: object = None, **parts: str
) -> str:
    """`template` names the body's file; `parts` are its markup, already escaped."""
    table = {
        "columns": [column.name for column in columns],
        "rows": list(zip(*(column.values for column in columns), strict=True)),
        "links": {at: column.links for at, column in enumerate(columns) if any(column.links)},
        "order": [at for _, at in sorted((-c.rank, at) for at, c in enumerate(columns) if c.rank)],
    }
    body = Template(_asset(template)).substitute(parts, table=_asset("table.html"))
    return Template(_asset("shell.html")).substitute(
        title=escape(title),
        body=body,
        data=_embedded(table),
        genes=_embedded(genes),
        style=_asset("page.css"),
        script=_asset("table.js") + (_asset("gene.js") if genes else ""),
    )
