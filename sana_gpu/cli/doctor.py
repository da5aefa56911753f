"""`sana-gpu doctor`."""

import json
import platform
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

import typer

from ..errors import BackendError
from ..model.options import BACKENDS
from ..version import __version__
from .display import show, show_text


def _findings(thorough: bool) -> Iterator[dict[str, Any]]:
    from ..backends.choice import open_backend, usable_threads
    from ..backends.team import Team
    from ..run.checkup import check_up

    for name in BACKENDS:
        try:
            backends = open_backend(name, usable_threads(Team()), [], Team())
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


def _line(found: dict[str, Any]) -> str:
    if not found["available"]:
        return "{backend}: not available: {error}".format(**found)
    if "error" in found:
        return "{backend} ({device}): FAILED: {error}".format(**found)
    parity = "the reference" if found["parity"] == "reference" else "parity check passed"
    speed = f"{found['proposals_per_second'] / 1e6:.3f} million proposals a second"
    return f"{found['backend']} ({found['device']}): {parity}, {speed} on a generated pair"


def doctor(
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with times to a score.")
    ] = False,
) -> int:
    """List the back ends and devices, check that they agree, and measure their speed."""
    from importlib.metadata import PackageNotFoundError, version

    versions = {"sana-gpu": __version__, "Python": platform.python_version()}
    for package in ("numpy", "scipy", "cupy-cuda12x", "cupy-cuda13x", "cupy", "mpi4py"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    if not as_json:
        show(", ".join([*map(" ".join, versions.items()), platform.platform()]))
    findings = []
    for found in _findings(thorough=as_json):
        findings.append(found)
        if not as_json:
            show(_line(found))
    if as_json:
        document = {"versions": versions, "platform": platform.platform(), "backends": findings}
        show_text(json.dumps(document, indent=2))
    return int(any(found.get("parity") == "failed" for found in findings))
