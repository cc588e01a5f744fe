"""Names as Arrow arrays of 64-bit integers or of text, and when two of them are the same name."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.model.names import canonical, from_numpy, from_texts, to_numpy
from dgmds.support.arrays import Ints
from partition.sorting import first_mentions, text_hashes

TEXT = pa.large_string()
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


def joined_names(names: Sequence[pa.Array]) -> pa.Array:
    """Names of several types are told apart by their text."""
    if len({each.type for each in names}) > 1:
        names = [each.cast(TEXT) for each in names]
    return pa.concat_arrays(names)


def spells(texts: pa.Array, kind: pa.DataType) -> bool:
    """Whether all are integers of this type, as they would be written back: 007 is not."""
    try:
        return bool(texts.cast(kind).cast(TEXT).equals(texts))
    except pa.ArrowInvalid:
        return False


def hashes_of(names: pa.Array) -> Ints:
    """Evenly spread under 2^62, and the same on every node."""
    if names.type == TEXT:
        names = canonical(names)
        offsets = np.frombuffer(names.buffers()[1], np.int64, len(names) + 1, 8 * names.offset)
        bits = text_hashes(offsets, np.frombuffer(names.buffers()[2] or b"", np.uint8))
    else:
        bits = to_numpy(names.view(pa.uint64()), np.uint64)
    mixed = bits * _MIXER
    mixed >>= np.uint64(2)
    return mixed.view(np.int64)


def encoded(names: pa.Array) -> tuple[Ints, pa.Array, int]:
    """Each name's place among the distinct ones, those as they first came, and how many it joined.

    An accent may be part of its letter or follow it. Unicode calls both the same text.
    """
    if names.type != TEXT:
        codes, firsts = first_mentions(to_numpy(names.view(pa.uint64()), np.uint64))
        return codes, names.take(from_numpy(firsts)), 0
    spellings = names.dictionary_encode()
    codes, names = to_numpy(spellings.indices, np.int32), spellings.dictionary
    if (decomposed := canonical(names)) is names:
        return codes, names, 0
    same = to_numpy(decomposed.dictionary_encode().indices, np.int32)
    _, first, counts = np.unique(same, return_index=True, return_counts=True)
    kept, several = names.take(from_numpy(first)), from_numpy(counts > 1)
    composed = (unicodedata.normalize("NFC", name) for name in kept.filter(several).to_pylist())
    kept = pc.replace_with_mask(kept, several, from_texts(composed))
    return same[codes], kept, len(names) - len(kept)
