"""Gives numbers to the vertices of an edge list, which is the only place that names them.

While the file is read, each name gets a 32-bit code: a plain number is its own, and any other name
is ~k for the k-th such name. At the end the codes become vertices: the numbers in rising order,
then the other names in the order in which they came. So gaps are not vertices, and 007 is not 7.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from dgmds.graphs.build.draft import Draft, Edges, counted
from dgmds.model.names import Names, canonical, from_numpy, from_texts, shown, to_numpy
from dgmds.model.problem import MAX_VERTICES
from dgmds.support.arrays import Ints

if TYPE_CHECKING:
    import pyarrow as pa

    from dgmds.files.fields import Cells

TEXT = -1
"""Stands among the ends of a batch for the next of its texts."""
Named: TypeAlias = "tuple[Edges, pa.Array | None]"
"""A batch, and the names that its TEXT stand for: strings, or integers too large to be codes."""
_LEAST_AT_ONCE = 1 << 20  # texts; each look-up hashes the known names again, so it must be worth it
_MOST_TYPED = 200_000  # more names than this come from a program, and not from typing


def codes_of(cells: Cells) -> tuple[Ints, pa.Array | None]:
    """The ends of a batch, from woven sources and targets, and the names that are not numbers."""
    numbers, plain = cells.digits()
    plain &= (numbers <= MAX_VERTICES) & ((cells.first_bytes() != ord("0")) | _single(cells))
    if plain.all():
        return numbers.reshape(-1, 2), None
    return np.where(plain, numbers, TEXT).reshape(-1, 2), cells.at(~plain).to_arrow()


def _single(cells: Cells) -> Ints:
    return cells.end - cells.start == 1


class Numbering:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.texts_may_be_numbers = True  # not so if they came from a column of type text
        self._texts: pa.Array | None = None
        self._count = 0
        self._highest = -1
        draft.numbering, draft.open_ended = self, True

    def coded(self, batches: Iterable[Named]) -> Iterator[Edges]:
        """Replace each TEXT among the ends by the code of its name."""
        waiting: list[Edges] = []
        texts: list[pa.Array] = []
        count = 0
        for edges, names in batches:
            self._count += edges.ends.size
            self._highest = max(self._highest, int(edges.ends.max(initial=-1)))
            waiting.append(edges)
            if names is not None:
                texts.append(names)
                count += edges.ends.size
            known = 0 if self._texts is None else len(self._texts)
            if not texts or count >= max(_LEAST_AT_ONCE, 3 * known):
                yield from self._looked_up(waiting, texts)
                waiting, texts, count = [], [], 0
        yield from self._looked_up(waiting, texts)

    def finish(self, all_codes: Iterable[Ints]) -> Callable[[Ints], Ints]:
        """Write the names into the draft. Returns the function from codes to vertices."""
        numbers, table = self._distinct(all_codes)
        names: Names = numbers
        of_text: Ints = np.empty(0, np.int32)
        if self._texts is not None:
            names, of_text = self._with_texts(numbers, self._texts)
        elif len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1:
            names = range(numbers[0], numbers[-1] + 1)
        self._draft.names, self._draft.n_vertices = names, len(names)
        if table is not None:
            return np.concatenate([table, of_text[::-1]]).take  # ~k counts from the end

        def search(codes: Ints) -> Ints:
            vertices = np.searchsorted(numbers, codes)
            vertices[codes < 0] = of_text[~codes[codes < 0]]
            return vertices

        return search

    def _looked_up(self, waiting: list[Edges], texts: list[pa.Array]) -> list[Edges]:
        if not texts:
            return waiting
        import pyarrow as pa

        known = [] if self._texts is None else [self._texts]
        arrays = known + texts
        if len({array.type for array in arrays}) > 1:
            arrays = [array.cast(pa.large_string()) for array in arrays]
        encoded = pa.concat_arrays(arrays).dictionary_encode()
        codes = ~to_numpy(encoded.indices, np.int32)[sum(map(len, known)) :]
        self._texts = encoded.dictionary
        for edges in waiting:
            places = edges.ends == TEXT
            count = np.count_nonzero(places)
            edges.ends[places], codes = codes[:count], codes[count:]
        return waiting

    def _distinct(self, all_codes: Iterable[Ints]) -> tuple[Ints, Ints | None]:
        """The numbers in use and, unless they lie far apart, a table of their ranks."""
        if self._highest < max(2 * self._count, 1 << 16):
            seen = np.zeros(self._highest + 2, np.bool_)
            for codes in all_codes:
                seen[np.maximum(codes, -1)] = True
            return np.flatnonzero(seen[:-1]), np.cumsum(seen[:-1], dtype=np.int32) - 1
        pieces: list[Ints] = [np.empty(0, np.int32)]
        for codes in all_codes:
            pieces.append(codes[codes >= 0])
            if sum(map(len, pieces)) > 3 * len(pieces[0]):
                pieces = [_sorted_distinct(pieces)]
        return _sorted_distinct(pieces).astype(np.int64), None

    def _with_texts(self, numbers: Ints, texts: pa.Array) -> tuple[Names, Ints]:
        import pyarrow as pa
        import pyarrow.compute as pc

        of_text: Ints = np.arange(len(texts), dtype=np.int32)
        if self.texts_may_be_numbers and (large := _as_integers(texts)) is not None:
            return np.concatenate([numbers.astype(large.dtype), large]), of_text + len(numbers)
        if not pc.all(pc.string_is_ascii(texts)).as_py():
            texts, of_text = self._joining_spellings(texts, of_text)
        names = pa.concat_arrays([from_numpy(numbers).cast(texts.type), texts])
        if len(names) <= _MOST_TYPED:
            self._warn_of_lookalikes(names.to_pylist())
        return names, of_text + len(numbers)

    def _joining_spellings(self, texts: pa.Array, of_text: Ints) -> tuple[pa.Array, Ints]:
        """A name that comes in one spelling keeps it. Several become the composed one."""
        encoded = canonical(texts).dictionary_encode()
        if len(encoded.dictionary) == len(texts):
            return texts, of_text
        joined = counted(len(texts) - len(encoded.dictionary), "name")
        self._draft.note(f"joined {joined} to the same name with its accents stored another way")
        of_text = to_numpy(encoded.indices, np.int32)
        _, first, spellings = np.unique(of_text, return_index=True, return_counts=True)
        kept = zip(texts.take(from_numpy(first)).to_pylist(), spellings.tolist(), strict=True)
        return from_texts(
            x if n == 1 else unicodedata.normalize("NFC", x) for x, n in kept
        ), of_text

    def _warn_of_lookalikes(self, names: list[str]) -> None:
        first: dict[str, str] = {}
        for name in names:
            other = first.setdefault(likeness(name), name)
            if other != name and len(other + name) > 2:
                self._draft.warn(
                    f"the names {shown(other)} and {shown(name)} differ only in letter case,"
                    " spaces, width or notation; they are read as two vertices"
                )
                return


def likeness(name: str) -> str:
    """The same for names that a person may have meant as one."""
    folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    if re.fullmatch(r"\d+(\.\d*)?e\+?\d\d?", folded) and float(folded).is_integer():
        return f"{float(folded):.0f}"
    return re.sub(r"\.0*$", "", folded) if "." in folded else folded


def _sorted_distinct(pieces: list[Ints]) -> Ints:
    values = np.concatenate(pieces)
    values.sort()
    return values[np.diff(values, prepend=-1) != 0]


def _as_integers(texts: pa.Array) -> Ints | None:
    """Negative and long numbers are numbers too, if that is how they would be written back."""
    import pyarrow as pa

    for kind, dtype in (pa.int64(), np.int64), (pa.uint64(), np.uint64):
        with suppress(pa.ArrowInvalid):
            numbers = texts.cast(kind)
            return to_numpy(numbers, dtype) if numbers.cast(texts.type).equals(texts) else None
    return None
