"""Where a run happens: on threads of this process, or on Ray."""

import os
from dataclasses import dataclass
from importlib.util import find_spec

from dgmds.errors import ClusterError, InputError
from dgmds.support.control import thread_count

MAX_BLOCKS = 4096
"""Every pair of blocks may exchange an array each sweep, so many more would only wait."""


@dataclass(frozen=True)
class Placement:
    """The engine flags. Ray is used if `blocks` or `address` is given, and only then."""

    threads: int | None = None
    blocks: int | None = None
    address: str | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        thread_count(self.threads)
        if self.blocks is not None and not 1 <= self.blocks <= MAX_BLOCKS:
            raise InputError(f"blocks must be from 1 to {MAX_BLOCKS}, not {self.blocks}")
        if self.on_ray and find_spec("ray") is None:
            raise ClusterError(
                "blocks and a cluster need Ray, which is not installed: pip install 'ray[default]'."
                " It has no wheel for macOS on Intel"
            )

    @property
    def on_ray(self) -> bool:
        return self.blocks is not None or self.address is not None
