"""`sana-gpu doctor`."""

import json
import platform
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import BackendError, UsageError
from ..model.options import BACKENDS
from ..version import __version__
from .display import say, show, show_text

if TYPE_CHECKING:
    from ..backends.interface import Backend

Findings = Iterator[dict[str, Any]]


def _opened(name: str) -> Sequence["Backend"]:
    from ..backends.choice import open_backend, usable_threads
    from ..backends.team import Team

    return open_backend(name, usable_threads(Team()), [], Team())


def _checked(thorough: bool) -> Findings:
    from ..doctor.checkup import check_up

    for name in BACKENDS:
        try:
            backends = _opened(name)
        except BackendError as error:
            yield {"backend": name, "available": False, "error": str(error)}
            continue
        for backend in backends:
            found = {"backend": name, "available": True, "device": backend.description}
            try:
                checkup = check_up(backend, thorough)._asdict()
                yield found | {"parity": "reference" if name == "numpy" else "passed", **checkup}
            except BackendError as error:
                yield found | {"parity": "failed", "error": str(error)}


def _compared() -> Findings:
    from ..doctor.comparison import compare, standard_pair

    opened: dict[str, Sequence[Backend]] = {}
    for name in BACKENDS:
        try:
            opened[name] = _opened(name)
        except BackendError as error:
            yield {"backend": name, "available": False, "error": str(error)}
    (cores,) = opened.get("native") or opened["numpy"]
    for found in compare(cores, opened.get("cuda", ()), standard_pair()):
        yield {"available": True} | found


def _compiled() -> Findings:
    from ..backends.compiled import cuda, layout, lockstep, source

    if not source.is_cache_writable():
        raise BackendError(
            f"{source.cache_folder()} cannot be written, so nothing compiled would be kept; "
            "set CUPY_CACHE_DIR to a folder of your own, here and for every run"
        )
    for gpu in _opened("cuda"):
        assert isinstance(gpu, cuda.CudaBackend)
        say(f"compiling for {gpu.description}, which takes up to a minute")
        for variant in layout.VARIANTS:
            gpu.compile_variant(variant, for_teams=True)
        for variant in lockstep.LOCKSTEP_VARIANTS:
            gpu.compile_lockstep(variant)
        found = {"backend": gpu.name, "available": True, "device": gpu.description}
        yield found | {"compiled_into": source.cache_folder()}


def _curve_lines(found: dict[str, Any]) -> Iterator[str]:
    from statistics import fmean

    for point in found["curve"]:
        scores = point["scores"]
        mean = f"{fmean(scores):.4f} ({min(scores):.4f} to {max(scores):.4f})"
        yield f"    {point['seconds']:5.2f} s: S3 {mean} over {len(scores)} seeds"
    if (seconds := found["seconds_to_target"]) is None:
        yield f"    S3 {found['target_s3']:.4f} is not reached"
    else:
        bound = "at most " if seconds == found["curve"][0]["seconds"] else ""
        yield f"    S3 {found['target_s3']:.4f} in {bound}{seconds:.2f} s"
    if found["lead"]:
        yield f"    times sooner than the cores, with the seeds' noise: {found['lead']}"


def _lines(found: dict[str, Any]) -> list[str]:
    if not found["available"]:
        return ["{backend}: not available: {error}".format(**found)]
    device = "{backend} ({device})".format(**found)
    if "error" in found:
        return [f"{device}: FAILED: {found['error']}"]
    if "compiled_into" in found:
        return [f"{device}: every kernel is compiled into {found['compiled_into']}"]
    parity = "the reference" if found["parity"] == "reference" else "parity check passed"
    if "curve" in found:
        return [f"{device}: {parity}; on the standard generated pair:", *_curve_lines(found)]
    speed = f"{found['proposals_per_second'] / 1e6:.3f} million proposals a second"
    return [f"{device}: {parity}, {speed} on a generated pair"]


def doctor(
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with times to a score.")
    ] = False,
    compare: Annotated[
        bool, typer.Option("--compare", help="Time each GPU against the cores, in about a minute.")
    ] = False,
    compile_all: Annotated[
        bool, typer.Option("--compile", help="Compile for each GPU, so that short runs use it too.")
    ] = False,
) -> int:
    """List the back ends and devices, check that they agree, and measure their speed."""
    from importlib.metadata import PackageNotFoundError, version

    from ..model.limits import processor

    if compare and compile_all:
        raise UsageError("give --compare or --compile, not both")
    versions = {"sana-gpu": __version__, "Python": platform.python_version()}
    for package in ("numpy", "scipy", "cupy-cuda12x", "cupy-cuda13x", "cupy", "mpi4py"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    machine = {"platform": platform.platform(), "processor": processor()}
    if not (as_json or compile_all):
        show(", ".join([*map(" ".join, versions.items()), *machine.values()]))
    findings = []
    for found in _compared() if compare else _compiled() if compile_all else _checked(as_json):
        findings.append(found)
        for line in () if as_json else _lines(found):
            show(line)
    if as_json:
        show_text(json.dumps({"versions": versions, **machine, "backends": findings}, indent=2))
    return int(any(found.get("parity") == "failed" for found in findings))
