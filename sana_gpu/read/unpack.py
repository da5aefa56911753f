"""From a path to a stream of plain bytes: pipes, compression, workbooks and NumPy's files."""

import importlib
import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike, fspath
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import WARNING, InputError

MAX_BYTES = 64 << 30  # after decompression
# No real table packs a hundredfold, so one that does may not grow as far.
MOST_PACKING, MAX_PACKED_BYTES = 100, 512 << 20

_HELD = 16 << 20  # a source up to this size is kept, so that it can be read twice
_PACKED = re.compile(rb"\x1f\x8b|BZh[1-9](1AY&SY|\x17rE8P)|\xfd7zXZ\x00")
_FOREIGN = {
    "an old Excel file": rb"\xd0\xcf\x11\xe0",
    "an HDF5 file": rb"\x89HDF",
    "a Parquet or Arrow file": rb"PAR1\x15|ARROW1\x00",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "a file of R's objects": rb"(RD[XAB][23]\n)?X\n\x00",
    "an SQLite database": rb"SQLite format 3\x00",
    "a PDF or a picture": rb"%PDF-\d|\x89PNG|\xff\xd8\xff",
}


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were taken from its front."""

    def __init__(self, front: bytes, rest: IO[bytes]) -> None:
        self._front, self._rest = io.BytesIO(front), rest

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self._front.read(size) or self._rest.read(size)


def _sheet_cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = " ".join(str("" if value is None else value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _matrices_in(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Of a MATLAB variable, which may be a struct or a cell array."""
    if value.dtype.kind in "biuf" and value.shape != (1, 1) and all(value.shape):
        yield name, value
    for at, item in enumerate(value.flat if value.dtype.kind in "OV" else ()):
        where = f"{name}({at + 1})" if value.size > 1 else name
        parts = [(f"{where}.{field}", item[field]) for field in value.dtype.names or ()]
        for part in parts or [(where, item)]:
            yield from _matrices_in(*part)


class Source:
    """`array` holds the content of a NumPy, SciPy or MATLAB file; any other has `chunks`."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.label = fspath(path)
        self.notes: list[str] = []
        self.array: Any = None
        self._closing = ExitStack()
        with self._explained():
            raw: IO[bytes] = sys.stdin.buffer
            if self.label != "-":
                raw = self._closing.enter_context(Path(path).open("rb"))  # noqa: SIM115
            front = raw.read(_HELD)
            self._held = front if len(front) < _HELD else None
            if front.startswith((b"PK\x03\x04", b"\x93NUMPY", b"MATLAB 5", b"MATLAB 7")):
                front = self._held = front + raw.read()
            self._stream = self._opened(front, _Rejoined(front, raw))

    def close(self) -> None:
        self._closing.close()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.label}: {cause}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each library has errors of its own for a damaged file
            self.close()
            if isinstance(error, InputError | MemoryError):
                raise
            cause = getattr(error, "strerror", None)
            raise self.error(cause or "the compressed data is cut off or damaged") from None

    def _opened(self, front: bytes, stream: Any) -> Any:
        if front.startswith(b"\x93NUMPY"):
            self.array = self._numpy(front)
        elif front.startswith((b"MATLAB 5", b"MATLAB 7")):
            self.array = self._matlab(front)
        elif front.startswith(b"PK\x03\x04"):
            return self._unzipped(front)
        elif _PACKED.match(front):
            module = importlib.import_module(
                {b"\x1f": "gzip", b"B": "bz2", b"\xfd": "lzma"}[front[:1]]
            )
            return module.open(stream)
        return stream

    def _numpy(self, data: bytes) -> Any:
        try:
            return np.load(io.BytesIO(data), allow_pickle=False)
        except (ValueError, EOFError):
            raise self.error("a NumPy file that is cut off, or holds Python objects") from None

    def _matlab(self, data: bytes) -> Any:
        """Its one matrix, or else its one square matrix."""
        from scipy.io import loadmat

        if data.startswith(b"MATLAB 7"):
            raise self.error("a MATLAB file of version 7.3; save it with the option -v7")
        stream: Any = io.BytesIO(data)
        variables = [item for item in loadmat(stream).items() if item[0][0] != "_"]
        found = {name: array for item in variables for name, array in _matrices_in(*item)}
        # A struct may hold settings. The SuiteSparse collection has its matrix in Problem.A.
        outer = {n: m for n, m in found.items() if n.isidentifier() or n == "Problem.A"}
        found = outer if any(m.shape[0] == m.shape[1] for m in outer.values()) else found
        square = {
            name: matrix for name, matrix in found.items() if matrix.shape[0] == matrix.shape[1]
        }
        if len(found := found if len(found) == 1 else square or found) != 1:
            raise self.error(
                f"holds {len(found)} matrices ({', '.join(found)}); save one by itself"
            )
        self.notes.append(f"the variable {next(iter(found))} is read")
        return found.popitem()[1]

    def _unzipped(self, data: bytes) -> Any:
        import zipfile

        archive = zipfile.ZipFile(io.BytesIO(data))
        self._check_growth(sum(member.file_size for member in archive.infolist()))
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if "xl/workbook.xml" in names:
            return self._workbook(data)
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise self.error("a document, not a table; save it as .xlsx or as tab-separated text")
        if {"format.npy", "shape.npy"} <= set(names):
            from scipy.sparse import load_npz

            self.array = load_npz(io.BytesIO(data))
        elif len(names) != 1:
            raise self.error(f"a zip of {len(names)} files; unpack the one that you want")
        elif names[0].endswith(".npy"):
            self.array = self._numpy(archive.read(names[0]))
        return archive.open(names[0])

    def _workbook(self, data: bytes) -> IO[bytes]:
        """The first sheet that has anything in it, as tab-separated text."""
        import datetime

        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state them wrongly
                rows = list(sheet.iter_rows(values_only=True))
                if any(cell is not None for row in rows for cell in row):
                    break
        if len(book.worksheets) > 1:
            self.notes.append(f"sheet {sheet.title!r} of {len(book.worksheets)} is read")
        if any(isinstance(cell, datetime.date) for row in rows for cell in row[:2]):
            self.notes.append(
                f"{WARNING}has dates in its first columns; did Excel turn SEPT2 into one?"
            )
        self._held = None
        return io.BytesIO("".join("\t".join(map(_sheet_cell, row)) + "\n" for row in rows).encode())

    def _is_suspect(self, size: int) -> bool:
        return self._held is not None and size > MOST_PACKING * len(self._held)

    def _check_growth(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(f"larger than the limit of {MAX_BYTES >> 30} GB")
        if size > MAX_PACKED_BYTES and self._is_suspect(size):
            limit = f"{MAX_PACKED_BYTES >> 20} MB for a file that is packed {MOST_PACKING}-fold"
            raise self.error(f"larger than the limit of {limit}")

    def _measure(self, held: bytes) -> None:
        """Unpacking is far quicker than reading, so a file that is too large is refused early."""
        stream, size = self._opened(held, io.BytesIO(held)), 0
        while chunk := stream.read(_HELD):
            self._check_growth(size := size + len(chunk))

    def chunks(self, length: int) -> Iterator[bytes]:
        size, measured = 0, False
        with self._explained():
            while chunk := self._stream.read(length):
                for name in (
                    n for n, mark in _FOREIGN.items() if not size and re.match(mark, chunk)
                ):
                    raise self.error(f"{name}, which is binary data; save it as .xlsx or as text")
                self._check_growth(size := size + len(chunk))
                if self._held and size > length and self._is_suspect(size) and not measured:
                    self._measure(self._held)
                    measured = True
                yield chunk
        self.close()
