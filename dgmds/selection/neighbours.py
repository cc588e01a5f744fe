"""Which index searches a space, and how its pairs are streamed so that few are held at once."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache, cached_property, partial
from importlib.util import find_spec
from operator import methodcaller
from typing import Protocol, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController, threadpool_limits

from dgmds.engine.tasks import TaskPool
from dgmds.errors import InputError
from dgmds.selection.cells import InvertedFile, NearCells
from dgmds.selection.indexes import SIDE, Index, Pairs, Products, RareWords, Tree
from dgmds.selection.request import SelectRequest
from dgmds.selection.spaces import FEW_DIMENSIONS, Points, Space, Words
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import thread_count

logger = logging.getLogger(__name__)

AFFORDABLE = 2e12  # multiplications, to compare all with all: about a minute of one core
BEARABLE = 20 * AFFORDABLE  # where faiss is not installed
PAIRS_A_WAVE = 4_000_000
FIRST_WAVE, LARGEST_WAVE = 16, 1 << 16  # items
WAVES = 12  # at least, in a long search: later ones are spared what earlier ones found


class Finder:
    """Opens searches of one space, at any limit."""

    def __init__(self, space: Space, request: SelectRequest, pool: TaskPool) -> None:
        self.space, self.request, self._pool = space, request, pool

    def within(self, limit: float) -> Neighbours:
        return Neighbours(self._index(limit), self._pool, self.request)

    def _index(self, limit: float) -> Index:
        space = self.space
        if isinstance(space, Words):
            return RareWords(space, limit)
        assert isinstance(space, Points)
        if space.points.shape[1] <= FEW_DIMENSIONS:
            return Tree(space, limit)
        if self._cells is None:
            return Products(space, limit)
        index = NearCells(space, limit, self._cells)
        if self.request.limit is not None:
            logger.info("the search finds about %.0f%% of the neighbours", 100 * index.recall)
        return index

    @cached_property
    def _cells(self) -> InvertedFile | None:
        space, request = self.space, self.request
        work = len(space) ** 2 * space.width
        if request.exact or work <= AFFORDABLE:
            return None
        if not find_spec("faiss"):
            install = 'in the folder of dgmds, run pip install ".[vectors]"'
            if work > BEARABLE:
                raise InputError(f"so many vectors need faiss, or --exact and patience: {install}")
            logger.warning("comparing all with all, which faiss would spare: %s", install)
            return None
        import faiss  # noqa: F401  # now, so that the limit reaches its threads

        assert isinstance(space, Points)
        request.progress("indexing", 0.0)
        with threadpool_limits(thread_count(request.placement.threads)):
            return InvertedFile(space, request.settings.seed)


class Found(Protocol):
    @property
    def n_pairs(self) -> int: ...


Result = TypeVar("Result", bound=Found)


class Neighbours:
    """A search at one limit, on threads or in Ray tasks."""

    def __init__(self, index: Index, pool: TaskPool, request: SelectRequest) -> None:
        self.space, self.limit, self.exact = index.space, index.limit, index.exact
        self._pool, self._progress = pool, request.progress
        self._on_index = partial(_on_index, index)  # one object, so that Ray ships it once
        self._rank = np.random.default_rng(request.settings.seed).permutation(len(self.space))

    def shuffled(self, items: Ints) -> Ints:
        """In a random order that is the same at every call."""
        return items[np.argsort(self._rank[items])]

    def of(
        self, items: Ints, stage: str, among: Mask | None = None
    ) -> Iterator[tuple[Ints, Pairs]]:
        """Pieces of the items, each with its pairs."""
        return self.run(items, stage, partial(methodcaller, "pairs", among=among))

    def run(
        self, items: Ints, stage: str, job: Callable[[Ints], Callable[[Index], Result]],
        needless: Callable[[Ints], Mask] | None = None,
    ) -> Iterator[tuple[Ints, Result]]:  # fmt: skip
        """Pieces of the items with what their `job` gave, but for items that become `needless`.

        The items go shuffled and in waves, so each wave foretells the pairs of the next.
        """
        left, asked, found = self.shuffled(items), 0.0, 0.0
        size = max(PAIRS_A_WAVE // len(self.space), FIRST_WAVE)
        largest = np.clip(len(items) // WAVES, SIDE, LARGEST_WAVE)
        while len(left):
            self._progress(stage, 1 - len(left) / len(items))
            wave, left = left[:size], left[size:]
            pieces = np.array_split(wave, min(self._pool.workers, len(wave)))
            with one_thread_each():
                results = list(self._pool.map(self._on_index, map(job, pieces)))
            yield from zip(pieces, results, strict=True)
            left = left[~needless(left)] if needless else left
            asked, found = asked / 2 + len(wave), found / 2 + sum(x.n_pairs for x in results)
            size = int(np.clip(PAIRS_A_WAVE * asked / (found + 1), 1, min(4 * size, largest)))


def _on_index(index: Index, job: Callable[[Index], Result]) -> Result:
    return job(index)


def one_thread_each() -> AbstractContextManager[object]:
    """For numpy's matrix products, while pieces of the work run on threads."""
    return _libraries().limit(limits=1)


_libraries = cache(ThreadpoolController)  # finding them takes longer than a small search
