"""The limits that a container puts on this process, from Linux's control groups."""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def folders(controller: str) -> list[Path]:
    """Of the process's group and all above it, in both versions of their layout."""
    groups = [Path("/")]
    with suppress(OSError):
        lines = [line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()]
        groups += [Path(path) for _, names, path in lines if {"", controller} & {*names.split(",")}]
    places = {above.relative_to("/") for own in groups for above in (own, *own.parents)}
    return [root / place for root in (_GROUPS, _GROUPS / controller) for place in places]


@cache
def cpu_quota() -> float:
    """How many processors' time the process may use. It still sees all of the machine's."""
    quotas = [math.inf]
    for folder in folders("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no quota is written as "max", or as -1
                quota, period = " ".join((folder / name).read_text() for name in files).split()
                quotas.append(int(quota) / int(period))
    return min(quota for quota in quotas if quota > 0)
