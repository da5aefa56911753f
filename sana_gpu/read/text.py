"""The one place where a file becomes text, in blocks of whole lines: encoding and line ends."""

import codecs
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from typing import Self

from ..errors import InputError
from .unpack import Source

FilePath = str | PathLike[str]

BLOCK = 4 << 20  # bytes; a block's cells take about twenty times as much memory
MAX_LINE = 64 << 20
MAX_WHOLE = 4 << 30  # characters, for the formats that cannot be read in blocks

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)[\"']")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
# UTF-8 with a stray byte, or a run of high bytes as in Asian and Cyrillic code pages.
_NOT_WINDOWS_1252 = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x80-\xff]{4}")
_SNIFFED = 1 << 16


@dataclass(frozen=True)
class Text:
    """A file, or a block of its lines."""

    label: str
    content: str  # with \n between lines
    first_line: int = 1

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.label}{f':{line}' if line else ''}: {cause}")

    def line_at(self, offset: int) -> int:
        return self.content.count("\n", 0, offset) + self.first_line


def shown(value: object) -> str:
    """A user's text for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SNIFFED]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if 4 * head[zeros::2].count(0) > len(head) > 16 * head[others::2].count(0):
            return encoding
    declared = _DECLARED.match(head)
    # A declaration that could be read as single bytes is wrong to claim a wider encoding.
    if declared and not declared[1].lower().startswith((b"utf", b"ucs")):
        return declared[1].decode()
    return None


class _Decoder:
    """UTF-8 unless the file or the user says otherwise, or it turns out to be Windows-1252."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self._source = source
        self._encoding = encoding
        self._plain = encoding is None
        self._line = 1
        try:
            self._decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        except LookupError:
            raise InputError(f"{source.label}:1: unknown encoding {shown(encoding)}") from None

    def _attempt(self, data: bytes) -> str:
        pending = self._decoder.getstate()[0]
        try:
            text = self._decoder.decode(data, final=not data)
        except UnicodeDecodeError:
            if not self._plain or _NOT_WINDOWS_1252.search(data):
                raise
            self._source.notes.append(
                "not UTF-8, so read as Windows-1252 (--encoding names another)"
            )
            self._decoder = codecs.getincrementaldecoder("cp1252")()
            text = self._decoder.decode(pending + data)
        self._plain = self._plain and text.isascii()
        return text

    def __call__(self, data: bytes) -> str:
        """No data marks the end."""
        try:
            text = self._attempt(data)
        except UnicodeError as error:
            line = self._line + data.count(b"\n", 0, getattr(error, "start", 0))
            cause = f"not {self._encoding or 'UTF-8'} text, or cut off; --encoding names another"
            raise InputError(f"{self._source.label}:{line}: {cause} encoding") from None
        self._line += data.count(b"\n")
        return text


def _tidied(content: str) -> str:
    if not content.isascii():
        # An accent has two spellings, and joined files carry marks in the middle.
        content = unicodedata.normalize("NFC", content).replace("\ufeff", "")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return content.rstrip("\x1a")  # DOS files end in Ctrl-Z


class TextFile:
    """Read once from the start, so pipes work. The path "-" is standard input.

    `head` is the first block. For a NumPy or SciPy file it is empty, and `array` has the content.
    """

    def __init__(self, path: FilePath, encoding: str | None = None) -> None:
        self._source = source = Source(path)
        self.label, self.notes, self.array = source.label, source.notes, source.array
        self.head = Text(self.label, "")
        self._blocks = self._read(encoding) if self.array is None else iter(())
        if self.array is None:
            self.head = next((b for b in self._blocks if b.content.strip()), self.head)
            if not self.head.content:
                raise self.head.error(None, "the file is empty")
        self._ahead = list(islice(self._blocks, 1))
        self.is_small = not self._ahead  # the head is all of it

    def _pieces(self, encoding: str | None) -> Iterator[str]:
        """Each ends where a line does, unless the line is too long to wait for."""
        decode, rest = None, ""
        for data in self._source.chunks(BLOCK):
            decode = decode or _Decoder(self._source, _marked_encoding(data) or encoding)
            rest += decode(data)
            if len(rest) >= BLOCK // 4 and len(data) == BLOCK:
                end = rest.rfind("\n") + 1 or rest.rfind("\r", 0, -2) + 1
                end = end or (len(rest) if len(rest) > MAX_LINE else 0)
                if end:
                    yield rest[:end]
                    rest = rest[end:]
        if decode and (rest := rest + decode(b"")):
            yield rest

    def _read(self, encoding: str | None) -> Iterator[Text]:
        line = 1
        for piece in self._pieces(encoding):
            text = Text(self.label, _tidied(piece), line)
            control = _CONTROL.search(text.content, 0, _SNIFFED if line == 1 else 0)
            if (at := control.start() if control else text.content.find("\0")) >= 0:
                cause = "binary data or a control character, where text should be"
                raise text.error(text.line_at(at), cause)
            yield text
            line += text.content.count("\n")

    def blocks(self) -> Iterator[Text]:
        """The head and all that follow it."""
        if self.array is not None:
            raise self.head.error(None, "a NumPy array, where text should be")
        for text in itertools.chain([self.head], self._ahead, self._blocks):
            if len(text.content) > MAX_LINE:
                for line, length in enumerate(map(len, text.content.split("\n")), text.first_line):
                    if length > MAX_LINE:
                        raise text.error(line, f"a line beyond the limit of {MAX_LINE >> 20} MB")
            yield text

    def whole(self, by_lines: bool = True) -> Text:
        """JSON and XML may be one long line."""
        parts, size = [], 0
        for text in (
            self.blocks() if by_lines else itertools.chain([self.head], self._ahead, self._blocks)
        ):
            parts.append(text.content)
            if (size := size + len(text.content)) > MAX_WHOLE:
                raise text.error(None, f"larger than this format's limit of {MAX_WHOLE >> 30} GB")
        return Text(self.label, "\n" * (self.head.first_line - 1) + "".join(parts))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._source.close()
        if kind is MemoryError:
            raise self.head.error(None, "too large for the memory that this job may use") from None


def read_text(path: FilePath, encoding: str | None = None) -> Text:
    with TextFile(path, encoding) as file:
        return file.whole(by_lines=False)
