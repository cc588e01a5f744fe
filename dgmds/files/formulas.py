"""Keeps a spreadsheet from running a name in a CSV file: an apostrophe before it makes it text."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa

# Apostrophes that the text already has count too, so that exactly one can be taken off again.
_FORMULA = r"^'*\s*[-=+@＝＋－＠]"
_HARMLESS = r"^'*\s*([-+]?|[-+](\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?|@[\pL\pN_.]*)$"  # -5, @name


def guarded(texts: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    return pc.if_else(
        _runs(texts),
        pc.replace_substring_regex(texts, "(?s)^(.)", r"'\1", max_replacements=1),
        texts,
    )


def unguarded(texts: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    has_guard = pc.and_(_runs(texts), pc.starts_with(texts, "'"))
    return pc.if_else(has_guard, pc.utf8_slice_codeunits(texts, 1), texts)


def _runs(texts: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    return pc.and_not(
        pc.match_substring_regex(texts, _FORMULA), pc.match_substring_regex(texts, _HARMLESS)
    )
