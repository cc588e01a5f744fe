"""Finds damage inside a PDF's packed streams. PDFium reads one as far as it can, in silence."""

import mmap
import re
import zlib
from pathlib import Path

MOST_UNPACKED = 256 << 20  # bytes that are checked in one file

_STREAM = re.compile(rb">>\s*stream\r?\n")
_FLATE = re.compile(rb"/Filter\s*(?:\[\s*)?/FlateDecode")
_NOT_TEXT = re.compile(rb"/Image|/Length1|/Length\s+0\b(?!\s+\d)")
_LONGEST_HEADER = 1000
_PIECE = 1 << 12


def has_a_broken_stream(source: Path | bytes) -> bool:
    if isinstance(source, bytes):
        return _has_one(source)
    with source.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return _has_one(data)


def _has_one(data: bytes | mmap.mmap) -> bool:
    unpacked = at = 0
    while unpacked < MOST_UNPACKED and (found := _STREAM.search(data, at)):
        at = found.end()
        header = data[max(at - _LONGEST_HEADER, 0) : at].rpartition(b" obj")[2]
        if not _FLATE.search(header) or _NOT_TEXT.search(header):
            continue
        stream = zlib.decompressobj()
        while not stream.eof and unpacked < MOST_UNPACKED:
            try:
                unpacked += len(stream.decompress(piece := data[at : at + _PIECE]))
            except zlib.error:
                return True
            if not piece:
                return True
            at += len(piece) - len(stream.unused_data)
    return False
