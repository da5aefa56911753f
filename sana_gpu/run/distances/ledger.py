"""The pairs that are done, on a disk, so that memory does not grow with their number."""

import os
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple, Self

import numpy as np

from ...errors import InputError
from ...results.distances.compared import Compared

_COLUMNS = np.dtype("<i4,<i4,<i8,<i8,<i4")  # the last is the length of the pair's map, or -1
_AT_ONCE = 1 << 22  # bytes


class Extent(NamedTuple):
    """How much of a ledger a checkpoint vouches for."""

    length: int = 0
    checksum: int = 0


def ledger_path(checkpoint: str | os.PathLike[str]) -> Path:
    return Path(f"{os.fspath(checkpoint)}.pairs")


class Ledger:
    """Each part is its number of pairs, their columns, and then their maps."""

    def __init__(self, file: IO[bytes], label: object) -> None:
        self._file, self._label, self.extent = file, label, Extent()
        weakref.finalize(self, file.close)

    @classmethod
    def temporary(cls, folder: Path | None) -> Self:
        return cls(tempfile.TemporaryFile(dir=folder, buffering=0), folder or tempfile.gettempdir())

    @classmethod
    def beside(cls, checkpoint: str | os.PathLike[str], extent: Extent) -> Self:
        """What was written after the checkpoint will be written over."""
        path, checksum = ledger_path(checkpoint), 0
        try:
            flags = os.O_RDWR | (0 if extent.length else os.O_CREAT)
            ledger = cls(os.fdopen(os.open(path, flags, 0o666), "r+b", buffering=0), path)
            for begin in range(0, extent.length, _AT_ONCE):
                content = ledger._file.read(min(_AT_ONCE, extent.length - begin))
                checksum = zlib.crc32(content, checksum)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; it holds the checkpoint's pairs") from None
        if checksum != extent.checksum:
            cause = f"damaged, or not of this checkpoint; move {checkpoint} away to begin again"
            raise InputError(f"{path}: {cause}")
        ledger.extent = extent
        return ledger

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self._label}: cannot be written: {error.strerror}") from None

    def append(self, part: Compared) -> None:
        maps = [partners for partners in part.maps.tolist() if partners is not None]
        lengths = list(map(len, maps)) or np.full(len(part.first), -1)
        content = len(part.first).to_bytes(8, "little")
        content += np.rec.fromarrays([*part[:4], lengths], _COLUMNS).tobytes()
        content += b"".join(partners.astype("<i4").tobytes() for partners in maps)
        with self._explained():
            self._file.seek(self.extent.length)
            rest = memoryview(content)
            while rest:
                rest = rest[self._file.write(rest) :]
        length, checksum = self.extent
        self.extent = Extent(length + len(content), zlib.crc32(content, checksum))

    def sync(self) -> None:
        with self._explained():
            os.fsync(self._file.fileno())

    def __iter__(self) -> Iterator[Compared]:
        position = 0
        while position < self.extent.length:
            self._file.seek(position)
            count = int.from_bytes(self._file.read(8), "little")
            rows = np.frombuffer(self._file.read(count * _COLUMNS.itemsize), _COLUMNS)
            *columns, lengths = (rows[name].astype(np.int64) for name in _COLUMNS.names or ())
            maps = np.full(count, None, dtype=object)
            for row in np.flatnonzero(lengths >= 0).tolist():
                maps[row] = np.frombuffer(self._file.read(4 * lengths[row]), "<i4")
            position = self._file.tell()
            yield Compared(columns[0], columns[1], columns[2], columns[3], maps)
