"""Checkpoints: a zip of NumPy arrays and one JSON header, with no pickle.

The zip's CRCs catch damage. Alignments and votes are stored in the kernels' numbering, which the
fingerprinted inputs and the seed determine; a change to `Numbering` needs a new VERSION.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..atomic import write_files
from ..backends.team import Team
from ..errors import WARNING, InputError
from ..model.graph import PairTable
from .migrations import MIGRATIONS
from .state import (
    Founded,
    Kind,
    Population,
    Refinement,
    RunState,
    Sample,
    SearchState,
    Stage,
    Summary,
    Survey,
    Trial,
)

FORMAT = "sana-gpu checkpoint"
VERSION = 5

_KEPT = "kept "  # before the names of the arrays that are stored as they are

T = TypeVar("T")
_RECORDS: dict[str, type] = {
    "population": Population,
    "founded": Founded,
    "trial": Trial,
    "survey": Survey,
    "refinement": Refinement,
}


def _split(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    """What JSON can hold of a record. The rest goes into `arrays`, by the name of its field."""
    if isinstance(value, np.ndarray):
        narrow = value.size and value.min() >= 0 and value.max() < 1 << 16
        arrays[name] = value.astype(np.uint16 if narrow else np.int32)
        return None
    if isinstance(value, PairTable):
        arrays[name] = np.array([value.rows, value.columns, value.values], dtype=np.int32)
        return value.shape
    if is_dataclass(value):
        return {key: _split(own, key, arrays) for key, own in vars(value).items()}
    return value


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
    arrays = {_KEPT + name: array for name, array in run.kept.items()}
    return _split(run, "", arrays) | {"kept": {}}, arrays


def _filled(kind: type[T], plain: dict[str, Any], arrays: dict[str, Any]) -> T:
    """A record, whose arrays JSON holds as null."""
    return kind(**{key: arrays.get(key, value) for key, value in plain.items()})


def _joined(plain: dict[str, Any], arrays: dict[str, Any]) -> RunState:
    run = _filled(RunState, plain, arrays)
    run.history = [Sample(*sample) for sample in plain["history"]]
    run.summary = plain.get("summary") and Summary(**plain["summary"])
    if search := plain["search"]:
        own, trial, survey = search["population"], search["trial"], search["survey"]
        own["stage"], trial["kind"] = own["stage"] and Stage(**own["stage"]), Kind(trial["kind"])
        if survey["votes"]:
            survey["votes"] = PairTable.build(tuple(survey["votes"]), *arrays.pop("votes"))
        records: dict[str, Any] = {
            name: _filled(kind, search[name], arrays) for name, kind in _RECORDS.items()
        }
        run.search = SearchState(**search | records)
    return run


def load_checkpoint(path: Path, fingerprint: dict[str, str]) -> RunState | None:
    def unpack(header: dict[str, Any], arrays: dict[str, Any]) -> RunState:
        kept = {n.removeprefix(_KEPT): arrays.pop(n) for n in list(arrays) if n.startswith(_KEPT)}
        arrays = {name: rows.astype(np.int64) for name, rows in arrays.items()}
        for migrate in MIGRATIONS[header["version"] - 1 :]:
            migrate(header["run"], arrays)
        return _joined(header["run"] | {"kept": kept}, arrays)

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
        RuntimeError,
    ):
        raise InputError(f"{path}: damaged, or not a checkpoint; {untouched}") from None
