"""A run on the native back end, keeping what is needed to repeat any of its launches."""

from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

import numpy as np

from sana_gpu.api import align, read_network
from sana_gpu.backends.compiled.chains import CompiledChains
from sana_gpu.backends.interface import KernelProblem

_KEPT_CHAINS = 4


@dataclass
class Stretch:
    """Launches of one kernel with the same weights, and a few chains as they were before them."""

    alignments: np.ndarray
    weights: np.ndarray
    key: int
    extra: Any  # the mix of moves, or the donors
    length: int = 0  # in batches of steps, or in attempts


@dataclass
class Recording:
    problem: KernelProblem | None = None
    stretches: dict[str, list[Stretch]] = field(
        default_factory=lambda: {"anneal": [], "crossover": []}
    )
    s3: float = 0.0


def record(
    first: str, second: str, chains: int, steps: int, seed: int = 1, threads: int = 1
) -> Recording:
    recording, rng = Recording(), np.random.default_rng(0)
    construct = CompiledChains.__init__

    def keep_problem(self: CompiledChains, device: Any, problem: KernelProblem, *rest: Any) -> None:
        assert recording.problem in (None, problem), "the launches would be of several problems"
        recording.problem = problem
        construct(self, device, problem, *rest)

    def keeping(kernel: str) -> Any:
        launch, stretches = getattr(CompiledChains, kernel), recording.stretches[kernel]

        def keep(
            self: CompiledChains, weights: Any, key: int, begin: int, length: int, *mix: Any
        ) -> None:
            if begin == 0:
                kept = rng.choice(self.count, min(self.count, _KEPT_CHAINS), replace=False)
                extra = mix[0] if kernel == "anneal" else self.donors()
                stretches.append(
                    Stretch(self.alignments(kept), np.array(weights)[kept], key, extra)
                )
            stretches[-1].length += length
            launch(self, weights, key, begin, length, *mix)

        return keep

    networks = read_network(first), read_network(second)
    hooks = {kernel: keeping(kernel) for kernel in recording.stretches}
    hooks["__init__"] = keep_problem
    # Ties are settled on the cores, in a problem of their own.
    untied = patch("sana_gpu.search.steps.settle_ties", lambda _, alignment, *__: alignment)
    with patch.multiple(CompiledChains, **hooks), untied:
        result = align(
            *networks, chains=chains, steps=steps, seed=seed, backend="native", threads=threads
        )
    recording.s3 = result.scores["s3"]
    return recording
