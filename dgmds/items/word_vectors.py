"""The text format of word2vec, GloVe, fastText and node2vec: a name, then its numbers, a line each.

A first line may give the number of vectors and their length. Nothing is quoted, and a name may be
a comma, a number or several words.
"""

from __future__ import annotations

import re
from itertools import islice

import numpy as np
import pyarrow as pa

from dgmds.files.decoding import Text
from dgmds.files.numbers import floats_of
from dgmds.files.table_kinds import BATCH, Numbered, Table, Wanted
from dgmds.model.names import from_numpy, from_texts

_NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d+)(e[-+]?\d+)?|nan|-?inf", re.I)
_BLANKS = re.compile(r"[ \t]+")  # other spaces can be words
_SAMPLE = 20  # lines


class WordVectors(Table):
    place = "line"

    def __init__(self, text: Text, width: int, count: int | None) -> None:
        vectors = pa.list_(pa.float64(), width)
        super().__init__(text.name, pa.schema({"id": pa.large_string(), "vector": vectors}))
        self._text, self._width, self._count = text, width, count

    @classmethod
    def of(cls, text: Text) -> WordVectors | None:
        """None if the text is something else."""
        lines = text.head.decode(errors="replace").split("\n", 2 * _SAMPLE)[: 2 * _SAMPLE]
        rows = [_BLANKS.split(x.strip(" \t")) for x in islice(filter(str.strip, lines), _SAMPLE)]
        if len(rows) > 1 and len(rows[0]) == 2 and all(map(str.isdecimal, rows[0])):
            count, width = (int(number[:18]) for number in rows[0])
            if width > 1 and len(rows[1]) == width + 1:
                return cls(text, width, count)
        rows = [row for row in rows if len(row) == len(rows[0])] if rows[1:] else []
        numbers = [cell for row in rows for cell in row[1:]]
        if len(rows) < 2 or len(rows[0]) < 3 or not all(map(_NUMBER.fullmatch, rows[0][1:])):
            return None
        is_named = not all(_NUMBER.fullmatch(row[0].rstrip(",;")) for row in rows)
        is_measured = 2 * sum("." in x and bool(_NUMBER.fullmatch(x)) for x in numbers) > len(
            numbers
        )
        return cls(text, len(rows[0]) - 1, None) if is_named and is_measured else None

    def head(self, rows: int) -> pa.RecordBatch | None:
        lines = self._lines_in(self._text.head, 1)[self._count is not None :]
        return self._batch(lines[:_SAMPLE])[0]

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        line, count, skip = 1, 0, int(self._count is not None)
        for block in self._text.blocks():
            if lines := self._lines_in(block, line)[skip:]:
                batch, numbers = self._batch(lines)
                yield batch.select(self._positions(columns)), numbers
            line, count, skip = line + block.count(b"\n"), count + len(lines), 0
        if self._count not in (None, count):
            raise self.error(1, f"it announces {self._count:,} vectors, and there are {count:,}")

    @staticmethod
    def _lines_in(block: bytes, first: int) -> list[tuple[int, bytes]]:
        return [each for each in enumerate(map(bytes.strip, block.split(b"\n")), first) if each[1]]

    def _batch(self, lines: list[tuple[int, bytes]]) -> tuple[pa.RecordBatch, np.ndarray]:
        import pyarrow.compute as pc

        names, rests, width = [], [], self._width
        for number, line in lines:
            name, *cells = line.rsplit(None, width)
            last = name.rsplit(None, 1)[1:]
            if len(cells) < width or (last and re.fullmatch(rb"-?\d+\.\d+(e-?\d+)?", last[0])):
                cause = f"has length {len(line.split()) - 1:,}, and the others have {width:,}"
                raise self.error(number, f"the vector {cause}")
            names.append(name.decode())
            rests.append(line[len(name) :].lstrip().decode())
        numbers = np.array([number for number, _ in lines])
        entries = floats_of(
            pc.ascii_split_whitespace(from_texts(rests)).flatten(),
            "vector's entry",
            lambda at, cause: self.error(numbers[at // width], cause),
        )
        vectors = pa.FixedSizeListArray.from_arrays(from_numpy(entries), width)
        return pa.record_batch([from_texts(names), vectors], schema=self.schema), numbers
