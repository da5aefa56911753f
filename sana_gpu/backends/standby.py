"""GPUs that open and compile on a thread of their own, while the run goes on with the cores."""

import threading
from collections.abc import Callable, Sequence

from ..errors import BackendError
from .interface import Backend

_THREAD_NAME = "sana-gpu standby"


def is_any_busy() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


class Standby:
    def __init__(
        self, cores: Sequence[Backend], open_gpus: Callable[[], Sequence[Backend]]
    ) -> None:
        self.cores = cores
        self._open = open_gpus
        self._gpus: Sequence[Backend] = ()
        self.error: BackendError | None = None
        self._thread: threading.Thread | None = None

    @property
    def was_called(self) -> bool:
        return self._thread is not None

    def call(self, prepare: Callable[[Backend], object] = lambda _: None) -> None:
        """Returns at once. The GPUs are opened if need be, and then each is given to `prepare`."""
        earlier = self._thread

        def work() -> None:
            if earlier:
                earlier.join()
            try:
                self._gpus = () if self.error else self._gpus or self._open()
                for gpu in self._gpus:
                    prepare(gpu)
            except BackendError as error:
                self.error = error
            except Exception as error:  # a broken CuPy can raise anything as it is imported
                self.error = BackendError(f"the GPU could not be opened: {error!r}")

        # Not a daemon, which Python's exit would tear down in the middle of the driver.
        self._thread = threading.Thread(target=work, name=_THREAD_NAME)
        self._thread.start()

    def has_answered(self, patience: float = 0.0) -> bool:
        """Whether the last call is over, after waiting at most so many seconds for it."""
        if self._thread:
            self._thread.join(patience)
        return bool(self._thread and not self._thread.is_alive())

    @property
    def gpus(self) -> Sequence[Backend]:
        """Those that are open. They may be used once it has answered."""
        return () if self.error else self._gpus
