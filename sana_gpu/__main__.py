"""The `sana-gpu` command's entry point."""

import gc
import os
import sys
import time


def _leave_an_opening_gpu(status: int) -> None:
    """Python would wait for it, and it cannot be interrupted. MPI needs an orderly exit."""
    standby = sys.modules.get("sana_gpu.backends.standby")
    if standby and standby.is_any_busy() and "mpi4py.MPI" not in sys.modules:
        os._exit(status)  # every line was flushed as it was printed


def main() -> None:
    started = time.monotonic()  # before the imports, which --time includes
    # The cores belong to the chains, and idle BLAS threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Millions of names and few cycles: the collector's passes would cost a fifth of the reading.
    gc.set_threshold(1_000_000)
    try:
        from .cli.app import run

        status = run(sys.argv[1:], started)
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr)
        status = 130
    _leave_an_opening_gpu(status)
    gc.freeze()  # spares the exit a last pass
    sys.exit(status)


if __name__ == "__main__":
    main()
