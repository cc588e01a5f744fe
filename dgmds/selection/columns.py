"""Which columns of a table a selection compares: vectors, places, coordinates or text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from dgmds.errors import InputError, doubt
from dgmds.items.cells import column_of
from dgmds.items.places import is_projected
from dgmds.items.roles import ColumnSurvey, Holds, apart, has_role, is_whole, listed
from dgmds.items.vectors import numbers_of, vectors_of
from dgmds.model.names import shown
from dgmds.selection.request import SelectRequest

FEW_NUMBERS = 8  # columns: beside prose, so few are ratings and dates rather than a vector
SHORTEST_SERIES = 4  # columns such as dim_0, dim_1..., for the others not to be part of the vector
LABEL_BYTES = 18  # in the mean: a column of fewer holds labels, in any script


class Compared(NamedTuple):
    kind: Literal["vectors", "numbers", "geometry", "text"]
    names: list[str]
    on_earth: bool = False
    longitude_first: bool = False


class ItemColumns(NamedTuple):
    compared: Compared
    id: str | None  # it must name every item, each differently
    keys: list[str]  # without one, the first of these that does
    shown: list[str]  # the text that a page can show of an item
    extra: dict[str, str]  # further numbers, by the names that the user gave


def choose_columns(
    survey: ColumnSurvey, source: str, request: SelectRequest, id: str | None, extra: Sequence[str]
) -> ItemColumns:
    try:
        name = next(iter(survey.named("id")), None) if id is None else survey.column(id)
        others = {asked: survey.column(asked) for asked in extra}
        chooser = _Chooser(survey.without([name, *others.values()]), source, request)
        asked = [survey.column(each.strip()) for each in apart(request.columns, survey.header)]
        compared = _Chooser(survey, source, request).described(asked) if asked else chooser.guess()
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    keys = (
        [key for key in survey.evident_keys() if key not in compared.names] if name is None else []
    )
    texts = compared.names if compared.kind == "text" else chooser.longest_text()
    return ItemColumns(compared, name, keys, texts, others)


class _Chooser:
    def __init__(self, survey: ColumnSurvey, source: str, request: SelectRequest) -> None:
        self._survey, self._source, self._request = survey, source, request
        self._metric = request.stated_metric

    def described(self, names: list[str]) -> Compared:
        """What the columns are that the user named."""
        kinds = {self._survey.kinds[name] for name in names}
        if len(names) == 1 and kinds == {Holds.GEOMETRY}:
            return self._geometry(names[0])
        if len(names) == 1 and kinds == {Holds.VECTORS}:
            return self._pair(names) or Compared("vectors", names)
        if self._request.model or (
            kinds & {Holds.TEXT, Holds.SENTENCES} and Holds.NUMBERS not in kinds
        ):
            return Compared("text", names)
        if len(names) == 2 and self._metric != "cosine":
            return self._degrees(names) or self._axes(names) or Compared("numbers", names)
        return Compared("numbers", names)

    def guess(self) -> Compared:
        survey, metric = self._survey, self._metric
        if self._request.model and (text := self._text()):
            return text
        vectors = [name for name in survey.holding(Holds.VECTORS) if not self._is_pair(name)]
        vectors = [name for name in vectors if has_role(name, "vector")] or vectors
        places = (
            None if metric == "cosine" or (vectors and metric == "euclidean") else self._places()
        )
        if places and metric is None:
            self._check_unrivalled(places, vectors)
        if len(vectors) > 1 and not places:
            raise InputError(f"{listed(vectors)} all hold vectors: name one with --column")
        if places or vectors:
            return places or Compared("vectors", vectors)
        numbers = survey.holding(Holds.NUMBERS)
        is_for_text = metric == "cosine" and any(map(self._is_named_text, self.longest_text()))
        if not is_for_text and (axes := self._axes(numbers)):
            return axes if len(numbers) < 2 * FEW_NUMBERS or axes.on_earth else self._numbers()
        if self._request.radius is None and metric in (None, "cosine") and self._prefers_text():
            return self._text() or self._numbers()
        return self._empty_places() or self._numbers()

    def longest_text(self) -> list[str]:
        """One that is named as text, or else the one with the longest values; or none."""
        texts = self._survey.holding(Holds.TEXT)
        named = list(filter(self._is_named_text, texts))
        return sorted(named or texts, key=self._mean_bytes, reverse=True)[:1]

    def _check_unrivalled(self, places: Compared, vectors: list[str]) -> None:
        """A place has an address and a description, but what people said there may be the items."""
        texts = self.longest_text() if self._request.radius is None else []
        said = [name for name in texts if self._survey.is_prose(name) and self._is_said(name)]
        if rivals := vectors or said:
            both, what = listed([*rivals, *places.names]), "vectors" if vectors else "text"
            raise InputError(f"{both} hold {what} and places: choose with --column or --metric")

    def _is_said(self, name: str) -> bool:
        values = list(map(str, self._survey.values(name)))
        in_sentences = 2 * sum(x.endswith((".", "!", "?")) for x in values) > len(values)
        return "desc" not in name.lower() and (in_sentences or self._is_named_text(name))

    def _text(self) -> Compared | None:
        name = self._survey.text("--column", labels=True)
        return None if name is None else Compared("text", [name])

    def _prefers_text(self) -> bool:
        numbers, texts = self._survey.holding(Holds.NUMBERS), self.longest_text()
        if not texts or len(numbers) < 2:
            return bool(texts)
        is_prose = self._is_named_text(texts[0]) or self._mean_bytes(texts[0]) >= LABEL_BYTES
        if is_prose and len(numbers) > FEW_NUMBERS and not self._series(numbers):
            raise InputError(
                f"the items could be the text in {shown(texts[0])} or the numbers in"
                f" {listed(numbers)}: give --column, or --metric euclidean for the numbers"
            )
        return is_prose and len(numbers) <= FEW_NUMBERS

    def _numbers(self) -> Compared:
        survey = self._survey
        if not (numbers := survey.holding(Holds.NUMBERS)):
            for name in survey.holding(Holds.VECTORS)[:1]:  # a pair, under the cosine
                return Compared("vectors", [name])
            hint = "; texts go with a similarity or a count" * bool(self.longest_text())
            raise InputError(f"none of {listed(survey.header)} holds vectors or numbers{hint}")
        kept = self._series(numbers) or numbers
        if len(kept) > 2 and self._counts_rows(kept[0]) and all(map(self._is_measured, kept[1:])):
            kept = kept[1:]
        if left := [name for name in numbers if name not in kept]:
            doubt(f"{self._source}: {listed(left)} left out of the vector; --column overrides that")
        return Compared("numbers", kept)

    def _series(self, numbers: list[str]) -> list[str]:
        """Columns such as dim_0, dim_1..., if they are most of the numbers and are no ratings."""
        series = [name for name in numbers if re.search(r"\d\W*$", name)]
        is_most = len(series) >= SHORTEST_SERIES and len(series) > 2 * (len(numbers) - len(series))
        is_long = len(series) > 8 * FEW_NUMBERS  # such as pixels
        return series if is_most and (is_long or any(map(self._is_measured, series))) else []

    def _places(self) -> Compared | None:
        survey = self._survey
        cells = [*survey.holding(Holds.NUMBERS), *survey.holding(Holds.TEXT)]
        if degrees := self._degrees(cells):
            return degrees
        shapes = survey.holding(Holds.GEOMETRY)
        primary = survey.described(b"geo").get("primary_column")
        shapes = [primary] if primary in survey.header else shapes
        if len(shapes := [name for name in shapes if has_role(name, "geometry")] or shapes) > 1:
            raise InputError(f"{listed(shapes)} all hold geometry: name one with --column")
        return self._geometry(shapes[0]) if shapes else self._pair(survey.holding(Holds.VECTORS))

    def _empty_places(self) -> Compared | None:
        """So that they are reported as missing, and no other column is taken for them."""
        empty = [name for name in self._survey.header if not self._survey.values(name)]
        shapes = [name for name in empty if has_role(name, "geometry")]
        if shapes:
            return self._geometry(shapes[0])
        return self._degrees([*empty, *self._survey.holding(Holds.NUMBERS)])

    def _degrees(self, names: list[str]) -> Compared | None:
        """A latitude and a longitude under those names."""
        north, east = (
            [name for name in names if has_role(name, role) and self._has_digits(name)]
            for role in ("latitude", "longitude")
        )
        if not (north and east):
            return None
        if len(east) > 1:  # "long" is also a word
            east = [name for name in east if not name.lower().endswith("long")] or east
        if len(north) > 1 or len(east) > 1:
            several = "latitudes" if len(north) > 1 else "longitudes"
            raise InputError(f"it has several {several}: name two columns with --column")
        return Compared(
            "numbers", [north[0], east[0]], on_earth=self._metric in (None, "haversine")
        )

    def _axes(self, names: list[str]) -> Compared | None:
        axes = [[name for name in names if has_role(name, axis)] for axis in "xyz"]
        if len(axes[0]) > 1:  # R saves its index as X
            axes[0] = [name for name in axes[0] if not self._counts_rows(name)]
        found = [name for name in names if any(name in own for own in axes)]
        if sum(map(bool, axes)) < 2:
            return None
        if any(own[1:] for own in axes):
            raise InputError(f"{listed(found)} could all be coordinates: name them with --column")
        if self._metric != "haversine" or not (axes[0] and axes[1]):
            return Compared("numbers", found)
        pair = axes[1] + axes[0]
        if any(np.median(np.abs(self._sample(name))) > 360 for name in pair):
            raise _not_degrees(pair[::-1])
        return Compared("numbers", pair, on_earth=True)

    def _geometry(self, name: str) -> Compared:
        entries = self._survey.described(b"geo").get("columns")
        entry = entries.get(name) if isinstance(entries, dict) else None
        if not is_projected(self._survey.values(name), entry if isinstance(entry, dict) else {}):
            on_earth = self._metric in (None, "haversine")
            return Compared("geometry", [name], on_earth, longitude_first=on_earth)
        if self._metric == "haversine":
            raise _not_degrees([name])
        if self._metric is None:
            doubt(
                f"{self._source}: {shown(name)} holds projected coordinates, so distances are in"
                " their unit, often metres, and not in kilometres"
            )
        return Compared("geometry", [name])

    def _pair(self, names: list[str]) -> Compared | None:
        """A latitude and a longitude in one column. Its name or its values tell their order."""
        if not (pairs := list(filter(self._is_pair, names))) or self._metric == "cosine":
            return None
        if len(pairs) > 1:
            raise InputError(f"{listed(pairs)} all hold places: name one with --column")
        if self._metric == "euclidean":
            return Compared("vectors", pairs)
        if has_role(pairs[0], "latitude first", "longitude first"):
            return Compared("vectors", pairs, True, has_role(pairs[0], "longitude first"))
        first, second = np.abs(self._sample(pairs[0])).max(axis=0) > 90
        if first == second and self._metric is None:
            raise InputError(
                f"{shown(pairs[0])} could hold latitude and longitude in either order, or plain"
                " coordinates: give --metric haversine if the latitude is first, or --metric"
                " euclidean; a column named lon_lat has the longitude first"
            )
        return Compared("vectors", pairs, True, bool(first and not second))

    def _is_pair(self, name: str) -> bool:
        if has_role(name, "latitude first", "longitude first"):
            return True
        if not has_role(name, "location"):
            return False
        sample = self._sample(name)
        return sample.shape[1:] == (2,) and bool(np.abs(sample).max() <= 180)

    def _sample(self, name: str) -> np.ndarray:
        """The first numbers or vectors of a column. A bad one is reported later, with its row."""
        with suppress(InputError):
            column = column_of(self._survey.values(name))
            if self._survey.kinds[name] == Holds.VECTORS:
                return np.asarray(vectors_of(column, None, lambda *_: InputError()))
            return np.asarray(numbers_of(column, name, lambda *_: InputError(), semicolons=True))
        return np.zeros(1)

    def _counts_rows(self, name: str) -> bool:
        values = self._sample(name).tolist()
        is_long = len(values) > SHORTEST_SERIES and not self._is_measured(name)
        return is_long and all(b == a + 1 for a, b in pairwise(values))

    def _is_measured(self, name: str) -> bool:
        return not all(map(is_whole, self._survey.values(name)))

    def _has_digits(self, name: str) -> bool:
        """Degrees that are no plain numbers, as 52°6'N, are refused and not passed over."""
        values = self._survey.values(name)
        return not values or 2 * sum(bool(re.match(r"\D{0,3}\d", str(x))) for x in values) >= len(
            values
        )

    def _is_named_text(self, name: str) -> bool:
        return has_role(name, "text", "remark")

    def _mean_bytes(self, name: str) -> float:
        values = self._survey.values(name)
        return len(" ".join(map(str, values)).encode(errors="replace")) / len(values)


def _not_degrees(names: list[str]) -> InputError:
    return InputError(
        f"the coordinates in {listed(names)} are projected, and are not degrees: leave out"
        " --metric haversine, and give the radius in their unit"
    )
