import os
import shutil
import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from sana_gpu.backends.compiled import cuda, driver
from sana_gpu.cli.app import run
from sana_gpu.model.example import make_example

from .emulator.build import COMPILER, ROOT, build_emulator
from .emulator.cupy_stand_in import StandIn

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and the tests that send one would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


DATA = Path(os.environ.get("SANA_GPU_DATA", ROOT.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("no real data: set SANA_GPU_DATA")
    return DATA


@pytest.fixture(autouse=True)
def no_driver(request, monkeypatch):
    """A test in this process meets the machine's GPU only if it asks for `gpus`."""
    if "gpus" not in request.fixturenames:
        monkeypatch.setattr(driver, "LIBRARY", "no-driver.so")


@pytest.fixture(scope="session")
def emulator():
    if not shutil.which(COMPILER):
        pytest.skip("no C++ compiler")
    return build_emulator()


@pytest.fixture
def emulate(emulator, monkeypatch, tmp_path_factory):
    """Puts emulated GPUs in CuPy's place."""

    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))

    def install(**options):
        stand_in = StandIn(emulator, **options)
        monkeypatch.setattr(cuda, "import_cupy", lambda: stand_in)
        monkeypatch.setattr(cuda, "has_driver", lambda: True)
        return stand_in

    return install


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def assert_refused(self, status, *parts):
        assert self.status == status, self.err
        assert self.err.count("\n") == 1, self.err
        assert self.err.startswith("error: ")
        for part in parts:
            assert part in self.err


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in a folder that holds a.el, b.el and truth.align."""
    monkeypatch.chdir(tmp_path)
    for name, text in make_example(60).files().items():
        Path(name).write_text(text)

    def call(line, *more):
        status = run([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    def save(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
