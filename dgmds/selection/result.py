"""The answer that `select` returns, and its forms: names, JSON, a table and a page."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, output_stream
from dgmds.files.result_tables import write_table
from dgmds.graphs.answers.solutions import print_names
from dgmds.model.names import from_numpy, take, to_arrow
from dgmds.selection.assignment import NOBODY
from dgmds.selection.items import Items
from dgmds.selection.request import Request
from dgmds.selection.spaces import Space, Words
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.text.analysis import numbered
from dgmds.text.attribution import Attribution
from dgmds.text.report.groups import Example, Group
from dgmds.text.report.page import page_of_groups

_FORMATS = {
    ".html": "page", ".htm": "page", ".json": "json", ".txt": "names", "": "names",
    ".csv": "table", ".tsv": "table", ".parquet": "table", ".arrow": "table", ".feather": "table",
}  # fmt: skip


def check_output(path: str | os.PathLike[str], inputs: Iterable[str | None] = ()) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        endings = ", ".join(filter(None, _FORMATS))
        raise OutputError(f"cannot write {path}: a selection's name ends in {endings}")
    check_writable(path, inputs)


@dataclass(frozen=True, eq=False)
class Selection:
    """Representatives, checked on the numbers that were given."""

    size: int
    n_items: int
    covered: int  # the items that have a representative
    metric: str
    similarity: float | None  # that holds for all the covered, under the cosine
    radius: float | None  # that holds, under the other metrics
    lower_bound: int | None  # proved: no fewer can keep the same promise
    _items: Items = field(repr=False)
    _space: Space = field(repr=False)
    _representative: Ints = field(repr=False)
    _distance: Floats = field(repr=False)

    @classmethod
    def of(
        cls, items: Items, space: Space, representative: Ints, distance: Floats, limit: float,
        bound: int | None, request: Request,
    ) -> Selection:  # fmt: skip
        representative = np.where(np.isinf(distance), NOBODY, representative)
        size = int(np.count_nonzero(representative == np.arange(len(items))))
        covered = int(np.count_nonzero(representative != NOBODY))
        radius = similarity = None
        if space.metric == "cosine":
            similarity = float(1 - limit if request.similarity is None else request.similarity)
        else:
            radius = float(limit)
        return cls(
            size, len(items), covered, space.metric, similarity, radius, bound,
            items, space, representative, distance,
        )  # fmt: skip

    @cached_property
    def items(self) -> list[Hashable]:
        """The chosen items, by their ids or else their rows, in the order of the input."""
        return take(self._items.names, np.flatnonzero(self._is_chosen))

    @cached_property
    def stands_for(self) -> list[int]:
        """For each of `items`, how many items it represents, itself included."""
        served = self._representative[self._representative != NOBODY]
        return list(np.bincount(served, minlength=self.n_items)[self._is_chosen].tolist())

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no fewer will do."""
        return self.lower_bound is not None and self.size <= self.lower_bound

    def table(self) -> pa.Table:
        """A row for each item. One that was let go has no representative."""
        names, served = to_arrow(self._items.names), from_numpy(self._representative != NOBODY)

        def if_served(values: Ints | Floats) -> pa.Array:
            column = from_numpy(values)
            return pc.if_else(served, column, pa.nulls(len(column), column.type))

        return pa.table({
            "item": names,
            "chosen": from_numpy(self._is_chosen),
            "representative": names.take(if_served(self._representative)),
            "distance" if self.similarity is None else "similarity": if_served(self._closeness),
        })  # fmt: skip

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds select --json` prints."""
        promise = "radius" if self.similarity is None else "similarity"
        keys = f"size items stands_for n_items covered metric {promise} lower_bound optimal"
        return {key: getattr(self, key) for key in keys.split()}

    def to_html(self) -> str:
        """One self-contained page: the chosen by how much they stand for, with examples."""
        title = f"Representatives of {Path(self._items.source).name}"
        facts = f"{self.size:,} of {self.n_items:,} items · {self.promise}"
        return "".join(page_of_groups(title, facts, self._groups(), self.n_items))

    def save(self, path: str | os.PathLike[str] | None) -> None:
        """Write what `dgmds select -o` writes; the names to standard output if there is no path."""
        if path is not None:
            check_output(path)
        kind = _FORMATS[Path(path or "").suffix.lower()]
        if kind == "names":
            print_names(self.items, path)
        elif kind == "table":
            assert path is not None
            table = self.table()
            write_table(dict(zip(table.column_names, table.columns, strict=True)), path)
        else:
            text = self.to_html() if kind == "page" else json.dumps(self.to_dict()) + "\n"
            with output_stream(path) as stream:
                stream.write(text.encode(errors="replace"))

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the items, coloured by their representatives."""
        from dgmds.selection.plot import plot_groups

        title = f"{self.size:,} of {self.n_items:,} items · {self.promise}"
        plot_groups(self._items, self._space, self._representative, self.radius, title, path)

    @property
    def promise(self) -> str:
        """What holds, in words."""
        who = "every item" if self.covered == self.n_items else f"{self.covered:,} items"
        if self.similarity is not None:
            return f"similarity at least {self.similarity:.4g} for {who}"
        return f"distance at most {self.radius:.4g}{self._unit} for {who}"

    @property
    def _unit(self) -> str:
        return " km" * (self.metric == "haversine")

    @property
    def _is_chosen(self) -> Mask:
        return self._representative == np.arange(self.n_items)

    @cached_property
    def _closeness(self) -> Floats:
        if self.similarity is None:
            return self._distance
        return np.maximum(1 - self._distance, self.similarity)

    def _groups(self) -> list[Group]:
        chosen, texts = np.flatnonzero(self._is_chosen), self._items.texts
        # By words, a text that shares none with its representative is not spoken for by it.
        served = self._distance < (1 if isinstance(self._space, Words) else np.inf)
        group = np.where(served, np.searchsorted(chosen, self._representative), NOBODY)
        attribution = Attribution(group, -self._distance)
        wording = numbered(texts) if texts else np.arange(self.n_items)
        measure = "distance {:.3g}" + self._unit if self.similarity is None else "similarity {:.2f}"

        def shown(rows: Ints) -> list[tuple[str, str]]:
            names = zip(rows, take(self._items.names, rows), strict=True)
            return [(texts[row] if texts else str(name), f"item {name}") for row, name in names]

        def examples(rows: Ints) -> list[Example]:
            closeness = map(measure.format, self._closeness[rows])
            return [Example(*item, how) for item, how in zip(shown(rows), closeness, strict=True)]

        columns = shown(chosen), attribution.sizes().tolist(), attribution.examples(chosen, wording)
        return [
            Group(*item, size, examples(rows)) for item, size, rows in zip(*columns, strict=True)
        ]
