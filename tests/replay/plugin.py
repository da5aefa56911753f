"""Gives a release's tests today's public surface, and leaves out those that reach past it.

The modules inside the package may change freely, so a released test imports three kinds of name.
Public ones are today's, those that only make inputs are the release's own, and a test that reaches
any other is not of the public surface.
"""

import builtins
import traceback
from collections import Counter
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

import sana_gpu
from sana_gpu.backends.compiled import cuda, native
from sana_gpu.cli.app import run

from ..emulator.build import ROOT, build_emulator
from ..emulator.cupy_stand_in import StandIn
from .reach import reach_of, reaches_in
from .releases import EXCUSED, RELEASES, package_of

TODAYS = {name: getattr(sana_gpu, name) for name in sana_gpu.__all__} | {
    "run": run,  # the command, without a process of its own
    "usable_builds": native.usable_builds,
    # The emulated GPU is the machine that a test runs on, and has to fit today's kernels.
    "cuda": cuda,
    "StandIn": StandIn,
    "build_emulator": build_emulator,
}
MAKE_INPUTS = {"generated", "make_example", "attachment_graph", "thinned_copy", "Example", "Graph"}

usual_import = builtins.__import__


def resolved(package, module, name):
    if name in TODAYS:
        return TODAYS[name]
    if name not in MAKE_INPUTS:
        return MagicMock()  # so that the file imports; no test that uses it is run
    own = f"{package}.{module.replace('sana_gpu', 'released')}"
    return getattr(import_module(own), name, None) or import_module(f"{own}.{name}")


def released_import(module, globals=None, locals=None, fromlist=(), level=0):
    package, _, importer = str((globals or {}).get("__name__")).partition(".")
    if fromlist and package.startswith(package_of("")) and not importer.startswith("released"):
        if not level and module.partition(".")[0] in ("sana_gpu", "bench"):
            return SimpleNamespace(**{name: resolved(package, module, name) for name in fromlist})
        if module.endswith("cupy_stand_in"):
            return import_module(StandIn.__module__)
        if "build_emulator" in fromlist:
            own = usual_import(module, globals, locals, fromlist, level)
            return SimpleNamespace(**vars(own) | TODAYS)
    return usual_import(module, globals, locals, fromlist, level)


builtins.__import__ = released_import


def pytest_addoption(parser):
    parser.addoption(
        "--changed-only",
        action="store_true",
        help="leave out the tests that today's suite has unchanged, since it runs them",
    )


def commit_of(item):
    return item.module.__name__.partition(".")[0].removeprefix(package_of(""))


def excuse_of(item):
    for excuse in EXCUSED:
        named = item.name.startswith(excuse.test) if "[" in excuse.test else False
        if commit_of(item) in excuse.releases and (named or item.originalname == excuse.test):
            return excuse
    return None


def pytest_collection_modifyitems(config, items):
    """A test that several releases have unchanged runs once, as the earliest one's."""
    first_in, kept, public = {}, [], set()
    if config.getoption("changed_only"):
        first_in = dict.fromkeys(reaches_in(ROOT / "tests"), "today")
    for item in items:
        commit = commit_of(item)
        tests = config.rootpath / package_of(commit) / "tests"
        reach = reach_of(tests, item.path, item.originalname)
        if not (reach.patches_the_package or reach.imported - TODAYS.keys() - MAKE_INPUTS):
            public.add((commit, item.path, item.originalname))
            if first_in.setdefault(reach, commit) == commit:
                kept.append(item)
    config.hook.pytest_deselected(items=list(set(items) - set(kept)))
    items[:] = kept
    if (counts := Counter(commit for commit, _, _ in public)) != RELEASES:
        raise pytest.UsageError(f"found {dict(counts)} tests of the public surface, not {RELEASES}")


def statement_that_failed(item, failure):
    own = [entry for entry in failure.traceback if entry.name == item.originalname]
    return str(own[0].statement) if own else ""


def is_of_a_private_name(error):
    """Whether the test's own code asked for one that is gone."""
    asker = traceback.extract_tb(error.__traceback__)[-1].filename
    is_private = isinstance(error, AttributeError) and str(error.name).startswith("_")
    return is_private and package_of("") in asker


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report, excuse = (yield), excuse_of(item)
    if excuse and call.when == "call":
        if report.passed:
            report.outcome, report.longrepr = "failed", "it passes, so take its excuse off the list"
        elif report.failed and excuse.at in statement_that_failed(item, call.excinfo):
            report.outcome, report.wasxfail = "skipped", excuse.reason
    elif report.failed and is_of_a_private_name(call.excinfo.value):
        report.outcome, report.wasxfail = "skipped", "it goes on past the public surface"
    return report
