"""Molecules, through RDKit. An atom's label is its element, and a bond's is its order."""

import re
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ..headers import MOST_TITLE_ROWS
from ..table import split_cells
from ..text import Text, TextFile, shown
from .lines import numbered_lines
from .records import BadRecord, Record, Records

SDF_SIGNATURE = re.compile(r"^M  END\s*$|^[ \d]{30,}V[23]000\s*$", re.MULTILINE)
_SMILES_SUFFIX = re.compile(r"\.(smi|smiles|ism|can|cxsmiles)(\.(gz|bz2|xz|zip|txt))?$")
_SMILES = re.compile(
    r"(\[[^]\s]+\]|Br|Cl|[BCNOPSFIbcnops*])(\[[^]\s]+\]|Br|Cl|[BCNOPSFIbcnops\W\d])*"
)
_SMILES_HEADING = re.compile(r"([a-z]+[ _-]?)?smiles", re.IGNORECASE)
_ID_HEADING = re.compile(r"(\w*[ _])?(id|name|title|cid)", re.IGNORECASE)
_OPEN_QUOTE = re.compile(r'^(?:[^"]*"[^"]*")*+(?:[^"]*[\t,;])?"[^"]*$')
_HEAD = 1 << 16
_ORDERS = {"SINGLE": "1", "DOUBLE": "2", "TRIPLE": "3"}

Entry = tuple[int, str, str]  # a molecule's first line, its name, and its text


def _toolkit(source: str) -> Any:
    try:
        from rdkit import Chem
    except ImportError:
        advice = 'run `pip install ".[chem]"` in the source folder'
        raise InputError(f"{source}: molecules are read with RDKit; {advice}") from None
    return Chem


def fill_from_molecule(record: Record, molecule: Any) -> None:
    """Hydrogens are left out. The other atoms keep their indices as names."""
    atoms = map(molecule.GetAtomWithIdx, range(molecule.GetNumAtoms()))
    heavy = {atom.GetIdx(): atom.GetSymbol() for atom in atoms if atom.GetAtomicNum() != 1}
    record.names, record.labels = list(heavy), list(heavy.values())
    numbers = {index: at for at, index in enumerate(heavy)}
    for bond in molecule.GetBonds():
        one, other = numbers.get(bond.GetBeginAtomIdx()), numbers.get(bond.GetEndAtomIdx())
        if one is not None and other is not None:
            label = _ORDERS.get(order := str(bond.GetBondType()), order.lower())
            record.join(one, other, label)
            record.join(other, one, label)


def as_if_read(molecule: Any, source: str) -> Any:
    """A copy whose rings are aromatic, whichever way the caller's were drawn."""
    chem = _toolkit(source)
    from rdkit import rdBase

    copy = chem.Mol(molecule)
    with rdBase.BlockLogs():
        return molecule if chem.SanitizeMol(copy, catchErrors=True) else copy


def parsed(text: str, source: str, is_block: bool = False) -> Any:
    """RDKit's own messages would not name the record, so the first becomes its cause."""
    chem = _toolkit(source)
    from rdkit import rdBase

    if is_block and len(re.findall("^M  END", text, re.MULTILINE)) > 1:
        raise BadRecord("several molecules, with no line of $$$$ between them")
    if not is_block and re.search(r"\S\s+[^\s|]", text.split("|")[0]):
        raise BadRecord(f"{shown(text)} has a blank in it")
    parse = chem.MolFromMolBlock if is_block else chem.MolFromSmiles
    with rdBase.BlockLogs():
        if text.strip() and (molecule := parse(text)) is not None:
            return molecule
        raw = parse(text, sanitize=False)
        problems = [] if raw is None else chem.DetectChemistryProblems(raw)
    if problems:
        raise BadRecord(problems[0].Message())
    raise BadRecord("not a valid molfile" if is_block else f"{shown(text)} is not valid SMILES")


def _separator(line: str) -> str:
    """Of the first line. A name after a blank may have commas, and a header may have blanks."""
    telling = line if "smiles" in line.lower() else line.strip().split(" ")[0]
    return next((mark for mark in "\t,;" if mark in telling), " ")


def _heading(cells: list[str], pattern: re.Pattern[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if pattern.fullmatch(cell)), None)


def _is_row(line: str) -> bool:
    return line.strip().strip(" \t,;")[:1] not in ("", "#")


def _top_rows(head: Text) -> list[tuple[int, str]]:
    lines = enumerate(head.content[:_HEAD].split("\n"), head.first_line)
    return [(number, line) for number, line in lines if _is_row(line)][: MOST_TITLE_ROWS + 1]


def _header(head: Text) -> tuple[int, str] | None:
    """The line that has a heading for SMILES, with its number. A title may stand above it."""
    for number, line in _top_rows(head):
        if _SMILES.fullmatch((cells := split_cells(line, _separator(line)))[0]):
            break
        if _heading(cells, _SMILES_HEADING) is not None:
            return number, line
    return None


def looks_like_smiles(head: Text) -> bool:
    firsts = [split_cells(line, _separator(line))[0] for _, line in _top_rows(head)[:1]]
    is_named = _SMILES_SUFFIX.search(head.label.lower())
    return bool(is_named or _header(head) or any(map(_SMILES.fullmatch, firsts)))


def _smiles_entries(file: TextFile) -> Iterator[Entry]:
    """SMILES and then a name, unless a header says where they are."""
    above, header = _header(file.head) or (0, "")
    separator = _separator(header or "".join(line for _, line in _top_rows(file.head)[:1]))
    headings = split_cells(header, separator)
    columns = [_heading(headings, h) for h in (_ID_HEADING, _SMILES_HEADING)] if header else [1, 0]
    is_plain = separator not in ",;" and (not header or (columns == [1, 0] and len(headings) == 2))
    lines = numbered_lines(file)
    for number, line in lines:
        if number <= above or not _is_row(line):
            continue
        if not is_plain:
            while _OPEN_QUOTE.search(line):  # a quoted cell may hold line breaks
                if (rest := next(lines, None)) is None:
                    raise InputError(f"{file.label}:{number}: a quote is never closed")
                line += f" {rest[1]}"
            row = dict(enumerate(split_cells(line, separator)))
            name, smiles = (row.get(-1 if at is None else at, "") for at in columns)
        else:
            smiles, name = re.findall(r"(\S+(?: \|\S*\|)?)\s*([^\t]*)", line)[0]
        yield number, name.strip(), smiles


def _sdf_entries(file: TextFile) -> Iterator[Entry]:
    lines = [""] * (file.head.first_line - 1)  # a title may be blank
    begins = 1
    for number, line in numbered_lines(file):
        if line.startswith("$$$$"):
            yield begins, "".join(lines[:1]).strip(), "\n".join(lines)
            begins, lines = number + 1, []
        else:
            lines.append(line)
    if "".join(lines).strip():
        yield begins, lines[0].strip(), "\n".join(lines)


def read_molecules(file: TextFile, records: Records, is_sdf: bool) -> None:
    """Unless each has a name of its own, all go by their positions, from 0."""
    _toolkit(file.label)
    entries = list(_sdf_entries(file) if is_sdf else _smiles_entries(file))
    names = {name for _, name, _ in entries if name}
    if 0 < len(names) < len(entries):
        cause = "some names are missing or repeated, so the ids are positions from 0"
        records.notes.append(f"{file.label}: {cause}")
    for position, (line, name, text) in enumerate(entries):
        name = name if len(names) == len(entries) else str(position)
        with records.record(f"{file.label}:{line}", name) as record:
            fill_from_molecule(record, parsed(text, file.label, is_sdf))
