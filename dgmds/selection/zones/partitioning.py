"""Tasks read the parts, and split their vectors into a file for each part and zone."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dgmds.engine.tasks import TaskPool
from dgmds.errors import InputError, doubt
from dgmds.items.keys import as_names, first_fault
from dgmds.model.names import Names, shown, to_arrow
from dgmds.selection.items import Items
from dgmds.selection.measuring import space_of
from dgmds.selection.reading import ItemPart
from dgmds.selection.request import SelectRequest
from dgmds.selection.solver import check_shared
from dgmds.selection.spaces import Matrix, Points, chunks
from dgmds.store.folder import Folder
from dgmds.support.arrays import Floats, Ints, Mask

ZONE = 40_000  # items, without the halo
SAMPLED, STEPS = 80, 8  # items for each zone that place the centres, in steps of k-means
MOST_VISITS = 3  # zones that an item is in, its own included, unless the search must be exact


class PartSurvey(NamedTuple):
    items: Items  # without their vectors
    sample: Points
    firsts: Ints  # the number of each part's first item, and the number of all


@dataclass(frozen=True)
class Zone:
    folder: Folder
    files: list[str]
    kind: type[Points]
    items: Ints  # in rising order
    is_own: Mask  # the others are the halo

    def space(self) -> Points:
        parts = (io.BytesIO(self.folder.read_bytes(name)) for name in self.files)
        return self.kind(np.concatenate([np.load(part, allow_pickle=False) for part in parts]))


def survey(
    parts: list[ItemPart], source: str, request: SelectRequest, pool: TaskPool
) -> PartSurvey | None:
    """None if the items are not dense vectors."""
    heads, samples = [], []
    for done, found in enumerate(pool.map(partial(_head, request.for_tasks()), parts)):
        request.progress("reading", done / len(parts))
        if found is None:
            return None
        heads.append(found[0])
        samples += found[1]
        if samples and samples[-1].width != samples[0].width:
            widths = f"{samples[-1].width:,} numbers, and those before have {samples[0].width:,}"
            raise InputError(f"{found[0].source}: its items have {widths}")
    if not samples:
        raise InputError(f"{source}: there are no items")
    firsts = np.cumsum([0, *map(len, heads)])
    heads, starts = [x for x in heads if len(x)], np.unique(firsts)

    def place(row: int) -> str:
        at = int(np.searchsorted(starts, row, "right")) - 1
        return f"{heads[at].source}, item {row - starts[at] + 1}"

    key, names = _names(heads, place, request)
    items = replace(
        heads[0], source=source, names=names, key=key, place=place,
        texts=[text for head in heads for text in head.texts or ()] or None,
        extra={name: np.concatenate([x.extra[name] for x in heads]) for name in heads[0].extra},
    )  # fmt: skip
    return PartSurvey(items, type(samples[0])(np.concatenate([x.values for x in samples])), firsts)


def _head(request: SelectRequest, part: ItemPart) -> tuple[Items, list[Points]] | None:
    items = part.read()
    if len(items) and not isinstance(items.values, np.ndarray):
        return None
    head = replace(items, values=None, place=None, own_rows=None)
    if not len(items):
        return head, []
    space = space_of(items, request)
    assert isinstance(space, Points)
    return head, [space.take(np.arange(0, len(space), max(ZONE // SAMPLED, 1)))]


def _names(
    heads: list[Items], place: Callable[[int], str], request: SelectRequest
) -> tuple[str | None, Names]:
    if (key := heads[0].key) is not None:
        parts = [to_arrow(head.names) for head in heads]
        if (fault := first_fault(names := as_names(parts), parts, place)) is None:
            return key, names
        if request.id is not None or key.lower() == "id":
            raise InputError(f"{place(fault[0])}: {fault[1]}")
        doubt(f"{place(fault[0])}: {fault[1]}, so {shown(key)} does not name the items")
    return None, range(sum(map(len, heads)))


def partition(
    parts: list[ItemPart], found: PartSurvey, folder: Folder, request: SelectRequest, pool: TaskPool
) -> tuple[list[Zone], bool]:
    """The zones, and whether every two items within the limit meet in one."""
    assert request.limit is not None
    sample = found.sample
    centres = _centres(sample.embedded(sample.values), -(-len(found.items) // ZONE), request)
    reach = sample.chord(sample.tolerant(request.limit))
    visits = len(centres) if request.exact else MOST_VISITS
    task = partial(_split_part, folder, type(sample), centres, reach, visits)
    by_zone: dict[int, list[tuple[str, Ints, Mask]]] = {}
    is_complete = True
    for done, (files, is_whole) in enumerate(
        pool.map(task, zip(parts, found.firsts, strict=False))
    ):
        request.progress("partitioning", done / len(parts))
        is_complete &= is_whole
        for zone, file in files.items():
            by_zone.setdefault(zone, []).append(file)
    columns = (zip(*by_zone[zone], strict=True) for zone in sorted(by_zone))
    zones = [
        Zone(folder, list(names), type(sample), np.concatenate(items), np.concatenate(is_own))
        for names, items, is_own in columns
    ]
    return [zone for zone in zones if zone.is_own.any()], is_complete


def _centres(points: Floats, count: int, request: SelectRequest) -> Floats:
    from scipy.cluster.vq import vq

    distinct = np.unique(points, axis=0)
    centres = np.random.default_rng(request.settings.seed).permutation(distinct)[:count]
    for _ in range(STEPS):
        _, zone = np.unique(vq(points, centres)[0], return_inverse=True)
        sums = np.zeros((zone.max() + 1, points.shape[1]))
        np.add.at(sums, zone, points)
        centres = sums / np.bincount(zone)[:, None]
    return centres


def _split_part(
    folder: Folder, kind: type[Points], centres: Floats, reach: float, visits: int,
    job: tuple[ItemPart, int],
) -> tuple[dict[int, tuple[str, Ints, Mask]], bool]:  # fmt: skip
    part, first = job
    check_shared(folder)
    if (values := part.read().values) is None:
        return {}, True
    space, found = kind(values), []
    for rows in chunks(len(values), values.shape[1] + len(centres)):
        found.append(_zones_of(space.embedded(values[rows]), centres, reach, visits))
    zones = np.concatenate([each for each, _ in found])
    files: dict[int, tuple[str, Ints, Mask]] = {}
    for zone in np.unique(zones[zones >= 0]).tolist():
        members, name = np.flatnonzero((zones == zone).any(axis=1)), f"{zone}-{first}.npy"
        np.save(content := io.BytesIO(), values[members])
        folder.write_bytes(name, content.getvalue())
        files[zone] = name, first + members, zones[members, 0] == zone
    return files, all(is_whole for _, is_whole in found)


def _zones_of(points: Matrix, centres: Floats, reach: float, visits: int) -> tuple[Ints, bool]:
    """For each point its own zone, and then those whose border is within reach, or -1."""
    from scipy.spatial.distance import cdist

    squares = cdist(points, centres, "sqeuclidean")
    ranked = np.argsort(squares, axis=1, kind="stable")
    squares = np.take_along_axis(squares, ranked, axis=1)
    apart = cdist(centres, centres)[ranked[:, :1], ranked]
    is_near = squares - squares[:, :1] <= 2 * apart * reach * (1 + 1e-9) + 1e-12 * squares
    firsts = np.argsort(~is_near, axis=1, kind="stable")[:, :visits]
    zones = np.take_along_axis(np.where(is_near, ranked, -1), firsts, axis=1)
    return zones, bool(is_near.sum(axis=1).max() <= visits)
