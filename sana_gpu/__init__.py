"""A GPU-parallel, multi-chain simulated-annealing aligner for networks.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import BackendError, InputError, SanaError, UsageError
from .version import __version__

if TYPE_CHECKING:
    from .api import align, align_many, distances, mirror, read_network, score, score_many, transfer
    from .results.clustering import Clustering
    from .results.distances.result import Distances
    from .results.records import Module, Pair
    from .results.result import Interrupted, Result
    from .search.runtime.watch import Progress

__all__ = [
    "BackendError",
    "Clustering",
    "Distances",
    "InputError",
    "Interrupted",
    "Module",
    "Pair",
    "Progress",
    "Result",
    "SanaError",
    "UsageError",
    "__version__",
    "align",
    "align_many",
    "distances",
    "mirror",
    "read_network",
    "score",
    "score_many",
    "transfer",
]


def __getattr__(name: str) -> Any:
    """NumPy is imported on first use, so that `sana-gpu --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        import_module(".results.records" if name in ("Pair", "Module") else ".api", __name__), name
    )


def __dir__() -> list[str]:
    return __all__
