"""A table of distances: a row for each pair, or a matrix with names along both its edges."""

from __future__ import annotations

import logging
import re
import unicodedata
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from dgmds.errors import InputError, doubt
from dgmds.files.table_kinds import Table, is_text
from dgmds.items.keys import as_names
from dgmds.items.opening import is_frame, open_rows
from dgmds.items.roles import listed
from dgmds.items.spellings import words_of
from dgmds.model.names import from_texts, shown, to_arrow, to_list
from dgmds.selection.items import Items
from dgmds.selection.reading import read_items
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.whole_table import WholeTable
from dgmds.support.arrays import Floats, Ints

logger = logging.getLogger(__name__)

# Any word of a column's name may tell its role. The weaker names decide only if none of those do.
_SITE = "sites?|facilit(y|ies)|stores?|depots?|warehouses?|candidates?|stations?|hubs?|supply"
_PLACE = "items?|places?|customers?|clients?|demand|tracts?|villages?|households?"
_SOURCE, _TARGET = "source|origin|from|input|u", "target|destination|dest|to|v"
_DISTANCE = "distances?|dist|length|time|duration|minutes|mins?|seconds|km|miles|met(er|re)s"
_DEMAND = "demand|population|pop|weight"


class ListedDistances(NamedTuple):
    """Those in reach. The demand and the cost are in `Items.extra`."""

    sites: Items
    places: Items
    site: Ints
    place: Ints
    distance: Floats


def read_distances(source: Any, request: SelectRequest) -> ListedDistances:
    request.progress("reading", 0.0)
    is_array = hasattr(source, "ndim") or (isinstance(source, list) and not is_frame(source))
    if (is_array and not is_frame(source)) or str(source)[-4:].lower() in (".npy", ".npz"):
        return _of_array(read_items(source, request))
    asked = [name for name in (request.site, request.item, *request.columns) if name]
    if hasattr(source, "reset_index") and not asked and source.index.inferred_type == "integer":
        is_matrix = source.columns.inferred_type == "integer"
        source = source.rename_axis(source.index.name or "item") if is_matrix else source
    with open_rows(source, request.encoding, asked) as table:
        columns = _Columns(table, request)
    if columns.is_matrix():
        return _of_matrix(columns, request)
    return _of_pairs(columns, request)


class _Columns(WholeTable):
    """With the roles that are known so far."""

    def __init__(self, table: Table, request: SelectRequest) -> None:
        super().__init__(table)
        if len(request.columns) > 1:
            raise InputError("one column holds the distances, so give --column once")
        self.site, self.item = self.named(request.site), self.named(request.item)
        self.distance = self.named(next(iter(request.columns), None))
        self.weight = None if request.places is not None else self.named(request.weight)
        self.cost = None if request.sites is not None else self.named(request.cost)

    @property
    def free(self) -> list[str]:
        taken = self.site, self.item, self.distance, self.weight, self.cost
        return [name for name in self.header if name not in taken]

    def with_role(self, pattern: str) -> list[str]:
        return [name for name in self.free if re.search(rf"\b({pattern})\b", words_of(name))]

    def is_matrix(self) -> bool:
        """Whether one column names the rows, each once, and others hold numbers."""
        measures = [name for name in self.with_role(_DISTANCE) if name != self.labels]
        if self.distance or (self.site and self.item) or (measures and len(self.free) < 10):
            return False
        if len(self.across) < min(2, len(self.free) - 1):
            return False
        is_sure = len(self.across) > 8 or self.site or self.item
        return bool(is_sure) or len(pc.unique(self.values(self.labels))) == self.n_rows

    @cached_property
    def across(self) -> list[str]:
        """The columns of a matrix."""
        return [name for name in self.free if name != self.labels and self.is_numeric(name)]

    @cached_property
    def labels(self) -> str:
        words = (name for name in self.free if not self.is_numeric(name))
        default = "item" if "item" in self.free else (self.free or self.header)[0]
        return self.site or self.item or next(words, default)


def _of_pairs(columns: _Columns, request: SelectRequest) -> ListedDistances:
    site_column, item_column, distance_column = _pair_columns(columns)
    (sites, site), (places, place) = columns.names(site_column), columns.names(item_column)
    n = len(sites) + 1
    if len(places) + 1 == n > 2 and columns.n_rows == n * (n - 1) // 2:
        # In a triangle of distances among places, each column lacks one name.
        everyone, code = columns.names(site_column, item_column)
        if len(everyone) == n and not (columns.cost or columns.weight):
            sites, places, (site, place) = everyone, everyone, np.split(code, 2)
    if columns.n_rows < len(sites) * len(places):
        _check_spellings(sites)
        _check_spellings(places)
    sites = columns.with_numbers(sites, site, columns.cost, request.cost)
    places = columns.with_numbers(places, place, columns.weight, request.weight)
    distance = columns.numbers(distance_column, "distance", may_lack=True)
    logger.info(
        "%s: sites in %s, places in %s, distances in %s",
        columns.name, shown(site_column), shown(item_column), shown(distance_column),
    )  # fmt: skip
    for name in [] if request.weight else columns.with_role(_DEMAND)[:1]:
        logger.info("every place counts as 1; --weight %s would give them a demand", shown(name))
    near = np.flatnonzero(np.isfinite(distance))
    return ListedDistances(sites, places, site[near], place[near], distance[near])


def _check_spellings(items: Items) -> None:
    """A name that is mistyped once becomes a site or a place of its own."""
    first: dict[str, str] = {}
    for name in to_list(items.names) if is_text(to_arrow(items.names).type) else ():
        plain = unicodedata.normalize("NFKC", str(name)).casefold().strip(" .")
        if first.setdefault(plain, str(name)) != name:
            return doubt(f"{items.source}: {shown(first[plain])} and {shown(name)} count as two")


def _pair_columns(columns: _Columns) -> tuple[str, str, str]:
    """Each is the one that the user named, or that its name tells, or the only one that is left."""
    if columns.distance is None:
        numeric = [name for name in columns.free if columns.is_numeric(name)]
        named = [name for name in columns.with_role(_DISTANCE) if name in numeric]
        is_last = len(columns.free) + bool(columns.site) + bool(columns.item) == 3
        found = named or (numeric[-1:] if is_last else numeric)
        if len(found) != 1:
            cause = (
                f"name the column of distances with --column; there are {listed(columns.header)}"
            )
            raise InputError(f"{columns.name}: {cause}")
        columns.distance = found[0]
    for pattern, role in (_SITE, "site"), (_PLACE, "item"):
        found = [x for x in columns.with_role(pattern) if not re.fullmatch(_DEMAND, words_of(x))]
        if getattr(columns, role) is None and len(found) == 1:
            setattr(columns, role, found[0])
    wanted = (columns.site is None) + (columns.item is None)
    words = [name for name in columns.free if not columns.is_numeric(name)]
    plain = [name for name in columns.free if name not in columns.with_role(_DEMAND)]
    ends = columns.with_role(_SOURCE) + columns.with_role(_TARGET)
    rest = next((x for x in (ends, words, plain) if len(x) == wanted), None) if wanted else []
    if rest is None:
        cause = f"name the columns with --site and --item; there are {listed(columns.header)}"
        raise InputError(f"{columns.name}: {cause}")
    if wanted == 2 and _is_reversed(columns, *rest):
        rest = rest[::-1]
    columns.site, columns.item = columns.site or rest[0], columns.item or rest[-1]
    return columns.site, columns.item, columns.distance


def _is_reversed(columns: _Columns, first: str, second: str) -> bool:
    """Whether the places come first. A demand belongs to a place, and a cost to a site."""
    demand = columns.weight or next(iter(columns.with_role(_DEMAND)), None)
    for column, of_place in (demand, True), (columns.cost, False):
        if column and columns.is_numeric(column):
            with_first, with_second = (columns.tells(name, column) for name in (first, second))
            if with_first != with_second:
                return with_first == of_place
    one, other = ({*to_list(columns.names(name)[0].names)} for name in (first, second))
    if len(one ^ other) > 2 or not one & other:
        guess = f"{shown(first)} is taken for the sites, and {shown(second)} for the places"
        doubt(f"{columns.name}: {guess}; --site and --item say which is which")
    return False


def _of_matrix(columns: _Columns, request: SelectRequest) -> ListedDistances:
    """Its rows are the places, unless they have a cost or are named as sites."""
    labels = columns.labels
    are_sites = bool(columns.site or columns.cost) or (
        not (columns.item or columns.weight) and labels in columns.with_role(_SITE)
    )
    if columns.weight and are_sites:
        cause = "its rows are sites, so the places' demand needs a table of its own: --places"
        raise InputError(f"{columns.name}: {cause}")
    down, code = columns.distinct_names(labels)
    down = columns.with_numbers(down, code, columns.cost, request.cost)
    down = columns.with_numbers(down, code, columns.weight, request.weight)
    header = list(columns.across)
    if remarks := [name for name in columns.free if name not in {labels, *header}]:
        logger.info("%s: no distances are in %s", columns.name, listed(remarks))
    for name in [x for x in header if re.fullmatch(_DEMAND, words_of(x)) and not are_sites]:
        doubt(f"{columns.name}: {shown(name)} is no site, and is used only with --weight")
        header.remove(name)
    if not header:
        raise InputError(f"{columns.name}: there are no distances")
    matrix = np.array([columns.numbers(name, "distance", may_lack=True) for name in header])
    if len(down) > 2 and (matrix[:, -1] > 0).all() and np.isfinite(matrix).all():
        is_sum = np.allclose(matrix[:, :-1].sum(axis=1), matrix[:, -1], 1e-3)
        if is_sum and len(header) > 1:
            raise down.error(len(down) - 1, "it is a row of totals; delete it")
    across = Items(columns.name, as_names([from_texts(header)]), None, key=labels)
    logger.info(
        "%s: a matrix, with a row for each %s; --%s %s reads it the other way", columns.name,
        *(("site", "item") if are_sites else ("place", "site")), shown(labels),
    )  # fmt: skip
    return _of_dense(*((down, across, matrix.T) if are_sites else (across, down, matrix)))


def _of_array(rows: Items) -> ListedDistances:
    """A row for each place. A sparse matrix lists the pairs in reach."""
    if rows.values is None:
        raise InputError(f"{rows.source}: expected distances, not texts")
    places = Items(rows.source, rows.names, None)
    sites = Items(rows.source, range(rows.values.shape[1]), None)
    if sparse.issparse(rows.values):
        entries = sparse.coo_array(rows.values)
        near = entries.data < np.inf
        distance = entries.data[near].astype(np.float64)
        pairs = ListedDistances(sites, places, entries.col[near], entries.row[near], distance)
    else:
        pairs = _of_dense(sites, places, rows.values.T)
    for at in np.flatnonzero(pairs.distance < 0)[:1]:
        raise rows.error(pairs.place[at], f"the distance {pairs.distance[at]:g} is below 0")
    return pairs


def _of_dense(sites: Items, places: Items, matrix: Floats) -> ListedDistances:
    site, place = np.nonzero(matrix < np.inf)
    return ListedDistances(sites, places, site, place, matrix[site, place].astype(np.float64))
