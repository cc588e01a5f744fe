"""Holds one Ray for all the stages of a run. In process, nothing here imports Ray."""

from contextlib import AbstractContextManager, nullcontext

from dgmds.engine.placement import Placement
from dgmds.engine.ray import cluster


def connect(placement: Placement) -> AbstractContextManager[None]:
    """Inside this, tasks and blocks find Ray up. It nests: only the outermost starts or ends it."""
    return cluster.connect(placement) if placement.on_ray else nullcontext()


def check_address(placement: Placement) -> None:
    """Report a wrong address or token now, and not after the input has been read."""
    if placement.on_ray:
        cluster.check_address(placement)


def is_local(placement: Placement) -> bool:
    """Inside `connect`: whether all tasks run on this machine, and so share its disk."""
    if not placement.on_ray:
        return True
    from dgmds.engine.ray.nodes import is_own

    return is_own()
