"""The pipeline: read, embed, set copies aside, choose on the graph of neighbours, and check."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.engine.connection import check_address
from dgmds.engine.tasks import Pool, task_pool
from dgmds.errors import DgmdsError, InputError
from dgmds.graphs.answers.solutions import read_list
from dgmds.model.names import find, shown
from dgmds.selection.assignment import NOBODY
from dgmds.selection.centres import Centres
from dgmds.selection.columns import listed
from dgmds.selection.copies import Copies
from dgmds.selection.covering import cover
from dgmds.selection.embeddings import check_embeddings_path, embedded
from dgmds.selection.items import Items, space_of
from dgmds.selection.neighbours import Finder
from dgmds.selection.reading import read_items
from dgmds.selection.request import Request
from dgmds.selection.result import Selection
from dgmds.selection.solver import Solver
from dgmds.selection.spaces import Space
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Progress, silent

logger = logging.getLogger(__name__)

Kept = Selection | str | os.PathLike[str] | Iterable[Hashable]


def select(
    items: Any,
    *,
    similarity: float | None = None,
    radius: float | None = None,
    count: int | None = None,
    coverage: float | str | None = None,
    keep: Kept | None = None,
    metric: str | None = None,
    column: str | Sequence[str] | None = None,
    encoding: str | None = None,
    language: str | None = None,
    model: str | os.PathLike[str] | None = None,
    save_embeddings: str | os.PathLike[str] | None = None,
    exact: bool = False,
    seed: int = 0,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    schedule: str = "fast",
    progress: Progress = silent,
) -> Selection:
    """Choose few items, such that every item is close to one of them.

    `items` is a path, a matrix with a row for each item, a table, or a list of texts. Close means
    a cosine of at least `similarity`, or a distance of at most `radius`. With `count` alone, that
    many are chosen, and as close as can be. `keep` is an earlier selection, its file, or names.
    The other keywords are the flags of `dgmds select`.
    """
    request = Request.of(locals())
    return select_from(*prepared(items, keep, request), request)


def prepared(source: Any, keep: Kept | None, request: Request) -> tuple[Items, Ints]:
    """All that can be wrong with the files shows here, before the long work."""
    check_address(request.placement)
    if request.save_embeddings:
        check_embeddings_path(request.save_embeddings, source)
    items = read_items(source, request)
    kept = _rows_of(keep, items)
    if len(kept) > (request.count or math.inf):
        raise InputError(f"{len(kept):,} items are to be kept, and the count is {request.count:,}")
    return items, kept


def select_from(items: Items, kept: Ints, request: Request) -> Selection:
    with task_pool(request.placement) as pool:
        if request.model:
            items = embedded(items, request)
        space = space_of(items, request)
        columns = f" ({listed(items.columns)})" * bool(items.columns)
        logger.info("%s: %s items%s, %s", items.source, f"{len(items):,}", columns, space)
        representative, bound = _choose(Copies(space, kept), request, pool, items.folder)
    distance, limit = _checked(space, representative, request)
    return Selection.of(items, space, representative, distance, limit, bound, request)


def _rows_of(keep: Kept | None, items: Items) -> Ints:
    if keep is None:
        return np.empty(0, np.int64)
    if isinstance(keep, str | os.PathLike):
        names, places = read_list(keep, None)
    else:
        names = keep.items if isinstance(keep, Selection) else list(keep)
        places = ["keep"] * len(names)
    rows = find(items.names, names)
    for at in np.flatnonzero(rows < 0)[:1]:
        raise InputError(f"{places[at]}: {items.source} has no item {shown(names[at])}")
    return np.unique(rows)


def _choose(
    copies: Copies, request: Request, pool: Pool, home: str | None
) -> tuple[Ints, int | None]:
    """The representative of each item, and a lower bound on how many there must be."""
    count = request.count or 0
    if count:
        request = replace(request, count=count - copies.n_kept_twice)
    finder = Finder(copies.space, request, pool)
    solver = Solver(copies.counts, request, pool, home)
    if request.limit is None:
        return copies.spread(Centres(finder, solver, copies.kept).best(), count), None
    found, bound = cover(finder.within(request.limit), solver, copies.kept, request)
    return copies.spread(found), None if bound is None else bound + copies.n_kept_twice


def _checked(space: Space, representative: Ints, request: Request) -> tuple[Floats, float]:
    """The distances, measured anew on the user's numbers, and the limit that holds for them.

    An item that is let go has an infinite distance.
    """
    request.progress("checking", 0.0)
    served = np.flatnonzero(representative != NOBODY)
    distance = np.full(len(space), np.inf)
    distance[served] = space.between(served, representative[served])
    needed = request.needed(len(space))
    reached = float(np.partition(distance, needed - 1)[needed - 1])
    limit = reached if request.limit is None else request.limit
    is_promised = request.count is None or request.limit is None
    unchosen = representative[representative[served]] != representative[served]
    if unchosen.any() or (is_promised and not reached <= space.tolerant(limit) < math.inf):
        raise DgmdsError("the selection failed its check; this is a fault of dgmds")
    return np.where(distance <= space.tolerant(limit), distance.clip(max=limit), np.inf), limit
