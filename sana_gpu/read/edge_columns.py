"""Which columns of an edge table hold the two ends, their symbols, and the score."""

import itertools
import math
import re
from itertools import combinations

import numpy as np

from ..model.options import ReadOptions
from .columns import Column, Columns, words_of
from .table import is_number

_ASK = "--columns A,B"
_ALIKE = 0.1  # of their values, which the two ends' columns share unless the network is bipartite
_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|-|--|->|[a-z -]*(with|of|by|to)"
    r"|(activat|inhibit|bind|regulat|catalys)[a-z-]*"
)
_NAME_STEMS = (
    r".*(symbol|preferred).*",
    r"(|entity|node|gene|protein|participant|interactor|vertex|v|p)(name)?",
    r".*(name|gene|protein|uniprot|entrez|ensembl|id|accession|interactor|node).*",
)
_NO_NAME = re.compile(r".*(tax|organism|type|database|synonym|alias|score|species).*")
_SCORES = (
    "weight",
    "combinedscore",
    "score",
    r".*(weight|score|confidence|correlation|synapse|strength).*",
    r"value|count|w|r|cor|corr|pint",
)

Ends = tuple[Column, Column]


def is_relation(column: Column, before: Column, after: Column) -> bool:
    """A few words that stand between two names, as in SIF."""
    if column.is_numeric or (column.shares(before) and len(column.values) > 1):
        return False
    if "".join(column.words) in ("interaction", "interactiontype", "type", "relation"):
        return True
    known = all(_RELATION.fullmatch(value) for value in set(column.cells) if value)
    few = len(column.values) <= max(1, min(20, len(column.cells) // 3))
    plain = not (column.shares(before) or column.shares(after))
    return plain and few and (known or (before.shares(after) >= _ALIKE and not after.is_numeric))


def _are_alike(first: Column, second: Column) -> bool:
    if first.is_fractional or second.is_fractional or first.is_numeric != second.is_numeric:
        return False
    varied = len(first.values | second.values) > min(2 + math.sqrt(len(first.cells)) / 2, 20)
    loops = sum(a == b for a, b in zip(first.cells, second.cells, strict=True))
    return varied and first.shares(second) >= _ALIKE and 2 * loops < len(first.cells)


def _name_one_thing(first: Column, second: Column) -> bool:
    """An id and a symbol: each repeats, and always with the other."""
    rows = set(zip(first.cells, second.cells, strict=True))
    return len(rows) < 0.9 * len(first.cells) and len(rows) <= 1.05 * min(
        len(first.values), len(second.values)
    )


def _by_heading(columns: Columns, naming: str | None) -> Ends | None:
    named = [
        (stem, (a, b))
        for stem, a, b in columns.sided()
        if not (_NO_NAME.fullmatch(stem) or a.is_fractional or not a.values)
        and not (a.heading == "1" and columns.headed("0"))  # pandas' default headings
    ]
    if naming:
        return next((ends for stem, ends in named if "".join(words_of(naming)) in stem), None)
    exact = columns.headed("source"), columns.headed("target")
    if exact[0] and exact[1]:
        return exact[0], exact[1]
    if any((a.index, b.index) == (0, 1) for _, (a, b) in named):
        return columns[0], columns[1]
    if _are_alike(*columns[:2]) and not columns[0].counts_rows:
        return None
    by_stem = (
        ends for pattern in _NAME_STEMS for stem, ends in named if re.fullmatch(pattern, stem)
    )
    return next(by_stem, None)


def _numbers_its_rows(columns: Columns) -> bool:
    """Where all are whole numbers, only this tells `row a b` from `child parent weight`."""
    first, second, third = columns[:3]
    tops = sorted(float(np.nanmax(column.numbers)) for column in (second, third))
    nodes = len(second.values | third.values)
    return tops[1] <= 2 * tops[0] and nodes < len(first.cells) and 2 * len(third.values) > nodes


def _are_numbered_triples(first: Column, second: Column, third: Column) -> bool:
    """Knowledge graphs are listed as head, relation and tail, and have far fewer relations."""
    if not all(c.is_numeric and not c.is_fractional for c in (first, second, third)):
        return False
    fewer = 2.5 * len(second.values) <= min(len(first.values), len(third.values))
    tops = sorted(float(np.nanmax(column.numbers)) for column in (first, third))
    return (
        fewer
        and len(first.cells) >= 10
        and tops[1] <= 1.5 * tops[0]
        and first.shares(third) >= _ALIKE
    )


def _by_content(columns: Columns, headed: bool) -> Ends:
    first, second, third = columns[:3]
    if is_relation(second, first, third):
        return first, third
    if _are_numbered_triples(first, second, third):
        raise columns.ask(
            "is the second column a relation between the other two?",
            "--columns 1,3 or --columns 1,2",
        )
    unheaded = headed and (
        not first.heading or re.fullmatch(r"unnamed0|index|x|row.*", "".join(first.words))
    )
    later = _are_alike(second, third)
    if first.counts_rows and later and second.is_numeric and not unheaded:
        if _numbers_its_rows(columns):
            raise columns.ask("does the first column hold row numbers, or nodes?", _ASK)
        return first, second
    fractional = first.is_fractional or second.is_fractional
    if _are_alike(first, second) and not unheaded:
        return first, second
    if first.is_fractional and second.is_fractional and first.shares(second):
        return first, second  # names such as 1.2
    sure = bool(unheaded) or fractional or _name_one_thing(first, second)
    unique = len(first.values) == len(first.cells)
    doubted = sure or unique or first.is_numeric != second.is_numeric or len(first.values) == 1
    usable = [c for c in columns[bool(unheaded) :] if c.values and not c.is_fractional]
    pairs = [(a, b) for a, b in combinations(usable[:12], 2) if _are_alike(a, b)]
    pairs = [p for p in pairs if not p[0].is_numeric] or (
        pairs if sure or second.is_numeric else []
    )
    if doubted and pairs:
        a, b = pairs[0]
        if all(_name_one_thing(a, c) for c, _ in pairs[1:2]) or unheaded:
            return a, b
        raise columns.ask(
            "which two columns name the nodes?",
            _ASK,
            sorted({*itertools.chain(*pairs)}, key=lambda c: c.index),
        )
    if unheaded and len(usable) >= 2:
        return usable[0], usable[1]
    if len(usable) == 2 and fractional:
        return usable[0], usable[1]
    if first.counts_rows and not (second.is_numeric or third.is_numeric) and len(third.values) > 2:
        raise columns.ask("does the first column hold row numbers, or nodes?", _ASK)
    if fractional or (sure and len(usable) > 3):
        raise columns.ask("which two columns name the nodes?", _ASK)
    return first, second


def _check_is_no_matrix(columns: Columns) -> None:
    """One whose rows' names are in the wrong place."""
    for column in (*columns[:3], columns[-1]):
        across = sum(other.heading in column.values for other in columns)
        is_named = not column.is_numeric and len(column.values) == len(column.cells)
        if is_named and across > 1 and 2 * across >= len(columns) - 2 > 0:
            question = (
                f"a matrix whose rows are named in column {column}? The names must be its index "
                "or first column, and all else numbers."
            )
            raise columns.ask(question, f"{_ASK} if these are edges")


def end_columns(columns: Columns, options: ReadOptions, notes: list[str]) -> Ends:
    if options.columns:
        first, second = (columns.named(wanted, "--columns") for wanted in options.columns)
        notes.append(f"columns {first} and {second} (--columns)")
        return first, second
    _check_is_no_matrix(columns)
    headed = any(column.heading for column in columns)
    asked = _by_heading(columns, options.name_column) if options.name_column else None
    if len(columns) == 2 or (options.format == "edges" and not headed):
        ends = asked or (_by_heading(columns, None) if headed else None) or (columns[0], columns[1])
    else:
        ends = asked or _by_heading(columns, None) or _by_content(columns, headed)
    notes.append(f"columns {ends[0]} and {ends[1]}" + (" (--name-column)" if asked else ""))
    return ends


def type_column(columns: Columns, options: ReadOptions) -> Column | None:
    if not options.edge_types:
        return None
    column = columns.named(options.edge_types, "--edge-types")
    if len(columns) < 3:
        raise columns.ask("beside the two nodes there is no column of types.", "no --edge-types")
    return column


def symbol_columns(columns: Columns, ends: Ends) -> Ends | None:
    pairs = ((a, b) for stem, a, b in columns.sided() if re.fullmatch(_NAME_STEMS[0], stem))
    return next((pair for pair in pairs if pair[0].index != ends[0].index), None)


def taxon_columns(columns: Columns) -> Ends | None:
    pairs = (
        (a, b) for stem, a, b in columns.sided() if re.search("tax|organism", stem) and a.is_numeric
    )
    both = columns.headed(r".*tax(on)?(id)?", r"organism(id)?")
    return next(pairs, (both, both) if both else None)


def score_column(columns: Columns, ends: Ends, options: ReadOptions) -> Column | None:
    """For --weighted and --min-score."""
    if options.weight_column:
        return columns.named(options.weight_column, "--weight-column")
    others = [c for c in columns if c.index not in (ends[0].index, ends[1].index)]
    spare = Columns(columns.where, [], [])
    spare += (c for c in others if c.heading or not (c.index == 0 and c.counts_rows))
    if (headed := spare.headed(*_SCORES)) and (headed.is_numeric or len(spare) == 1):
        return headed
    if len(spare) == 1 and any(map(is_number, spare[0].cells)):
        return spare[0]  # a cell that is no number is then named by its line
    numeric = [
        c for c in spare if c.is_numeric and not any(_name_one_thing(c, end) for end in ends)
    ]
    third = numeric and numeric[0].index == 2 and not numeric[0].heading
    if len(numeric) > 1 and not third:
        raise columns.ask("which column holds the weights or scores?", "--weight-column", numeric)
    return numeric[0] if numeric else None
