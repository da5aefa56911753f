"""Between two temperatures of the refinement, good chains replace the worst."""

import numpy as np

from ..backends.pool import Pool
from ..numerics.arrays import Floats, ranking

DONORS = 64  # host work and traffic depend on this, not on the number of chains
_REPLACED = 0.16  # of the chains, at each selection


def select(pool: Pool, tick: int, scores: Floats) -> None:
    """The good chains also stay on offer, as donors for crossovers."""
    order = ranking(scores)
    # In a large population the donors span its best quarter, or a few lines would take over.
    span = max(min(DONORS, pool.count), pool.count // 4)
    ranks = np.arange(min(DONORS, span)) * span // min(DONORS, span)
    pool.offer_own(order[ranks])
    per_tick = _REPLACED * pool.count
    replaced = int((tick + 1) * per_tick) - int(tick * per_tick)
    if 0 < replaced < pool.count:
        sources = np.full(pool.count, -1)
        sources[order[-replaced:]] = np.arange(replaced) % len(ranks)
        pool.adopt(sources)
