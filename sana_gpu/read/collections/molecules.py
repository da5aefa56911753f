"""Molecules, through RDKit. An atom's label is its element, and a bond's is its order."""

import re
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ..table import split_cells
from ..text import TextFile, shown
from .lines import numbered_lines
from .records import BadRecord, Record, Records

SDF_SIGNATURE = re.compile(r"^M  END\s*$|^[ \d]{30,}V[23]000\s*$", re.MULTILINE)
_SMILES_SUFFIX = re.compile(r"\.(smi|smiles|ism|can|cxsmiles)(\.(gz|bz2|xz|zip|txt))?$")
_SMILES = re.compile(
    r"(\[[^]\s]+\]|Br|Cl|[BCNOPSFIbcnops*])(\[[^]\s]+\]|Br|Cl|[BCNOPSFIbcnops\W\d])*"
)
_SMILES_HEADING = re.compile(r"([a-z]+[ _-]?)?smiles", re.IGNORECASE)
_ID_HEADING = re.compile(r"(\w*[ _])?(id|name|title|cid)", re.IGNORECASE)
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
    record.names = range(molecule.GetNumAtoms())
    record.labels = [molecule.GetAtomWithIdx(at).GetSymbol() for at in range(len(record.names))]
    for bond in molecule.GetBonds():
        order, ends = str(bond.GetBondType()), (bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())
        record.join(*ends, _ORDERS.get(order, order.lower()))
        record.join(ends[1], ends[0], _ORDERS.get(order, order.lower()))


def parsed(text: str, source: str, is_block: bool = False) -> Any:
    """RDKit's own messages would not name the record, so the first becomes its cause."""
    chem = _toolkit(source)
    from rdkit import rdBase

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


def looks_like_smiles(name: str, head: str) -> bool:
    if _SMILES_SUFFIX.search(name.lower()):
        return True
    line = next((line for line in head.split("\n") if line.strip() and line[0] != "#"), "?")
    cells = split_cells(line, _separator(line))
    return _heading(cells, _SMILES_HEADING) is not None or bool(_SMILES.fullmatch(cells[0]))


def _smiles_entries(file: TextFile) -> Iterator[Entry]:
    """SMILES and then a name, unless a header says where they are."""
    separator, columns = "", None
    for number, line in numbered_lines(file):
        if not line.strip(" \t,;") or line.lstrip()[0] == "#":
            continue
        if not separator:
            cells = split_cells(line, separator := _separator(line))
            if (of_smiles := _heading(cells, _SMILES_HEADING)) is not None:
                columns = _heading(cells, _ID_HEADING), of_smiles
                continue
        if columns or separator in ",;":
            row = dict(enumerate(split_cells(line, separator)))
            name, smiles = (row.get(-1 if at is None else at, "") for at in columns or (1, 0))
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
