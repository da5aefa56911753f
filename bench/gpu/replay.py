"""A run as the host would live it beside a GPU: recorded on the cores, then played back.

In the playback no kernel runs. The device takes the time that it is given and answers from the
recording, so the host's own work and its threads are timed on the wall clock.
"""

import ctypes
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

import numpy as np

from sana_gpu.api import align, read_network
from sana_gpu.backends.choice import cpu_backend
from sana_gpu.backends.compiled.layout import bit_rows
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.pool import Hardware
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.objective import Objective
from sana_gpu.problem.encoding import Encoding
from sana_gpu.search.parity import check_parity

_LAUNCH_SECONDS, _COPY_SECONDS, _COPIED_PER_SECOND = 1e-5, 1.5e-5, 1e10  # with CuPy's overhead
_PROBE_SECONDS = 0.03  # launches that triple in length until one takes 10 ms
_LIBC = ctypes.CDLL(None)


def _wait(seconds: float) -> None:
    """As CUDA does: it spins, and other Python threads run meanwhile, as in any foreign call."""
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        _LIBC.sched_yield()


@contextmanager
def _as_on_a_gpu(**device: Any) -> Iterator[None]:
    """Launches are whole ticks, and the cores are idle. `device` replaces the back end's parts."""
    open_hardware = Hardware.__init__

    def with_idle_cores(self: Hardware, *arguments: Any) -> None:
        open_hardware(self, *arguments)
        self.has_gpu = True

    with (
        patch.multiple(NativeBackend, **device),
        patch.object(Hardware, "__init__", with_idle_cores),
        patch("sana_gpu.search.runtime.budget.Pace.next_launch", lambda _: 1 << 24),
    ):
        yield


@dataclass
class Recording:
    files: list[str]
    options: dict[str, int]
    s3: float = 0
    launches: list[tuple[str, float]] = field(default_factory=list)  # with their seconds here
    downloads: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, files: list[str], **options: int) -> "Recording":
        recording = cls(files, options)
        launch, download = NativeBackend.launch, NativeBackend.download

        def launched(self: NativeBackend, kernel: str, *arguments: Any) -> None:
            began = time.perf_counter()
            launch(self, kernel, *arguments)
            recording.launches.append((kernel, time.perf_counter() - began))

        def downloaded(self: NativeBackend, buffer: Any) -> Any:
            recording.downloads.append(download(self, buffer))
            return download(self, buffer)

        with _as_on_a_gpu(launch=launched, download=downloaded):
            recording.s3 = recording._align()[0]
        return recording

    def _align(self) -> tuple[float, float]:
        """S3 and seconds. The networks are read afresh, so that nothing is remembered of them."""
        first, second = (read_network(file) for file in self.files)
        began = time.perf_counter()
        result = align(first, second, backend="native", **self.options)  # type: ignore[arg-type]
        return result.scores["s3"], time.perf_counter() - began

    def checking_seconds(self) -> float:
        """What a timed run spends on a GPU before it searches: the parity check and the probes.

        Both halves of the check are run on the cores, which take longer over it than a GPU.
        """
        first, second = sorted((read_network(f).graph for f in self.files), key=lambda g: g.nodes)
        encoding = Encoding.of(GraphPair(first, second), Objective.of("s3"), 0)
        bit_rows(encoding.problem)  # the search needs them anyway
        began = time.perf_counter()
        with patch("sana_gpu.search.parity.is_gpu", lambda _: True):
            check_parity(cpu_backend(), encoding)
        return time.perf_counter() - began + _PROBE_SECONDS

    def seconds(self, in_kernels: float) -> float:
        """Of the whole run, if its kernels take so long. The host never works ahead of them."""
        scale = in_kernels / sum(seconds for _, seconds in self.launches)
        launches, downloads = iter(self.launches), iter(self.downloads)
        running = overheads = 0.0

        def launch(_: NativeBackend, kernel: str, *__: Any) -> None:
            nonlocal running, overheads
            recorded, seconds = next(launches)
            assert kernel == recorded, "the playback has left the recording"
            running += scale * seconds
            overheads += _LAUNCH_SECONDS

        def zeros(_: NativeBackend, shape: tuple[int, ...], dtype: Any) -> Any:
            nonlocal overheads
            overheads += _COPY_SECONDS
            return np.empty(shape, dtype)

        def upload(backend: NativeBackend, array: Any) -> Any:
            nonlocal overheads
            overheads += array.nbytes / _COPIED_PER_SECOND
            return zeros(backend, array.shape, array.dtype)

        def download(_: NativeBackend, buffer: Any) -> Any:
            nonlocal running, overheads
            _wait(running)
            running = 0
            overheads += _COPY_SECONDS + buffer.nbytes / _COPIED_PER_SECOND
            return next(downloads).copy()

        with _as_on_a_gpu(launch=launch, zeros=zeros, upload=upload, download=download):
            s3, seconds = self._align()
        assert s3 == self.s3, "the playback gave another alignment"
        return seconds + running + overheads
