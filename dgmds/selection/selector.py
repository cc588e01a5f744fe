"""The pipeline: read, measure, choose, and check."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dgmds.engine.connection import check_address
from dgmds.engine.placement import Placement
from dgmds.engine.tasks import TaskPool, task_pool
from dgmds.errors import InputError, OutputError
from dgmds.items.roles import listed
from dgmds.medians.centres import CentreSearch
from dgmds.medians.distances import Mapper
from dgmds.medians.search import SMALL
from dgmds.model.problem import TOLERANCE
from dgmds.selection.centres import Centres
from dgmds.selection.checking import checked
from dgmds.selection.choice import Assigned, Bounds
from dgmds.selection.copies import Copies
from dgmds.selection.covering import cover
from dgmds.selection.embeddings import check_embeddings_path, embedded
from dgmds.selection.items import Items
from dgmds.selection.keeping import Keep, Kept, read_kept
from dgmds.selection.measuring import amounts, space_of, stacked
from dgmds.selection.neighbours import Finder, one_thread_each
from dgmds.selection.plot import check_plot
from dgmds.selection.reading import read_items
from dgmds.selection.request import SelectRequest
from dgmds.selection.result import Selection, new_selection
from dgmds.selection.sites.covering import named
from dgmds.selection.sites.questions import answer
from dgmds.selection.sites.reading import read_region
from dgmds.selection.sites.region import Region, SpaceRegion
from dgmds.selection.solver import Solver
from dgmds.selection.zones.selector import select_in_zones
from dgmds.support.arrays import Ints
from dgmds.support.control import Progress, silent

logger = logging.getLogger(__name__)


def select(
    items: Any,
    *,
    similarity: float | None = None,
    radius: float | None = None,
    count: int | None = None,
    coverage: float | str | None = None,
    budget: float | None = None,
    objective: str = "worst",
    keep: Keep | None = None,
    metric: str | None = None,
    column: str | Sequence[str] | None = None,
    id: str | None = None,
    weight: str | None = None,
    cost: str | None = None,
    sites: Any = None,
    places: Any = None,
    distances: bool = False,
    network: bool = False,
    directed: bool | None = None,
    site: str | None = None,
    item: str | None = None,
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
    """Choose a few items, or sites, such that every item is close to one of them.

    Parameters
    ----------
    items : path, list of paths, matrix, table, or list of texts or vectors
        What is to be represented. With `distances` a table of those, and with `network` a graph.
    similarity : float, optional
        Every item has at least this cosine with its representative.
    radius : float, optional
        Every item is within this distance of its representative; kilometres between places.
    count : int, optional
        Choose this many. With a similarity or a radius, they cover as much demand as they can.
    coverage : float or str, optional
        Only this share of the demand must be covered, as 0.95 or "95%".
    budget : float, optional
        In place of `count`: the most that the chosen may cost together.
    objective : {"worst", "mean"}, default "worst"
        The distance that a count or a budget makes least: k-center, or k-medoids and p-median.
    keep : Selection, path or iterable of names, optional
        What stays chosen: an earlier answer, the rows that it kept, or sites that exist already.
    metric : {"cosine", "euclidean", "haversine"}, optional
        By default it follows from the other keywords and the columns.
    column : str or sequence of str, optional
        The columns of vectors, coordinates or text; or the one of distances or lengths.
    id : str, optional
        The column of names. By default `id` or an evident key, or else the row numbers.
    weight : str, optional
        The column of each item's demand. By default it is 1.
    cost : str, optional
        The column of each candidate's cost. Under the mean and no budget, it joins the total.
    sites : path, matrix or table, optional
        The candidates, if they are not the items themselves.
    places : path or table, optional
        With `distances` or `network`: the names of the places, and their `weight`.
    distances : bool, default False
        `items` has a row for each site and place, or is a matrix with a row for each place.
    network : bool, default False
        `items` is a graph whose weights are lengths. Distances are its shortest paths.
    directed : bool, optional
        Whether the network's edges lead one way only. By default, as its file says.
    site, item : str, optional
        With `distances`: the columns that name the sites and the places.
    encoding : str, optional
        Of text files. By default it is detected.
    language : str, optional
        Of texts, as "de". By default it is detected.
    model : str or path, optional
        A sentence encoder, by which texts are compared in place of their words.
    save_embeddings : path, optional
        Where the model's vectors are saved, and taken from in a later run.
    exact : bool, default False
        Compare all with all, where so many vectors would be searched approximately; and branch
        for a proof that a large cover by sites is the least.
    seed : int, default 0
        The same seed gives the same answer.
    threads : int, optional
        By default, one for each processor.
    blocks : int, optional
        Search for neighbours in Ray tasks, and solve on this many actors.
    address : str, optional
        Of a Ray cluster. Without it, `blocks` starts a private Ray.
    checkpoint : path, optional
        A folder from which an interrupted solve resumes.
    schedule : {"fast", "synchronous"}, default "fast"
        The second gives the same messages on any number of threads or blocks.
    progress : callable, optional
        Called with the name of a stage, and the share of it that is done.

    Returns
    -------
    Selection
        The chosen, who stands for whom, and what is proved.
    """
    return select_from(items, keep, SelectRequest.of(locals()))


def select_from(
    source: Any, keep: Keep | None, request: SelectRequest, kept: str | None = None,
    plot: str | None = None,
) -> Selection:  # fmt: skip
    """`kept` and `plot` are files that will be asked of the answer."""
    check_address(request.placement)
    if plot:
        check_plot(plot, has_numbers=True)
    if in_zones := select_in_zones(source, keep, request):
        return in_zones
    with _local_threads(request) as mapper:
        inputs = _prepared(source, keep, request, mapper)
        inputs.check_outputs(kept, plot, request)
        return _select(inputs, request, mapper)


@dataclass(frozen=True)
class Inputs:
    """`sites` is `places` if the items are their own candidates."""

    places: Items
    sites: Items
    kept: Kept
    region: Region | None  # if the distances were given

    def check_outputs(self, kept: str | None, plot: str | None, request: SelectRequest) -> None:
        """That the items can be written and drawn, before the long work."""
        is_dense = isinstance(self.sites.values, np.ndarray)
        if kept and kept.lower().endswith(".npy") and not is_dense:
            raise OutputError(f"cannot write {kept}: the items are not dense vectors")
        if plot:
            check_plot(plot, is_dense or request.is_measured or bool(request.model))


@contextmanager
def _local_threads(request: SelectRequest) -> Iterator[Mapper]:
    with task_pool(Placement(threads=request.placement.threads)) as pool:

        def mapper(function: Callable[[Any], Any], pieces: Iterable[Any]) -> Iterator[Any]:
            with one_thread_each():
                return iter(list(pool.map(function, pieces)))

        yield mapper


def _prepared(source: Any, keep: Keep | None, request: SelectRequest, mapper: Mapper) -> Inputs:
    """All that can be wrong with the files shows here, before the long work."""
    if request.save_embeddings:
        check_embeddings_path(request.save_embeddings, source)
    region = read_region(source, request, mapper) if request.is_measured else None
    places, sites = (region.places, region.sites) if region else _read(source, request)
    longer, kept = read_kept(keep, sites, request)
    inputs = Inputs(longer if places is sites else places, longer, kept, region)
    _, cost = amounts(inputs.sites, inputs.places, request)
    kept.check_count(request)
    if request.budget is not None and cost is not None:
        what, least = ("the kept sites cost", cost[kept.rows].sum())
        if not len(kept.rows):
            what, least = "the cheapest site costs", cost.min()
        if least > request.budget * (1 + TOLERANCE / 4):
            raise InputError(f"{what} {least:,.10g}, and the budget is {request.budget:,.10g}")
    return inputs


def _read(source: Any, request: SelectRequest) -> tuple[Items, Items]:
    if request.sites is None:
        items = read_items(source, request, id=request.id, extra=[request.weight, request.cost])
        return items, items
    places = read_items(source, request, id=request.id, extra=[request.weight])
    # The places' columns serve for the sites too, as far as those have them.
    *likely, last = (
        (replace(request, column=column), key)
        for column in (places.columns or None, None)
        for key in (request.id, None)
    )
    for own, key in likely:
        try:
            return places, read_items(request.sites, own, id=key, extra=[request.cost])
        except InputError as error:
            if "no column" not in str(error) and "have no names" not in str(error):
                raise
    return places, read_items(request.sites, last[0], extra=[request.cost])


def _select(inputs: Inputs, request: SelectRequest, mapper: Mapper) -> Selection:
    with task_pool(request.placement) as pool:
        region = inputs.region or _measured(inputs, request, mapper)
        _describe(region)
        is_own = isinstance(region, SpaceRegion) and region.sites is region.places
        space = region.space if is_own and isinstance(region, SpaceRegion) else None
        inputs.kept.check(inputs.sites, space, request)
        if isinstance(region, SpaceRegion) and is_own and _goes_by_neighbours(region, request):
            choice = _among_neighbours(region, inputs.kept.rows, request, pool)
        else:
            choice = answer(region, inputs.kept.rows, request)
    found = checked(region, choice, inputs.kept.rows, request)
    if (space is None or region.metric == "haversine") and (left := found.representative < 0).any():
        logger.info("%s", named(region, left, "no chosen site that close"))
    return new_selection(region, found, request)


def _measured(inputs: Inputs, request: SelectRequest, mapper: Mapper) -> SpaceRegion:
    places, sites = inputs.places, inputs.sites
    items = places if sites is places else stacked(places, sites)
    space = space_of(embedded(items, request) if request.model else items, request)
    return SpaceRegion(sites, places, space, *amounts(sites, places, request), mapper)


def _describe(region: Region) -> None:
    places, sites = region.places, region.sites
    if not isinstance(region, SpaceRegion):
        return logger.info("%s sites for %s places", f"{len(sites):,}", f"{len(places):,}")
    columns = f" ({listed(places.columns)})" * bool(places.columns)
    logger.info("%s: %s items%s, %s", places.source, f"{len(places):,}", columns, region.space)
    if sites is not places:
        columns = f" ({listed(sites.columns)})" * bool(sites.columns)
        logger.info("%s: %s sites%s", sites.source, f"{len(sites):,}", columns)


def _goes_by_neighbours(region: SpaceRegion, request: SelectRequest) -> bool:
    """Whether an index of neighbours serves better than rows of distances to all the items."""
    if request.objective == "mean" or region.cost is not None:
        return False
    n, count = len(region.places), request.count
    if request.limit is not None or count is None:
        return True
    return not (
        CentreSearch.is_affordable(n, min(count, n)) if request.share == 1 else n * n <= SMALL
    )


def _among_neighbours(
    region: SpaceRegion, kept: Ints, request: SelectRequest, pool: TaskPool
) -> Assigned:
    copies, count = Copies(region.space, kept, region.demand), request.count or 0
    if count:
        request = replace(request, count=count - copies.n_kept_twice)
    finder = Finder(copies.space, request, pool)
    solver = Solver(copies.demand, request, pool, region.places.folder)
    if request.limit is None:
        representative = copies.spread(Centres(finder, solver, copies).best(), count)
        bounds = Bounds()
    else:
        found, bounds = cover(finder.within(request.limit), solver, copies, request)
        representative = copies.spread(found)
    return Assigned(
        np.flatnonzero(representative == np.arange(len(region.places))), representative, bounds
    )
