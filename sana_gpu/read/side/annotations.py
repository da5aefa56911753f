"""GO terms: GAF, GPAD, gene2go, exports with descriptions, and plain lines."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from ...errors import WARNING, InputError
from ...model.graph_pair import Annotations
from ...model.network import Network
from ..columns import Column
from ..headers import MOST_TITLE_ROWS
from ..objects.frames import is_frame
from ..table import Table
from ..text import TextFile, shown
from .labels import read_labels
from .matching import SideReader, is_path
from .ontology import Ontology, plain_term, read_ontology
from .sheets import Sheet, file_sheets, node_column, sheet_of

_GO_ID = re.compile(r"GO[:_]\d+")
_TOKEN = re.compile(r"[^\s,;|]+")
_NEGATED = re.compile(r"NOT(\|.*| enables| [a-z]+_[a-z_]+)?", re.IGNORECASE)
_GENE_LIST = re.compile(r"\s*[,;/]\s*")

ROOTS = {"8150", "3674", "5575"}  # a row with one of these says that nothing is known
# Codes of terms that were inferred from interactions or sequence, or by a program from those.
_INFERRED = re.compile("IPI|[IH]GI|IS[SOAM]|IGC|IB[AD]|IKR|IRD|RCA|IEA")
_EXPERIMENTAL = "EXP IDA IPI IMP IGI IEP HTP HDA HMP HGI HEP"
# GO's default ECO id for each code; and for some, those of single methods.
_ECO_IDS = {
    "EXP": [269],
    "IDA": [314],
    "IPI": [353],
    "IMP": [315],
    "IGI": [316],
    "IEP": [270],
    "HTP": [6056],
    "HDA": [7005],
    "HMP": [7001],
    "HGI": [7003],
    "HEP": [7007],
    "IBA": [318],
    "IBD": [319],
    "IKR": [320],
    "IRD": [321],
    "RCA": [245],
    "IGC": [317, 354],
    "ISS": [250, 31],
    "ISO": [266],
    "ISA": [247],
    "ISM": [255],
    "TAS": [304],
    "NAS": [303],
    "IC": [305],
    "ND": [307],
    "IEA": [501, 7669, 7322, 203, 249, 256, 265, 322, 323, 363, 364, 366],
}
_CODES = {f"ECO:{n:07}": code for code, ids in _ECO_IDS.items() for n in ids}
_CODES |= {code: code for code in _ECO_IDS}


class Row(NamedTuple):
    names: list[Any]  # the gene's own, best first
    terms: list[Any]
    symbol: str = ""
    synonyms: Sequence[str] = ()  # which other genes may have too
    negated: bool = False
    code: str = ""


class Terms(NamedTuple):
    """By node."""

    terms: Annotations
    denied: Annotations  # by NOT rows
    independent: Annotations  # not inferred from interactions or sequence, as far as is known
    symbols: dict[int, str]


class _Layout(NamedTuple):
    name: str
    width: int
    names: tuple[int, ...]
    term: int
    qualifier: int
    code: int
    symbol: int | None = None
    synonyms: int | None = None

    def fits(self, row: list[str]) -> bool:
        others = (*self.names[:1], self.qualifier)
        wide = len(row) >= self.width and _GO_ID.fullmatch(row[self.term])
        coded = wide and re.fullmatch(r"[A-Z]{2,3}|ECO:\d+|-?", row[self.code])
        return bool(coded and not any(_GO_ID.fullmatch(row[column]) for column in others))

    def read(self, row: list[str]) -> Row:
        names = [name for column in self.names for name in row[column].split("|")]
        if ":" in names[0]:
            names.append(names[0].partition(":")[2])
        code = row[self.code]
        return Row(
            names,
            [row[self.term]],
            "" if self.symbol is None else row[self.symbol],
            () if self.synonyms is None else row[self.synonyms].split("|"),
            bool(_NEGATED.fullmatch(row[self.qualifier])),
            _CODES.get(code, code),
        )


_GAF = _Layout("the 15 or more columns of GAF", 15, (1, 2), 4, 3, 6, symbol=2, synonyms=10)
_GENE2GO = _Layout("the columns of gene2go", 5, (1,), 2, 4, 3)
_GPAD = {
    "1": _Layout("the columns of GPAD", 6, (1,), 3, 2, 5),
    "2": _Layout("the columns of GPAD", 6, (0,), 3, 1, 5),
}


def _layout(table: Table) -> _Layout | None:
    """Drops the rows above the first that fits."""
    for index in range(min(len(table), MOST_TITLE_ROWS + 1)):
        row = table.row(index)
        gpad = len(row) > 5 and row[5].startswith("ECO:") and _GPAD["2" if ":" in row[0] else "1"]
        for layout in (_GAF, gpad, len(row) > 1 and all(map(str.isdecimal, row[:2])) and _GENE2GO):
            if isinstance(layout, _Layout) and layout.fits(row):
                table.drop_first(index)
                return layout
    return None


def _terms_in(cells: Iterable[str]) -> list[str]:
    text = " ".join(cells)
    return _GO_ID.findall(text) or _TOKEN.findall(text)


def _gene_sets(sheet: Sheet) -> Iterator[Row]:
    """GMT: a set, its description, and then its genes."""
    for row in sheet.rows():
        terms = _GO_ID.findall(" ".join(row[:2]))[:1] or [row[0]]
        yield from (Row([gene], terms) for gene in row[2:] if gene)


def _free_rows(
    reader: SideReader, sheet: Sheet, network: Network
) -> Callable[[Sheet], Iterator[Row]]:
    """A table of no known layout. If it has GO ids, nothing else in it is a term."""
    columns = sheet.columns
    with_ids = any(_GO_ID.search(" ".join(c.cells)) for c in columns)
    ragged = sheet.table and len(set(np.diff(sheet.table.starts).tolist())) > 1
    in_front = any(_GO_ID.search(" ".join(c.cells[:50])) for c in columns[:1])
    if ".gmt" in sheet.label.lower() or (
        in_front
        and ragged
        and len(columns) > 2
        and not reader.coverage(columns[1], network)
        and not sheet.headings
    ):
        return _gene_sets
    naming = (
        [c for c in columns if not any(map(_GO_ID.search, c.cells[:50]))]
        if with_ids
        else columns[:2]
    )
    named = node_column(reader, sheet, network, naming)
    # Another column may name the genes that this one lacks, unless it is about other genes.
    aliases = [
        c
        for c in naming[:8]
        if with_ids
        and c is not named
        and c in sheet.contents
        and not c.is_numeric
        and _agrees(reader, named, c, network)
    ][:1]
    if len(columns) > 2 and any(column.heading for column in columns) and sheet.table:
        reader.notes.append(f"{sheet.label}: nodes from column {named}")
    # A description has spaces between words, where a list of terms has only numbers or ids.
    prose = {
        c.index for c in columns if any(re.search(r"[a-z]{2} [a-z]{2}", cell) for cell in c.cells)
    }
    spare = [c.index for c in columns[named.index + 1 :] if c.index not in prose]
    by_values = (c for c in columns if with_ids and c.values and c.values <= _CODES.keys())
    coded = next(by_values, None) or columns.headed(r".*evidence(code)?", r"eco(id)?")

    def read(block: Sheet) -> Iterator[Row]:
        for row in block.rows():
            names = [row[column.index] for column in (named, *aliases) if column.index < len(row)]
            names += [name for cell in names if " " in cell for name in cell.split()]
            negated, code = any(map(_NEGATED.fullmatch, row)), ""
            if with_ids or negated:
                terms, code = (
                    _GO_ID.findall(" ".join(row)),
                    "".join(row[coded.index : coded.index + 1]) if coded else "",
                )
            else:
                later = [c for at, c in enumerate(row) if at > named.index and at not in prose]
                terms = _terms_in(later) if spare or not prose else row[-1].split(";")
            several = names and _GENE_LIST.search(names[0]) and not reader.known(names[0])
            for gene_names in (
                [[gene] for gene in _GENE_LIST.split(names[0])] if several else [names]
            ):
                yield Row(gene_names, terms, negated=negated, code=_CODES.get(code, code))

    return read


def _agrees(reader: SideReader, named: Column, other: Column, network: Network) -> bool:
    ours, theirs = (reader.index_of(network).find(c.cells[:2000], True) for c in (named, other))
    return bool((theirs >= 0).any() and ((ours == theirs) | (ours < 0) | (theirs < 0)).mean() > 0.9)


def _file_rows(reader: SideReader, file: TextFile, network: Network) -> Iterator[Row]:
    layout = None

    def declared(first: Table) -> list[str] | None:
        nonlocal layout
        layout = _layout(first)
        return [] if layout or _GO_ID.search(" ".join(first.row(0))) else None

    tab, read = "\t" if ".gmt" in file.label.lower() else None, None
    for sheet in file_sheets(reader, file, False, tab, declared):
        if layout and sheet.table:
            sheet.table.require(layout.width, layout.name)
            yield from map(layout.read, sheet.table.rows())
        else:
            read = read or _free_rows(reader, sheet, network)
            yield from read(sheet)


def _object_rows(reader: SideReader, source: Any, network: Network) -> Iterator[Row]:
    if is_frame(source):
        sheet = sheet_of(reader, source, "GO terms")
        yield from _free_rows(reader, sheet, network)(sheet)
        return
    try:
        for name, terms in source.items() if hasattr(source, "items") else source:
            listed = isinstance(terms, Iterable) and not isinstance(terms, str)
            missing = terms is None or terms != terms if not listed else False
            yield Row([name], list(terms) if listed else [] if missing else _terms_in([str(terms)]))
    except (TypeError, ValueError):
        raise InputError("GO terms: expected a path, or terms by node") from None


def _matched(
    reader: SideReader, label: str, rows: Iterator[Row], network: Network
) -> list[tuple[int, Row]]:
    """A synonym names a node only if no gene is called so, and only one gene has that synonym."""
    index, example, loosely = reader.index_of(network), "no terms", False
    named: list[tuple[int, Row]] = []
    aliased: list[tuple[int, Row]] = []
    while batch := list(islice(rows, 1 << 15)):
        names = list({name for row in batch for name in (*row.names, *row.synonyms)})
        if not (named or aliased):
            example = shown(batch[0].names[0]) if batch[0].names else example
            loosely = index.needs_loosening(names)
        nodes = dict(zip(names, index.find(names, loosely).tolist(), strict=True))
        for row in (row for row in batch if row.terms):
            for found, row_names in ((named, row.names), (aliased, row.synonyms)):
                if matches := [nodes[name] for name in row_names if nodes[name] >= 0]:
                    found.append((matches[0], row))
                    break
    # A systematic name is a gene's first synonym, so that one outranks later ones.
    claims: defaultdict[int, set[tuple[bool, str]]] = defaultdict(set)
    for node, row in aliased:
        claims[node].add((row.synonyms[0] != network.texts[node], row.names[0]))
    owners = {node: sorted(claimed) for node, claimed in claims.items()}
    clear = {
        n: ranked[0][1]
        for n, ranked in owners.items()
        if len(ranked) == 1 or ranked[0][0] < ranked[1][0]
    }
    taken = {node for node, _ in named}
    named += [(n, row) for n, row in aliased if n not in taken and clear.get(n) == row.names[0]]
    if not named:
        raise reader.no_match(label, example, [network])
    return named


def _gathered(
    reader: SideReader,
    label: str,
    rows: Iterator[Row],
    network: Network,
    ontology: Ontology,
    codes: str | None,
) -> Terms:
    matched = _matched(reader, label, rows, network)
    symbols: dict[int, str] = {}
    wanted = set(
        (codes or "").upper().replace("EXPERIMENTAL", _EXPERIMENTAL).replace(",", " ").split()
    )
    if wanted and not any(row.code for _, row in matched):
        reader.notes.append(
            f"{WARNING}{label}: it has no evidence codes, so --evidence-codes has no effect"
        )
        wanted = set()
    barred = {code[1:] for code in wanted if code.startswith("-")}
    wanted = {code for code in wanted if not code.startswith("-")}
    kinds: list[defaultdict[int, set[str]]] = [defaultdict(set) for _ in range(3)]
    terms, denied, independent = kinds
    for node, row in matched:
        spelt = {plain_term(term): str(term) for term in row.terms}
        reader.spellings |= spelt
        symbols.setdefault(node, row.symbol)
        if row.negated:
            denied[node].update(spelt)
        elif row.code not in ("ND", *barred) and (not wanted or row.code in wanted):
            terms[node].update(spelt.keys() - ROOTS)
            independent[node].update(() if _INFERRED.fullmatch(row.code) else spelt.keys() - ROOTS)
    nodes = range(network.graph.nodes)
    reader.report(label, sum(map(bool, terms.values())) / len(nodes), "of the nodes have GO terms")
    annotated, nots, direct = (
        ontology.current([frozenset(kind.get(n, ())) for n in nodes]) for kind in kinds
    )
    return Terms(annotated, nots, direct, {n: s for n, s in symbols.items() if s not in ("", "-")})


def read_annotations(
    reader: SideReader,
    source: Any,
    network: Network,
    ontology: Ontology | None = None,
    codes: str | None = None,
) -> Terms:
    """`codes` lists the evidence codes to keep, or with a minus those to drop."""
    rest = network, ontology or Ontology(), codes
    if not is_path(source):
        return _gathered(reader, "GO terms", _object_rows(reader, source, network), *rest)
    with reader.opened(source) as file:
        return _gathered(reader, file.label, _file_rows(reader, file, network), *rest)


def describe_nodes(
    reader: SideReader, labels: Sequence[Any], go: Sequence[Any], obo: Any, codes: str | None
) -> tuple[list[Terms], Ontology]:
    """Reads each network's labels and terms, so that other files may name nodes by symbol."""
    ontology, found = Ontology() if obo is None else read_ontology(obo, reader.encoding), []
    for index, its_labels, its_terms in zip_longest(reader.indexes, labels, go):
        if its_labels is not None:
            index.add_symbols(read_labels(reader, its_labels, index.network))
        if its_terms is not None:
            found.append(read_annotations(reader, its_terms, index.network, ontology, codes))
            index.add_symbols(found[-1].symbols | index.symbols)
    return found, replace(ontology, spellings=reader.spellings)
