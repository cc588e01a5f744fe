"""The check of every selection: its distances are measured anew, on the user's own numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dgmds.errors import DgmdsError
from dgmds.model.problem import TOLERANCE
from dgmds.selection.assignment import NOBODY
from dgmds.selection.choice import Assigned, Bounds
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.region import Region
from dgmds.support.arrays import Floats, Ints


class Checked(NamedTuple):
    chosen: Ints
    representative: Ints  # NOBODY for an item that is let go
    distance: Floats  # infinite for one
    limit: float  # that holds for the others
    bounds: Bounds


def checked(region: Region, choice: Assigned, kept: Ints, request: SelectRequest) -> Checked:
    request.progress("checking", 0.0)
    chosen, representative, bounds = choice
    served = np.flatnonzero(representative != NOBODY)
    distance = np.full(len(representative), np.inf)
    distance[served] = region.measured(representative[served], served)
    reached = request.radius_of(distance, region.demand)
    limit = reached if request.limit is None else request.limit
    covers_most = request.objective == "worst" and None not in (request.spending, request.limit)
    spent = (
        len(chosen) if request.budget is None or region.cost is None else region.cost[chosen].sum()
    )
    if not (
        np.isin(representative[served], chosen).all()
        and np.isin(kept, chosen).all()
        and (covers_most or reached <= region.tolerant(limit) < math.inf)
        and (request.spending is None or spent <= request.spending * (1 + TOLERANCE))
    ):
        raise DgmdsError("the selection failed its check; this is a fault of dgmds")
    is_close = distance <= region.tolerant(limit)
    distance = np.where(is_close, distance.clip(max=limit), np.inf)
    return Checked(chosen, np.where(is_close, representative, NOBODY), distance, limit, bounds)
