"""Checkpoints: a zip of NumPy arrays and one JSON header, with no pickle.

The zip's CRCs catch damage. Alignments and votes are stored in the kernels' numbering, which the
fingerprinted inputs and the seed determine; a change to `Numbering` needs a new VERSION.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..atomic import write_files
from ..errors import InputError
from ..model.graph import PairTable
from .state import Kind, RunState, Sample, SearchState, Stage

FORMAT = "sana-gpu checkpoint"
VERSION = 3

T = TypeVar("T")


def _split(state: RunState | SearchState, arrays: dict[str, Any]) -> dict[str, Any]:
    """The fields that JSON can hold; the others go into `arrays`."""
    plain: dict[str, Any] = {}
    for name, value in ((field.name, getattr(state, field.name)) for field in fields(state)):
        if isinstance(value, np.ndarray):
            narrow = value.size and value.min() >= 0 and value.max() < 1 << 16
            arrays[name] = value.astype(np.uint16 if narrow else np.int32)
        elif isinstance(value, PairTable):
            arrays[name] = np.array([value.rows, value.columns, value.values], dtype=np.int32)
            plain[name] = value.shape
        elif isinstance(value, SearchState):
            plain[name] = _split(value, arrays)
        else:
            plain[name] = asdict(value) if isinstance(value, Stage) else value
    return plain


def save_archive(
    path: Path, fingerprint: dict[str, str], run: dict[str, Any], arrays: dict[str, Any]
) -> None:
    header = {"format": FORMAT, "version": VERSION, "fingerprint": fingerprint, "run": run}
    packed = io.BytesIO()
    np.savez(packed, header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8), **arrays)
    write_files({path: packed.getvalue()})


def save_checkpoint(path: Path, fingerprint: dict[str, str], run: RunState) -> None:
    arrays: dict[str, Any] = {}
    save_archive(path, fingerprint, _split(run, arrays), arrays)


def _joined(plain: dict[str, Any], arrays: dict[str, Any]) -> RunState:
    run = RunState(**plain, filled_start=arrays.pop("filled_start"))
    run.history = [Sample(*sample) for sample in plain["history"]]
    if search := plain["search"]:
        if search["votes"]:
            rows, columns, counts = arrays.pop("votes")
            search["votes"] = PairTable.build(tuple(search["votes"]), rows, columns, counts)
        search["stage"] = search["stage"] and Stage(**search["stage"])
        search["kind"] = Kind(search["kind"])
        missing = {field.name for field in fields(SearchState)} - {*search, *arrays}
        if missing:
            raise KeyError(missing)
        run.search = SearchState(**search, **arrays)
    return run


def _from_version_1(run: dict[str, Any], arrays: dict[str, Any]) -> None:
    """It had other kinds of start and no founders, and with no budget given it ran by the clock."""
    if not (search := run["search"]):
        return
    stage = search["stage"]
    surveyed = search["finished"] or bool(stage and stage["kind"] in ("refine", "independent"))
    fresh = SearchState(search["chains"], search["begins"], search["begins"], founded=surveyed)
    fresh.raw_votes, fresh.improvable = search["voters"] > 0, surveyed
    if search["finished"]:
        fresh.refine_rounds = run["rounds"]
    if stage:
        stage["total"] = run["rounds"]
        reached = (
            stage["begins"] + (stage["ends"] - stage["begins"]) * stage["tick"] / stage["ticks"]
        )
        run["planned_rounds"] = int(run["rounds"] / reached) if surveyed and reached else 0
    if not surveyed and not search["voters"]:
        search |= {"stage": None, "trials": {}, "start_kind": "", "alike": False}
    elif not surveyed and search["start_kind"] in ("features", "scaled features", "grown"):
        search["start_kind"] = "matched"
    if run["best_topology"] is not None:
        # Its history began with the other objective's.
        kinds = [sample[1] for sample in run["history"]]
        ends = [at for at in range(1, len(kinds)) if kinds[at - 1] == "refine" != kinds[at]]
        run["history"] = run["history"][ends[0] :] if ends else []
    defaults: dict[str, Any] = {}
    run["search"] = _split(fresh, defaults) | search
    arrays["founders"] = defaults["founders"]


def _from_version_2(run: dict[str, Any]) -> None:
    """It had two flags in place of the kind."""
    if search := run["search"]:
        kinds = (Kind.UNLIKE, Kind.RELATED), (Kind.ALIKE, Kind.COPIES)
        search["kind"] = kinds[search.pop("alike")][search.pop("follows_founders", False)]


def load_checkpoint(path: Path, fingerprint: dict[str, str]) -> RunState | None:
    def unpack(header: dict[str, Any], arrays: dict[str, Any]) -> RunState:
        arrays = {name: rows.astype(np.int64) for name, rows in arrays.items()}
        if header["version"] == 1:
            _from_version_1(header["run"], arrays)
        if header["version"] <= 2:
            _from_version_2(header["run"])
        return _joined(header["run"], arrays)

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
