"""For each of some sites a list of places, with a value for each, in compressed rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dgmds.support.arrays import Floats, Ints
from dgmds.support.jit import borrowing


class SiteLists(NamedTuple):
    offsets: Ints  # int64
    places: Ints  # int32
    values: Floats

    @classmethod
    def joined(cls, parts: Sequence[SiteLists]) -> SiteLists:
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
        places = np.concatenate([part.places for part in parts])
        return cls(np.cumsum(lengths), places, np.concatenate([part.values for part in parts]))

    def rows(self) -> Ints:
        """The list that each entry belongs to."""
        return np.repeat(np.arange(len(self.offsets) - 1, dtype=np.int32), np.diff(self.offsets))

    def below(self, rows: Ints, limit: Floats) -> SiteLists:
        """Some of the lists, with the entries that are less than their place's limit."""
        most = int(np.diff(self.offsets)[rows].sum()) + 1
        found = SiteLists(
            np.zeros(len(rows) + 1, np.int64), np.empty(most, np.int32), np.empty(most)
        )
        _filter(*self, np.array(rows, np.int64), np.array(limit), *found)
        return found.trimmed()

    def sorted(self) -> SiteLists:
        """With the values of each list in rising order."""
        order = np.lexsort((self.values, self.rows()))
        return SiteLists(self.offsets, self.places[order], self.values[order])

    def trimmed(self) -> SiteLists:
        """Without spare entries, which take the last write of a loop that has no branch."""
        return SiteLists(
            self.offsets, self.places[: self.offsets[-1]], self.values[: self.offsets[-1]]
        )

    def gains(self, price: Floats, weight: Floats) -> Floats:
        """For each list, the sum of weight × (price - value) over the values below their price."""
        gains = np.empty(len(self.offsets) - 1)
        _gains(*self, price, weight, gains)
        return gains

    def supply(self, price: Floats, share: Floats) -> Floats:
        """For each place, the sum of the shares of the lists that have it below its price."""
        supply = np.zeros(len(price))
        _supply(*self, price, share, supply)
        return supply


@borrowing
def _filter(
    offsets: Ints, places: Ints, values: Floats, rows: Ints, limit: Floats, new_offsets: Ints,
    new_places: Ints, new_values: Floats,
) -> None:  # fmt: skip
    end = np.uint64(0)
    for index, row in enumerate(rows):
        for entry in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            new_places[end], new_values[end] = places[entry], values[entry]
            end += np.uint64(values[entry] < limit[np.uint32(places[entry])])
        new_offsets[index + 1] = end


@borrowing
def _gains(
    offsets: Ints, places: Ints, values: Floats, price: Floats, weight: Floats, gains: Floats
) -> None:
    for row in range(len(gains)):
        gain = 0.0
        for entry in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            place = np.uint32(places[entry])
            gain += weight[place] * max(price[place] - values[entry], 0.0)
        gains[row] = gain


@borrowing
def _supply(
    offsets: Ints, places: Ints, values: Floats, price: Floats, share: Floats, supply: Floats
) -> None:
    for row in range(len(share)):
        if share[row] > 0:
            for entry in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
                place = np.uint32(places[entry])
                supply[place] += share[row] * (values[entry] < price[place])
