"""The groups of a selection as a page shows them: the chosen, each with its closest members."""

from __future__ import annotations

import numpy as np

from dgmds.model.names import take
from dgmds.selection.assignment import NOBODY
from dgmds.selection.checking import Checked
from dgmds.selection.items import Items
from dgmds.selection.sites.region import Region
from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import numbered
from dgmds.text.attribution import Attribution
from dgmds.text.report.groups import Example, Group


def groups_of(region: Region, found: Checked, closeness: Floats, measure: str) -> list[Group]:
    """`measure` formats an item's `closeness`."""
    places, is_own = region.places, region.sites is region.places
    # By words, a text that shares none with its representative is not spoken for by it.
    served = found.distance < (1 if region.is_by_words else np.inf)
    group = np.where(served, np.searchsorted(found.chosen, found.representative), NOBODY)
    attribution, n = Attribution(group, -found.distance), len(places)
    wording = numbered(places.texts) if places.texts else np.arange(n)
    heads = found.chosen if is_own else n + found.chosen  # other sites are no members

    def examples(rows: Ints) -> list[Example]:
        pairs = zip(_shown(places, rows, "item"), closeness[rows], strict=True)
        return [Example(*item, measure.format(how)) for item, how in pairs]

    sizes = np.bincount(group[served], minlength=len(heads)).tolist()
    members = attribution.examples(heads, wording)[: len(heads)]
    columns = _shown(region.sites, found.chosen, "item" if is_own else "site"), sizes, members
    return [Group(*head, size, examples(rows)) for head, size, rows in zip(*columns, strict=True)]


def _shown(items: Items, rows: Ints, word: str) -> list[tuple[str, str]]:
    names = zip(rows, take(items.names, rows), strict=True)
    return [(items.texts[at] if items.texts else str(name), f"{word} {name}") for at, name in names]
