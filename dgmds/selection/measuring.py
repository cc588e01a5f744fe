"""The space in which items are compared, and their demands and costs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from dgmds.errors import InputError
from dgmds.items.roles import listed
from dgmds.model.names import shown
from dgmds.selection.distinctions import HIGH, distinctions
from dgmds.selection.items import Items
from dgmds.selection.request import SelectRequest
from dgmds.selection.spaces import Directions, Matrix, Places, Points, Space, Words, chunks
from dgmds.support.arrays import Floats
from dgmds.text.likeness import stem_counts, tf_idf, unit_rows

LARGEST = 1e150  # of a number, and the inverse is the least of a vector: squares must fit a float


def space_of(items: Items, request: SelectRequest) -> Space:
    """Values that its metric cannot measure are refused."""
    is_prose = items.texts is not None and (items.values is None or request.model)
    if not is_prose or (request.similarity or 0) < HIGH:
        return _space_of(items, request)
    assert items.texts is not None and request.similarity is not None
    original, kinds = distinctions(items.texts, request.similarity, request.language)
    texts = [items.texts[row] for row in original.tolist()]
    values = None if items.values is None else items.values[original]
    space = _space_of(replace(items, texts=texts, values=values), request)
    space.kinds = kinds
    return space


def stacked(places: Items, sites: Items) -> Items:
    """The places and then the sites, as the items of one space."""
    kinds = [(None if x.values is None else x.values.shape[1], x.on_earth) for x in (places, sites)]
    if kinds[0] != kinds[1]:
        own, other = _described(sites), _described(places)
        cause = f"its sites ({own}) cannot be compared with the items of {places.source} ({other})"
        raise InputError(f"{sites.source}: {cause}")
    n, values = len(places), None
    if places.values is not None:
        own = sites.values
        if sorted(places.columns) == sorted(sites.columns) and len(sites.columns) == own.shape[1]:
            own = own[:, [sites.columns.index(name) for name in places.columns]]
        is_sparse = sparse.issparse(places.values) or sparse.issparse(own)
        parts = [places.values, own]
        values = (
            sparse.vstack(list(map(sparse.csr_array, parts))) if is_sparse else np.vstack(parts)
        )

    def place(row: int) -> str:
        items, at = (places, row) if row < n else (sites, row - n)
        return items.place(at) if items.place else f"{items.source}, row {at}"

    texts = places.texts + sites.texts if places.texts and sites.texts else None
    return replace(places, names=range(n + len(sites)), values=values, texts=texts, place=place)


def _described(items: Items) -> str:
    what = "texts" if items.values is None else f"{items.values.shape[1]} numbers"
    return f"{what}: {listed(items.columns)}" if items.columns else what


def amounts(sites: Items, places: Items, request: SelectRequest) -> tuple[Floats, Floats | None]:
    """The demand of each place, and the cost of each site if it has one."""
    demand = np.ones(len(places))
    if request.weight is not None:
        demand = _amount(places, request.weight, "--places")
        if not demand.any():
            raise InputError(f"{places.source}: every {shown(request.weight)} is 0")
    return demand, None if request.cost is None else _amount(sites, request.cost, "--sites")


def _amount(items: Items, column: str, flag: str) -> Floats:
    if column not in items.extra:
        raise InputError(f"{items.source}: {shown(column)} needs a table with that column: {flag}")
    numbers = items.numbers(column)
    is_right = (numbers >= 0) & (numbers <= LARGEST)
    items.refuse(~is_right, f"its {shown(column)} must be a finite number from 0 up")
    return numbers


def _space_of(items: Items, request: SelectRequest) -> Space:
    if items.values is None or sparse.issparse(items.values):
        return _words(items, request)
    metric = request.stated_metric or ("haversine" if items.on_earth else "euclidean")
    if metric == "cosine" and items.values.shape[1] == 1:
        raise InputError(f"{items.source}: items of one number have no cosine; give a radius")
    for part in chunks(*items.values.shape):
        _check_numbers(items, np.abs(items.values[part], dtype=np.float64), metric, part.start)
    if metric == "haversine":
        _check_places(items)
    return {kind.metric: kind for kind in (Directions, Points, Places)}[metric](items.values)


def _words(items: Items, request: SelectRequest) -> Words:
    what = "texts without a model" if items.values is None else "sparse vectors"
    if request.radius is not None or request.metric not in (None, "cosine"):
        raise InputError(f"{items.source}: {what} go with a similarity or a count")
    if request.similarity is not None and request.similarity <= 0:
        raise InputError(f"{items.source}: {what} need a similarity above 0")
    if items.values is None:
        assert items.texts is not None
        request.progress("counting words", 0.0)
        return Words(tf_idf(stem_counts(items.texts, request.language)))
    rows = sparse.csr_array(items.values, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    _check_numbers(items, abs(rows).sum(axis=1)[:, None], "cosine", 0)
    return Words(unit_rows(rows))


def _check_numbers(items: Items, sizes: Matrix, metric: str, first: int) -> None:
    largest = sizes.max(axis=1)
    items.refuse(np.isnan(largest), "it holds NaN, which is not a number", first)
    items.refuse(largest > LARGEST, f"it holds an infinite number, or one above {LARGEST:g}", first)
    if metric == "cosine":
        items.refuse(largest < 1 / LARGEST, "it is a zero vector, which has no cosine", first)


def _check_places(items: Items) -> None:
    if (width := items.values.shape[1]) != 2:
        cause = f"haversine takes a latitude and a longitude, and the items have {width} numbers"
        raise InputError(f"{items.source}: {cause}")
    for degrees, what, most in zip(
        items.values.T, ("latitude", "longitude"), (90, 360), strict=True
    ):
        for row in np.flatnonzero(np.abs(degrees) > most)[:1]:
            hint = "; latitude comes first" * (most == 90 and not items.on_earth)
            raise items.error(row, f"the {what} {degrees[row]:.10g} is beyond {most} degrees{hint}")
