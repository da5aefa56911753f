"""All the code that a test reaches: itself, its helpers, its constants and its fixtures."""

import ast
import re
from functools import cache
from typing import NamedTuple

_PATCHES = re.compile(r"""["']sana_gpu\.""")


class Reach(NamedTuple):
    code: frozenset  # of statements, without their comments and layout
    imported: frozenset  # the names that it takes from sana_gpu and bench

    @property
    def patches_the_package(self):
        return any(map(_PATCHES.search, self.code))


def _names_made(statement):
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.ImportFrom):
        return [alias.asname or alias.name for alias in statement.names]
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


@cache
def _definitions(path):
    found = {}
    for statement in ast.parse(path.read_text()).body if path.exists() else ():
        for name in _names_made(statement):
            found.setdefault(name, []).append(statement)
    return found


def _names_used(statement):
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.arg):
            yield node.arg
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("usefixtures"):
            yield from (argument.value for argument in node.args)


@cache
def reach_of(tests, path, test):
    """`tests` is the folder with conftest.py, and `path` the file that defines the test."""
    code, imported, seen = set(), set(), set()
    waiting = [(path, test), (path, "pytestmark")]
    while waiting:
        file, name = place = waiting.pop()
        if place in seen:
            continue
        seen.add(place)
        if name not in _definitions(file):
            file = tests / "conftest.py"
        for statement in _definitions(file).get(name, ()):
            if not isinstance(statement, ast.ImportFrom):
                code.add(ast.unparse(statement))
                waiting += [(file, used) for used in _names_used(statement)]
            elif statement.level and not statement.module.startswith("emulator"):
                module = file.parents[statement.level - 1].joinpath(*statement.module.split("."))
                waiting.append((module.with_suffix(".py"), name))
            elif statement.module.partition(".")[0] in ("sana_gpu", "bench"):
                imported.add(name)
    return Reach(frozenset(code), frozenset(imported))


def reaches_in(tests):
    """Of every test in the folder."""
    return {
        reach_of(tests, path, name)
        for path in tests.rglob("test_*.py")
        for name in _definitions(path)
        if name.startswith("test_")
    }
