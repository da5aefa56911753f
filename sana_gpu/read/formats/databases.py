"""Downloads as they come: BioGRID TAB3 and TAB2, PSI-MITAB and STRING links."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.options import ReadOptions
from ..columns import Columns, aligned_headings
from ..edges import Edges
from ..guesses import string_threshold
from ..table import MISSING, Table, is_number, parse_blocks, plain_number, split_cells
from ..text import Text, TextFile, shown

BIOGRID_ROW = re.compile(
    r"^(.*Interactor[ ._]A.*(Official[ ._]Symbol[ ._]Interactor[ ._]B|Experimental[ ._]System)"
    r"|(\d+\t)+([^\t\n]*\t){7,11}(physical|genetic)\t)",
    re.MULTILINE | re.IGNORECASE,
)
STRING_HEADER = re.compile(
    r"^.{0,12}?\b(protein|node)1\W.*combined.score", re.MULTILINE | re.IGNORECASE
)
MITAB_ROW = re.compile(
    r'^"?(?:[\w/ -]+:[^\t,;\n]+|-)([\t,;])"?(?:[\w/ -]+:|-)(?=.*(?i:taxid:|MI:))'
    r"(?:[^\t,;\n]*[\t,;]){13}",
    re.MULTILINE,
)

_BIOGRID_NAMES = {
    "symbol": "official symbol interactor",
    "entrez": "entrez gene interactor",
    "systematic": "systematic name interactor",
    "biogrid": "biogrid id interactor",
    "uniprot": "swiss-prot accessions interactor",
}
# The columns of a file whose header is lost; TAB2 and TAB3 agree on these.
_BIOGRID_PLACES = {
    **{
        f"{stem} {side}": first + at
        for first, stem in zip(
            (1, 3, 5, 7),
            (_BIOGRID_NAMES[n] for n in ("entrez", "biogrid", "systematic", "symbol")),
            strict=True,
        )
        for at, side in enumerate("ab")
    },
    "experimental system": 11,
    "experimental system type": 12,
    "organism interactor a": 15,
    "organism interactor b": 16,
    "score": 18,
}
_BIOGRID_TAB1 = {
    old.format(side): f"{new} {side}"
    for old, new in {
        "interactor {}": _BIOGRID_NAMES["systematic"],
        "official symbol {}": _BIOGRID_NAMES["symbol"],
        "official symbol for {}": _BIOGRID_NAMES["symbol"],
        "organism {} id": "organism interactor",
    }.items()
    for side in "ab"
}
_BIOGRID_GENETIC = re.compile(r"(?i)synthetic|dosage|phenotypic|(positive|negative) genetic")
_BIOGRID_LEAST_WIDTH = 19
_STRING_MEDIUM_CONFIDENCE = 400
_MITAB_PART = r'"(?:[^"\\]|\\.)*"'
_MITAB_FIELD = re.compile(
    rf"(?:^|\|)({_MITAB_PART}|[^:|]+):({_MITAB_PART}|[^|]*?)(?:\(({_MITAB_PART}|[^()|]*)\))?(?=\||$)"
)
# In iRefIndex, np counts publications. A high hpr or lpr means a large screen: weak evidence.
_MITAB_SCORES = (
    "intact-miscore",
    "score",
    ".*(score|confidence|probability).*",
    "np",
    "(?![hl]pr$).*",
)
_MITAB_NOT_PHYSICAL = re.compile(
    r"genetic|phenotypic|synthetic|suppressi|epistas|dosage|MI:(0208|0254|0403|079[4-9]|1110|2402)"
    r"|MI:23(6[89]|[7-9]\d)",
    re.IGNORECASE,
)


class _Interaction(NamedTuple):
    line: int
    names: tuple[str, str]
    taxa: tuple[str, str]
    physical: bool
    score: float
    symbols: tuple[str, str]
    type: str


class _ByTaxon:
    """Which taxon is commonest shows only at the end, so each has edges of its own till then."""

    def __init__(self, file: TextFile, options: ReadOptions, notes: list[str]) -> None:
        self._file = file
        self._options = options
        self._notes = notes
        self._edges: dict[str, Edges] = {}
        self.rows: Counter[str] = Counter()  # "" is no taxon, and "mixed" two

    def of(self, taxa: tuple[str, str], rows: int = 1) -> Edges | None:
        """Where rows with these taxa belong, if anywhere."""
        taxon, asked = taxa[0] if taxa[0] == taxa[1] else "mixed", self._options.taxon
        self.rows[taxon] += rows
        if asked not in (None, "all", taxon):
            return None
        key = asked or (taxon if taxon != "mixed" else "")
        if key not in self._edges:
            self._edges[key] = Edges(self._file.label, self._options, self._notes, np.maximum)
        return self._edges[key]

    def chosen(self) -> Edges:
        asked, taxa = (
            self._options.taxon,
            +self.rows - Counter({k: self.rows[k] for k in ("", "mixed")}),
        )
        taxon = asked or max(sorted(taxa), key=taxa.__getitem__, default="")
        if taxon not in self._edges:
            present = ", ".join(name for name, _ in taxa.most_common(6)) or "none"
            cause = f"no rows are left with taxon {taxon}; see --taxon (the file has {present})"
            raise self._file.head.error(None, cause if asked and asked != "all" else "no edges")
        if taxon:
            dropped = 0 if taxon == "all" else self.rows.total() - self.rows[taxon]
            self._notes.append(f"kept taxon {taxon} ({dropped:,} rows dropped, --taxon)")
        return self._edges[taxon]


def _rows(file: TextFile, start: int, separator: str) -> Iterator[tuple[int, list[str], int]]:
    """From the head's line at `start`: (line, cells, columns with the empty ones)."""
    first = file.head.line_at(start)
    for text in file.blocks():
        for number, line in enumerate(text.content.split("\n"), text.first_line):
            if number >= first and line.strip(' \t,;"') and not line.startswith(("#", '"#')):
                cells = split_cells(line, separator)
                width = len(cells) if separator == " " else line.count(separator) + 1
                yield number, cells, width


def _score(text: Text, line: int, cell: str) -> float:
    try:
        return math.nan if cell.lower() in MISSING else plain_number(cell)
    except ValueError:
        raise text.error(line, f"the score {shown(cell)} is not a number") from None


def _collected(
    file: TextFile, interactions: Iterator[_Interaction], options: ReadOptions, notes: list[str]
) -> Edges:
    by_taxon = _ByTaxon(file, options, notes)
    genetic: Counter[Edges] = Counter()
    nameless: Counter[Edges] = Counter()
    while batch := list(islice(interactions, 1 << 16)):
        kept: defaultdict[Edges, list[_Interaction]] = defaultdict(list)
        for row in batch:
            if (edges := by_taxon.of(row.taxa)) is None:
                continue
            if options.physical_only and not row.physical:
                genetic[edges] += 1
            elif {"", "-"} & set(row.names):
                nameless[edges] += 1
            else:
                kept[edges].append(row)
        for edges, rows in kept.items():
            scores = np.array([row.score for row in rows])
            edges.scored |= not np.isnan(scores).all()
            edges.symbols.update(
                (n, s)
                for r in rows
                for n, s in zip(r.names, r.symbols, strict=True)
                if s != n and s not in ("", "-")
            )
            first, second = zip(*(row.names for row in rows), strict=True)
            edges.add_named(
                first,
                second,
                scores,
                partial(_blame, file.head, rows),
                types=[row.type for row in rows],
            )
    edges = by_taxon.chosen()
    if options.physical_only:
        notes.append(
            f"kept physical interactions ({genetic[edges]:,} rows dropped, --all-interactions)"
        )
    if nameless[edges]:
        notes.append(f"kept two names ({nameless[edges]:,} rows dropped; see --name-column)")
    return edges


def _blame(text: Text, rows: list[_Interaction], row: int, cause: str) -> InputError:
    return text.error(
        rows[row].line,
        cause + ("; --min-score drops rows with no score" if "weight" in cause else ""),
    )


def _plain(heading: str) -> str:
    """As R's and pandas' headings would be without their dots and underscores."""
    return " ".join(re.findall(r"[a-z0-9]+", heading.lower()))


def _type_place(text: Text, options: ReadOptions, places: dict[str, int]) -> int:
    """Of the column that --edge-types names; -1 if it is not given."""
    asked = _plain(options.edge_types or "")
    if asked and asked not in places and not asked.isdecimal():
        offered = ", ".join(name for name in places if not name.endswith((" a", " b")))
        raise text.error(None, f"--edge-types: there is no column {shown(asked)}, only {offered}")
    return places.get(asked, int(asked) - 1 if asked.isdecimal() else -1)


def read_biogrid(file: TextFile, options: ReadOptions, notes: list[str]) -> Edges:
    text = file.head
    if not (found := BIOGRID_ROW.search(text.content, 0, 1 << 16)):
        raise text.error(1, "expected the header or the rows of a BioGRID file")
    line = text.content[found.start() : found.end() + 10_000].partition("\n")[0]
    separator = next((mark for mark in "\t;," if mark in line), " ")
    headed = not found[3]
    headings = [_plain(cell) for cell in split_cells(line, separator)] if headed else []
    headings = [_BIOGRID_TAB1.get(heading, heading) for heading in headings]
    places = {name: at for at, name in enumerate(headings)} or _BIOGRID_PLACES
    rows = _rows(file, found.start() + headed * (len(line) + 1), separator)
    ahead = list(islice(rows, 1))
    if (
        headed
        and ahead
        and ahead[0][2] == len(headings) + 1
        and ahead[0][1][0].isdecimal()
        and line[-1] != separator
    ):
        places = {name: at + 1 for name, at in places.items()}  # R's row names have no heading

    naming = (options.name_column or "symbol").lower()
    offered = [name for name, stem in _BIOGRID_NAMES.items() if f"{_plain(stem)} b" in places]
    naming = naming if options.name_column or naming in offered or not offered else offered[0]
    stem = _plain(_BIOGRID_NAMES.get(naming, naming))
    if f"{stem} a" not in places or f"{stem} b" not in places:
        raise text.error(None, f"--name-column: choose from {', '.join(offered)}")
    notes.append(f"nodes named by {naming}" + (" (--name-column)" if options.name_column else ""))
    organism = "organism id" if "organism id interactor a" in places else "organism"
    wanted = [
        f"{s} {side}"
        for s in (stem, f"{organism} interactor", _BIOGRID_NAMES["symbol"])
        for side in "ab"
    ]
    columns = [places.get(name, -1) for name in [*wanted, "experimental system type", "score"]]
    typed = _type_place(text, options, places)
    width = len(headings) or _BIOGRID_LEAST_WIDTH
    by_system = columns[6] < 0 <= places.get("experimental system", -1)
    if by_system:
        columns[6] = places["experimental system"]
    if columns[6] < 0 and options.physical_only:
        notes.append("it does not say which interactions are physical")
        options = replace(options, physical_only=False)

    def interactions() -> Iterator[_Interaction]:
        for number, cells, present in itertools.chain(ahead, rows):
            if present < width:
                cause = f"expected {width} columns, found {present}; is the file cut off?"
                raise text.error(number, cause)
            cells += [""] * (width + 2 - len(cells))
            a, b, taxon_a, taxon_b, symbol_a, symbol_b, kind, score = (
                cells[at] if at >= 0 else "" for at in columns
            )
            if _plain(a) != f"{stem} a":  # joined files repeat the header
                names, physical = (
                    (a.partition("|")[0], b.partition("|")[0]),
                    not _BIOGRID_GENETIC.match(kind) if by_system else kind.lower() == "physical",
                )
                yield _Interaction(
                    number,
                    names,
                    (taxon_a, taxon_b),
                    physical,
                    _score(text, number, score),
                    (symbol_a, symbol_b),
                    cells[typed] if 0 <= typed < len(cells) else "",
                )

    return _collected(file, interactions(), options, notes)


def _string_taxon(name: str) -> str:
    prefix, dot, _ = name.partition(".")
    return prefix if dot and prefix.isdigit() else ""


def read_string(file: TextFile, options: ReadOptions, notes: list[str]) -> Edges:
    text = file.head
    if not (found := STRING_HEADER.search(text.content, 0, 1 << 16)):
        raise text.error(1, "expected the header of a STRING links file")
    line = text.content[found.start() : found.end() + 10_000].partition("\n")[0]
    separator = next((mark for mark in "\t;," if mark in line), " ")
    body = text.content[found.start() + len(line) + 1 :]
    file.head = Text(text.label, body, text.line_at(found.start()) + 1)
    tables = parse_blocks(file, separator)
    first = next(tables)
    headings = aligned_headings([cell.lstrip("# ") for cell in split_cells(line, separator)], first)
    columns = Columns.of(first, headings)
    a, b = (columns.headed(f"(protein|node){side}") for side in "12")
    score = columns.headed("combinedscore")
    if not (a and b and score):
        raise text.error(1, "expected the columns protein1, protein2 and combined_score")
    if options.weight_column:
        score = columns.named(options.weight_column, "--weight-column")
    notes.append(
        f"columns {a} and {b}; scores from column {score}"
        + (" (--weight-column)" if options.weight_column else "")
    )
    least = _STRING_MEDIUM_CONFIDENCE if options.min_score is None else options.min_score
    least, factor = string_threshold(least, score.numbers)
    by_taxon = _ByTaxon(file, replace(options, min_score=least), notes)
    for table in itertools.chain([first], tables):
        if a.heading in (names := table.padded(a.index)):  # joined files repeat the header
            table = table.where(np.array(names) != a.heading)
        table.require(len(headings), f"{len(headings)} columns")
        sides = [table.column(end.index) for end in (a, b)]
        for taxa, part in _parts_by_taxon(table, sides):
            if edges := by_taxon.of(taxa, len(part)):
                edges.scored = True
                scores = np.round(factor * part.optional_numbers(part.column(score.index)), 6)
                ends = sides if part is table else [part.column(end.index) for end in (a, b)]
                edges.add_named(ends[0], ends[1], scores, part.error, part.repeats)
    return by_taxon.chosen()


def _parts_by_taxon(
    table: Table, sides: list[list[str]]
) -> Iterator[tuple[tuple[str, str], Table]]:
    taxon = _string_taxon(sides[0][0])
    # One taxon is the rule, and counting its prefix is far quicker than looking at each name.
    if taxon and all(("\n" + "\n".join(side)).count(f"\n{taxon}.") == len(side) for side in sides):
        yield (taxon, taxon), table
        return
    taxa = list(zip(*(map(_string_taxon, side) for side in sides), strict=True))
    for pair in dict.fromkeys(taxa):
        yield pair, table.where(np.array([row_taxa == pair for row_taxa in taxa]))


def _mitab_fields(cell: str) -> list[tuple[str, str, str]]:
    """database:value(description), between bars. A part with any of those marks is quoted."""
    fields = _MITAB_FIELD.findall(cell)
    return [(a.strip('"'), b.strip('"').replace('\\"', '"'), c.strip('"')) for a, b, c in fields]


@lru_cache(maxsize=1 << 16)
def _mitab_name(naming: str, identifier: str, others: str) -> str:
    if naming == "id":
        return next((value for _, value, _ in _mitab_fields(identifier)), "")
    if naming == "symbol":
        fields = _mitab_fields(others)
        return next(
            (v for db, v, about in fields if about == "gene name" or db.endswith("locuslink")), ""
        )
    fields = _mitab_fields(f"{identifier}|{others}")
    return next((value for database, value, _ in fields if database.lower().startswith(naming)), "")


def _mitab_scores(cell: str) -> dict[str, str]:
    return {kind.lower(): value for kind, value, _ in _mitab_fields(cell) if is_number(value)}


def _score_name(head: Text, separator: str, asked: str | None) -> str:
    """One for the whole file, since each has a scale of its own. Empty if its start has none."""
    rows = (split_cells(line, separator) for line in head.content.split("\n"))
    names = Counter(name for row in rows for name in _mitab_scores("".join(row[14:15])))
    patterns = [re.escape(asked.lower())] if asked else _MITAB_SCORES
    found = (n for form in patterns for n, _ in names.most_common() if re.fullmatch(form, n))
    if not (name := next(found, "")) and asked:
        raise head.error(None, f"--weight-column: no row has a score named {shown(asked)}")
    return name


def read_mitab(file: TextFile, options: ReadOptions, notes: list[str]) -> Edges:
    text = file.head
    if not (first := MITAB_ROW.search(text.content)):
        raise text.error(1, "expected the 15 or more columns of PSI-MITAB")
    naming = (options.name_column or "id").lower()
    typed = _type_place(
        text, options, {"method": 6, "type": 11, "interaction type": 11, "database": 12}
    )
    notes.append(f"nodes named by {naming}" + (" (--name-column)" if options.name_column else ""))

    asked = None if options.weight_column == "15" else options.weight_column
    wanted = options.weighted or options.min_score is not None
    if score_name := _score_name(text, first[1], asked) if wanted else "":
        notes.append(f"scores from {score_name}" + (" (--weight-column)" if asked else ""))

    def interactions() -> Iterator[_Interaction]:
        for line, cells, width in _rows(file, first.start(), first[1]):
            if width < 15:
                raise text.error(line, f"expected 15 columns, found {width}; is the file cut off?")
            cells += [""] * (36 - len(cells))
            if cells[35].lower() == "true":
                continue  # a negative result: the pair was shown not to interact
            (a, b), (symbol_a, symbol_b) = (
                [_mitab_name(kind, cells[i], f"{cells[i + 2]}|{cells[i + 4]}") for i in (0, 1)]
                for kind in (naming, "symbol")
            )
            taxa = [re.search(r"(?i)taxid:(-?\d+)|$", cells[column]) for column in (9, 10)]
            taxon_a, taxon_b = ((found and found[1]) or "" for found in taxa)
            scores = _mitab_scores(cells[14])
            usable = (value for name, value in scores.items() if name not in ("hpr", "lpr"))
            value = scores.get(score_name, "") if score_name else next(usable, cells[14])
            physical = not (_MITAB_NOT_PHYSICAL.search(cells[11]) or "MI:0254" in cells[6])
            score = _score(text, line, value) if is_number(value) else math.nan
            yield _Interaction(
                line,
                (a, b),
                (taxon_a, taxon_b),
                physical,
                score,
                (symbol_a, symbol_b),
                cells[typed] if 0 <= typed < len(cells) else "",
            )

    return _collected(file, interactions(), options, notes)
