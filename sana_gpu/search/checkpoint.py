"""Checkpoints: a zip of NumPy arrays and one JSON header, with no pickle.

The zip's CRCs catch damage. Alignments and votes are stored in the kernels' numbering, which the
fingerprinted inputs and the seed determine; a change to `Numbering` needs a new VERSION.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from ..atomic import write_files
from ..backends.team import Team
from ..errors import WARNING, InputError
from .migrations import MIGRATIONS
from .state import RunState, Sample

FORMAT = "sana-gpu checkpoint"
VERSION = 5

T = TypeVar("T")


def _narrowed(array: Any) -> Any:
    if array.dtype.kind == "f":
        return array
    fits = array.size and array.min() >= 0 and array.max() < 1 << 16
    return array.astype(np.uint16 if fits else np.int32)


def _split(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    """What JSON can hold of a value. Its arrays go into `arrays`, and their names stand in."""
    if isinstance(value, np.ndarray):
        name = f"{name} {len(arrays)}" if name in arrays else name
        arrays[name] = _narrowed(value)
        return {"array": name}
    if is_dataclass(value):
        return {f.name: _split(getattr(value, f.name), f.name, arrays) for f in fields(value)}
    if isinstance(value, list):
        return [_split(item, name, arrays) for item in value]
    return value


def _joined(kind: Any, plain: Any, arrays: dict[str, Any]) -> Any:
    """The value of this type that `_split` took apart."""
    if plain is None:
        return None
    if isinstance(plain, dict) and plain.keys() == {"array"}:
        return arrays[plain["array"]]
    if get_origin(kind) is UnionType:
        kind = get_args(kind)[0]
    if get_origin(kind) is list:
        return [_joined(get_args(kind)[0], item, arrays) for item in plain]
    if get_origin(kind) is tuple:
        return tuple(plain)
    if kind is Sample:
        return Sample(*plain)
    if isinstance(kind, type) and is_dataclass(kind):
        kinds = get_type_hints(kind)
        return kind(**{name: _joined(kinds[name], part, arrays) for name, part in plain.items()})
    return kind(plain) if isinstance(kind, type) and issubclass(kind, Enum) else plain


@dataclass
class Saving:
    path: Path
    fingerprint: dict[str, str]
    interval: float
    team: Team
    tell: Callable[[str], None]
    saved_at: float = 0.0

    def is_due(self, now: float) -> bool:
        return now - self.saved_at >= self.interval

    def write(self, run: dict[str, Any], arrays: dict[str, Any]) -> None:
        """On rank 0. A failure does not end the run."""
        if self.team.rank > 0:
            return
        header = {"format": FORMAT, "version": VERSION, "fingerprint": self.fingerprint, "run": run}
        content = io.BytesIO()
        np.savez(content, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
        try:
            write_files({self.path: content.getvalue()})
        except InputError as error:
            self.tell(f"{WARNING}{error}; the last checkpoint stands")


def packed(run: RunState) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its plain part and its arrays."""
    arrays: dict[str, Any] = {}
    return _split(run, "", arrays), arrays


def load_checkpoint(path: Path, fingerprint: dict[str, str]) -> RunState | None:
    def unpack(header: dict[str, Any], arrays: dict[str, Any]) -> RunState:
        for name, array in arrays.items():
            arrays[name] = array if array.dtype.kind == "f" else array.astype(np.int64)
        for migrate in MIGRATIONS[header["version"] - 1 :]:
            migrate(header["run"], arrays)
        run: RunState = _joined(RunState, header["run"], arrays)
        return run

    return load_archive(path, fingerprint, unpack)


def load_archive(
    path: Path, fingerprint: dict[str, str], unpack: Callable[[dict[str, Any], dict[str, Any]], T]
) -> T | None:
    """None if there is no file yet. `unpack` gets the header and the arrays."""
    untouched = "it is left untouched: move it away, or name another with --checkpoint"
    try:
        with zipfile.ZipFile(path) as archive:
            # Reading a member whole is what checks its CRC.
            arrays = {
                name.removesuffix(".npy"): np.load(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
            }
        header = json.loads(arrays.pop("header").tobytes())
        if header["format"] != FORMAT:
            raise ValueError(header["format"])
        if header["version"] > VERSION:
            cause = f"checkpoint version {header['version']} needs a newer sana-gpu"
            raise InputError(f"{path}: {cause}; {untouched}")
        saved = header["fingerprint"]
        if changed := [
            key for key in {**saved, **fingerprint} if saved.get(key) != fingerprint.get(key)
        ]:
            cause = f"the checkpoint is of a run with other {', '.join(changed)}"
            raise InputError(f"{path}: {cause}; {untouched}")
        return unpack(header, arrays)
    except FileNotFoundError:
        return None
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
    ):
        raise InputError(f"{path}: damaged, or not a checkpoint; {untouched}") from None
