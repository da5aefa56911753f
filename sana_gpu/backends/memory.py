"""Host memory. Linux grants any request and kills the process later, so it is checked first."""

import os

_USABLE_SHARE = 0.7


def require_memory(size: int) -> None:
    if hasattr(os, "sysconf"):
        present = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if size > _USABLE_SHARE * present:
            raise MemoryError
