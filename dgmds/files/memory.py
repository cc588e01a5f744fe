"""How much memory this process may use."""

import math
import os
from contextlib import suppress

from dgmds.support.cgroups import folders

_LIMITS = ("memory.max", "memory.limit_in_bytes")  # in the two versions of control groups


def memory_limit() -> float:
    """Bytes: the least of the machine's, its container's, and the process's own limit."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in (folder / name for folder in folders("memory") for name in _LIMITS):
        with suppress(ValueError, OSError):
            limits.append(int(file.read_text()))
    with suppress(ImportError):
        import resource

        limits += [resource.getrlimit(x)[0] for x in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(limit for limit in limits if limit > 0)
