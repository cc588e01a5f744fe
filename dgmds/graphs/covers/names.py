"""Numbers the sets, or the elements, by the rules that hold for the vertices of an edge list."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.files.cell_errors import ERRORS
from dgmds.files.numbers import Complain
from dgmds.files.table_kinds import is_text
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.numbering import TEXT, Numbering
from dgmds.graphs.build.set_cover import Side
from dgmds.graphs.covers.cells import blanks_in
from dgmds.graphs.read.tables import vertices_in
from dgmds.model.names import from_numpy, from_texts, to_numpy
from dgmds.support.arrays import Ints


def side_of(
    column: pa.Array, word: str, lines: Ints, complain: Complain, draft: Draft, *, spelled: bool
) -> Side:
    """Text that is `spelled` stands for integers, if all of it does."""
    for at in np.flatnonzero(blanks_in(column))[:1]:
        raise complain(at, f"the {word} is missing")
    spelled |= not is_text(column.type)
    column = vertices_in(pa.RecordBatch.from_arrays([column], [word]), 0, lines, draft)
    encoded = column.dictionary_encode()
    texts, entries = encoded.dictionary.cast(pa.large_string()), to_numpy(encoded.indices, np.int32)
    if draft.format == "xlsx":
        for at in np.flatnonzero(to_numpy(pc.is_in(texts, from_texts(ERRORS)), np.bool_))[:1]:
            cause = f"a cell that should hold a name holds {texts[at]}"
            raise complain(int(np.argmax(entries == at)), cause)
    small = to_numpy(pc.match_substring_regex(texts, r"^(0|[1-9]\d{0,8})$"), np.bool_) & spelled
    codes = np.full(len(texts), TEXT)
    codes[small] = to_numpy(texts.filter(from_numpy(small)), np.int64)
    numbering = Numbering(own := replace(draft))
    numbering.texts_may_be_numbers = spelled
    others = None if small.all() else texts.filter(from_numpy(~small))
    (coded,) = numbering.coded([(Edges(codes), others)])
    numbers = numbering.finish([coded.ends])(coded.ends)
    return Side(own.names if own.names is not None else [], numbers[entries])
