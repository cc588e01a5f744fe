"""What a method hands back, before it is checked."""

from typing import NamedTuple

from dgmds.support.arrays import Ints


class Bounds(NamedTuple):
    """What is proved of every answer to the same question. At most one is known."""

    least: float | None = None  # the number of sites, or their cost, that covers enough
    covered: float | None = None  # at most
    radius: float | None = None  # at least
    objective: float | None = None  # at least: the sites' costs plus the total distance


class Assigned(NamedTuple):
    chosen: Ints  # sites, in rising order
    representative: Ints  # of each item: a site, or NOBODY
    bounds: Bounds
