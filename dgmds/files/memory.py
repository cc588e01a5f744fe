"""How much memory this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def memory_limit() -> float:
    """Bytes: the least of the machine's, its container's, and the process's own limit."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _limit_files():
        with suppress(ValueError, OSError):
            limits.append(int(file.read_text()))
    with suppress(ImportError):
        import resource

        limits += [resource.getrlimit(x)[0] for x in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(limit for limit in limits if limit > 0)


def _limit_files() -> Iterator[Path]:
    """Of the process's control group and all above it, in both versions of their layout."""
    groups = [Path("/")]
    with suppress(OSError):
        lines = [line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()]
        groups += [Path(path) for _, controllers, path in lines if controllers in ("", "memory")]
    for group in {above for own in groups for above in (own, *own.parents)}:
        yield _GROUPS / group.relative_to("/") / "memory.max"
        yield _GROUPS / "memory" / group.relative_to("/") / "memory.limit_in_bytes"
