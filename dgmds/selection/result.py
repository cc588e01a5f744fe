"""The answer that `select` returns, and its forms: names, JSON, tables and a page."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import OutputError
from dgmds.files.column_types import with_numbers
from dgmds.files.output import check_writable, output_stream, whole_file
from dgmds.files.result_tables import ENDINGS, write_table
from dgmds.graphs.answers.solutions import print_names
from dgmds.model.names import from_numpy, take, to_arrow
from dgmds.selection.assignment import NOBODY
from dgmds.selection.checking import Checked
from dgmds.selection.choice import Bounds
from dgmds.selection.earlier import digest_of
from dgmds.selection.items import Items
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.region import Region, SpaceRegion
from dgmds.selection.spaces import Space
from dgmds.support.arrays import Floats, Ints

PRECISION = 1e-6  # a bound within this share of its figure proves it the best

_FORMATS = dict.fromkeys(ENDINGS, "table") | {
    ".html": "page", ".htm": "page", ".json": "json", ".txt": "names", "": "names",
}  # fmt: skip


def check_output(path: str | os.PathLike[str], inputs: Iterable[str | None] = ()) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        endings = ", ".join(filter(None, _FORMATS))
        raise OutputError(f"cannot write {path}: a selection's name ends in {endings}")
    check_writable(path, inputs)


def check_kept(path: str | os.PathLike[str], inputs: Iterable[str | None] = ()) -> None:
    if Path(path).suffix.lower() not in (*ENDINGS, ".npy"):
        raise OutputError(f"cannot write {path}: kept rows go into {', '.join(ENDINGS)} or .npy")
    check_writable(path, inputs)


@dataclass(frozen=True, eq=False)
class Selection:
    """Representatives or sites, checked on the numbers that were given.

    A bound is proved, or None. Which one there is depends on what was asked.

    Attributes
    ----------
    items : list
        The names of the chosen, in the order of the input.
    size : int
        How many are chosen.
    stands_for : list of int
        For each of the chosen, how many items it represents.
    n_items : int
        How many items, or places, there are.
    covered : int or float
        How many of them have a representative; with a `weight`, their demand.
    metric : str
        "cosine", "euclidean", "haversine", or "precomputed" for distances and networks.
    similarity : float or None
        Under the cosine, what holds for all the covered.
    radius : float or None
        The same, under the other metrics.
    total : float
        The sum of demand × distance over the covered. A cosine's distance is 1 - similarity.
    cost : float or None
        Of the chosen together, if they have a `cost`.
    lower_bound : int or float or None
        No fewer, or no cheaper, can cover what was asked.
    covered_bound : int or float or None
        Nothing within the count or the budget covers more.
    radius_bound, similarity_bound : float or None
        Nothing within the count or the budget has a smaller radius, or a higher similarity.
    total_bound : float or None
        Nothing that is allowed, and costs no more, has a smaller total.
    optimal : bool
        Whether the bound proves this answer the best, to a millionth.
    uncovered : list
        The names of the items without a representative.
    digest : str or None
        Of the chosen rows, if they are named by their numbers. `keep` sees by it that they moved.
    promise : str
        What holds, in words.
    """

    size: int
    n_items: int
    covered: int | float
    metric: str
    similarity: float | None
    radius: float | None
    total: float
    cost: float | None
    _region: Region = field(repr=False)
    _found: Checked = field(repr=False)
    _is_weighted: bool = field(repr=False)
    _opening: float = field(repr=False)  # the costs that are part of the objective

    @classmethod
    def of(
        cls, items: Items, space: Space, representative: Ints, distance: Floats, limit: float,
        bound: int | None, request: SelectRequest,
    ) -> Selection:  # fmt: skip
        """A selection among the items themselves, from an assignment that has been checked.

        Parameters
        ----------
        items : Items
            As they were read.
        space : Space
            In which they were compared.
        representative : array of int
            The row of each item's representative.
        distance : array of float
            Of each item to that one; infinite if it is let go.
        limit : float
            The distance that holds for all the others.
        bound : int or None
            The fewest that are proved necessary.
        request : SelectRequest
            What was asked.
        """
        representative = np.where(np.isinf(distance), NOBODY, representative)
        chosen = np.flatnonzero(representative == np.arange(len(items)))
        region = SpaceRegion(items, items, space, np.ones(len(items)), None, map)
        found = Checked(chosen, representative, distance, limit, Bounds(least=bound))
        return new_selection(region, found, request)

    @cached_property
    def items(self) -> list[Hashable]:
        return take(self._region.sites.names, self._found.chosen)

    @cached_property
    def stands_for(self) -> list[int]:
        served = self._found.representative[self._found.representative != NOBODY]
        return list(
            np.bincount(served, minlength=len(self._region.sites))[self._found.chosen].tolist()
        )

    @cached_property
    def uncovered(self) -> list[Hashable]:
        return take(self._region.places.names, np.flatnonzero(self._found.representative == NOBODY))

    @cached_property
    def digest(self) -> str | None:
        sites = self._region.sites
        is_by_row = sites.key is None and (sites.values is not None or sites.texts is not None)
        return digest_of(sites, self._found.chosen) if is_by_row else None

    @property
    def lower_bound(self) -> int | float | None:
        if (least := self._found.bounds.least) is None:
            return None
        return math.ceil(round(least, 6)) if self.cost is None else min(least, self.cost)

    @property
    def covered_bound(self) -> int | float | None:
        if (most := self._found.bounds.covered) is None:
            return None
        is_whole = (self._region.demand % 1 == 0).all()
        return max(math.floor(round(most, 6)) if is_whole else most, self.covered)

    @property
    def radius_bound(self) -> float | None:
        least = self._found.bounds.radius
        return None if least is None or self.radius is None else min(float(least), self.radius)

    @property
    def similarity_bound(self) -> float | None:
        least, reached = self._found.bounds.radius, self.similarity
        return None if least is None or reached is None else max(1 - float(least), reached)

    @property
    def total_bound(self) -> float | None:
        least = self._found.bounds.objective
        return None if least is None else min(max(float(least) - self._opening, 0.0), self.total)

    @property
    def optimal(self) -> bool:
        bounds = self._found.bounds
        pairs = (  # the lower and the higher of each figure and its bound
            (self.lower_bound, self.size if self.cost is None else self.cost),
            (self.covered, self.covered_bound),
            (bounds.radius, self._found.limit),
            (bounds.objective, self.total + self._opening),
        )
        return any(
            high - low <= min(PRECISION * high, 0.5 if isinstance(high, int) else math.inf)
            for low, high in pairs
            if low is not None and high is not None
        )

    def table(self) -> pa.Table:
        """A row for each item, with its representative. One that was let go has none."""
        region, found = self._region, self._found
        left_out = found.representative == NOBODY

        def if_served(values: Ints | Floats) -> pa.Array:
            return from_numpy(np.ma.masked_array(values, left_out))

        columns = {"item": to_arrow(region.places.names)}
        if region.sites is region.places:
            columns["chosen"] = from_numpy(np.isin(np.arange(self.n_items), found.chosen))
        columns["representative"] = to_arrow(region.sites.names).take(
            if_served(found.representative)
        )
        columns["distance" if self.similarity is None else "similarity"] = if_served(
            self._closeness
        )
        return pa.table(
            columns | ({"weight": from_numpy(region.demand)} if self._is_weighted else {})
        )

    def kept(self) -> pa.Table:
        """The chosen rows, with all their own columns."""
        return with_numbers(self._rows())

    def _rows(self) -> pa.Table:
        """The cells of a CSV file are still spelled as they were."""
        sites, chosen = self._region.sites, self._found.chosen
        if sites.own_rows or sites.values is not None or sites.texts is not None:
            return sites.rows(chosen)
        return pa.table({sites.key or "site": to_arrow(sites.names).take(from_numpy(chosen))})

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds select --json` prints."""
        promise = "radius" if self.similarity is None else "similarity"
        keys = f"size items stands_for n_items covered metric {promise} lower_bound optimal"
        figures = {key: getattr(self, key) for key in (*keys.split(), "total", "total_bound")}
        for key in f"{promise}_bound", "covered_bound", "cost", "digest":
            if (value := getattr(self, key)) is not None:
                figures[key] = value
        if self._region.sites is not self._region.places or self.metric == "precomputed":
            figures["uncovered"] = self.uncovered
        return figures

    def to_html(self) -> str:
        """One self-contained page: the chosen by how much they stand for, with examples."""
        from dgmds.selection.page import groups_of
        from dgmds.text.report.page import page_of_groups

        measure = "distance {:.5g}" + self._unit if self.similarity is None else "similarity {:.2f}"
        groups = groups_of(self._region, self._found, self._closeness, measure)
        title = f"Representatives of {Path(self._region.places.source).name}"
        return "".join(
            page_of_groups(title, f"{self._part} · {self.promise}", groups, self.n_items)
        )

    def save(self, path: str | os.PathLike[str] | None) -> None:
        """Write what `dgmds select -o` writes.

        Parameters
        ----------
        path : path or None
            Its ending tells the form. Without one, the names go to standard output.
        """
        if path is not None:
            check_output(path)
        kind = _FORMATS[Path(path or "").suffix.lower()]
        if kind == "names":
            print_names(self.items, path)
        elif kind == "table":
            assert path is not None
            write_table(self.table(), path)
        else:
            _write(self.to_html() if kind == "page" else json.dumps(self.to_dict()) + "\n", path)

    def save_kept(self, path: str | os.PathLike[str]) -> None:
        """Write what `dgmds select --kept` writes.

        Parameters
        ----------
        path : path
            Of a table; or .npy for the vectors alone, or .txt for texts that were lines.
        """
        check_kept(path)
        if (ending := Path(path).suffix.lower()) == ".npy":
            sites = self._region.in_memory().sites
            if not isinstance(sites.values, np.ndarray):
                raise OutputError(f"cannot write {path}: the items are not dense vectors")
            with whole_file(path) as draft, draft.open("wb") as file:
                np.save(file, sites.values[self._found.chosen])
            return
        table = self._rows()
        lines = table[0].to_pylist() if ending == ".txt" and table.num_columns == 1 else [None]
        if all(isinstance(line, str) and len(line.splitlines()) == 1 for line in lines):
            _write("".join(f"{line}\n" for line in lines), path)
        else:
            write_table(table, path)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the items, coloured by their representatives.

        Parameters
        ----------
        path : path
            Of a picture: .png, .svg, .pdf, .jpg or .webp.
        """
        from dgmds.selection.plot import plot_groups

        plot_groups(
            self._region.in_memory(),
            self._found,
            self.radius,
            f"{self._part}\n{self.promise}",
            path,
        )

    @property
    def promise(self) -> str:
        word = "item" if self._region.sites is self._region.places else "place"
        served = int(np.count_nonzero(self._found.representative != NOBODY))
        who = f"every {word}" if served == self.n_items else f"{served:,} {word}s"
        if self._is_weighted and served < self.n_items:
            who += f", with {self.covered:,.10g} of {self._region.demand.sum():,.10g} in demand"
        if self.similarity is not None:
            holds = f"similarity at least {self.similarity:.4g} for {who}"
        else:
            holds = f"distance at most {self.radius:,.6g}{self._unit} for {who}"
        if self.total_bound is None:
            return holds
        mean = self.total / self.covered
        usual = f"distance {mean:,.6g}{self._unit}"
        return f"mean {usual if self.similarity is None else f'similarity {1 - mean:.4g}'}, {holds}"

    def __str__(self) -> str:
        cost = "" if self.cost is None else f" at a cost of {self.cost:,.10g}"
        return f"chose {self._part}{cost}: {self.promise}{self._proof}"

    @property
    def _part(self) -> str:
        word = "items" if self._region.sites is self._region.places else "sites"
        return f"{self.size:,} of {len(self._region.sites):,} {word}"

    @property
    def _proof(self) -> str:
        if self.optimal:
            is_count = self.lower_bound is not None and self.cost is None
            return "; no fewer can do that" if is_count else "; proved optimal"
        if self.total_bound:
            return f"; the least total is at most {1 - self.total_bound / self.total:.2%} lower"
        for bound, words in (
            (self.lower_bound, "that takes at least {:,.10g}"),
            (self.covered_bound, "at most {:,.10g} can be covered"),
            (self.radius_bound, "no choice is below {:,.6g}"),
            (self.similarity_bound, "no choice is above {:.4g}"),
        ):
            if bound:
                return f"; {words.format(bound)}"
        return ""

    @property
    def _unit(self) -> str:
        return " km" * (self.metric == "haversine")

    @cached_property
    def _closeness(self) -> Floats:
        if self.similarity is None:
            return self._found.distance
        return np.maximum(1 - self._found.distance, self.similarity)


def new_selection(region: Region, found: Checked, request: SelectRequest) -> Selection:
    served = found.representative != NOBODY
    radius = similarity = None
    if region.metric == "cosine":
        similarity = float(1 - found.limit if request.similarity is None else request.similarity)
    else:
        radius = float(found.limit)
    cost = None if region.cost is None else math.fsum(region.cost[found.chosen])
    total = math.fsum(region.demand[served] * found.distance[served])
    return Selection(
        len(found.chosen), len(served), _plain(math.fsum(region.demand[served])), region.metric,
        similarity, radius, total, cost, region, found, request.weight is not None,
        cost or 0.0 if request.budget is None else 0.0,
    )  # fmt: skip


def _plain(amount: float) -> int | float:
    return int(amount) if amount.is_integer() and amount < 2**53 else amount


def _write(text: str, path: str | os.PathLike[str] | None) -> None:
    with output_stream(path) as stream:
        stream.write(text.encode(errors="replace"))
