"""Which of the four questions a request asks of a region."""

from __future__ import annotations

import numpy as np

from dgmds.medians.distances import PairDistances
from dgmds.selection.choice import Assigned
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.covering import check_reach, cover, within
from dgmds.selection.sites.mean import least_total
from dgmds.selection.sites.region import Region
from dgmds.selection.sites.worst import least_worst
from dgmds.support.arrays import Ints


def answer(region: Region, kept: Ints, request: SelectRequest) -> Assigned:
    close = None
    if request.limit is not None:
        close = PairDistances(within(region, request.limit, request), len(region.places))
    if request.objective == "mean":
        chosen, bounds = least_total(_restricted(region, close, request), kept, request)
    elif close is not None:
        chosen, bounds = cover(region, close.lists, kept, request)
    else:
        chosen, bounds = least_worst(region, kept, request)
        if request.share == 1 and _leaves_a_text_alone(region, chosen):
            # Then all choices are as bad for the worst-off, so the others decide.
            chosen, _ = least_total(region, kept, request)
    if request.count and region.cost is None and (close is None or request.objective == "mean"):
        others = np.setdiff1d(np.arange(min(request.count, len(region.sites))), chosen)
        chosen = np.append(
            chosen, others[: request.count - len(chosen)]
        )  # even if they gain nothing
    chosen = np.unique(chosen)
    return Assigned(chosen, region.closest(chosen, close)[0], bounds)


def _restricted(region: Region, close: PairDistances | None, request: SelectRequest) -> Region:
    """With the sites beyond the limit out of reach."""
    if close is None:
        return region
    reached = np.bincount(close.lists.places, minlength=len(region.places)) > 0
    check_reach(region, reached, request, f"within {request.limit:,.10g}")
    parts = close, region.far, region.demand, region.cost, region.is_whole
    return Region(region.sites, region.places, *parts)


def _leaves_a_text_alone(region: Region, chosen: Ints) -> bool:
    """Whether some text shares no word with any that is chosen."""
    return region.is_by_words and region.closest(chosen)[1].max() == 1
