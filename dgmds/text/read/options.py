"""What every reader is given, and the limit that they all share."""

from dataclasses import dataclass

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked

LARGEST_DOCUMENT = 64 << 20
"""Bytes of one document, unpacked: twenty times War and Peace. It is analysed in one piece."""
MOST_LINES = 2_000_000  # of one document; each costs as much as a hundred characters


@dataclass(frozen=True)
class Options:
    encoding: str | None = None
    field: str | tuple[str, ...] | None = None  # the column of the text, or several
    presplit: bool = False
    id: str | None = None  # the column that names the rows
    columns: bool | tuple[str, ...] = True  # the other cells to keep: all, none or those named
    keep_blank: bool = False  # rows without words are documents too

    @property
    def fields(self) -> tuple[str, ...]:
        return (self.field,) if isinstance(self.field, str) else self.field or ()


def read_whole(file: Unpacked, limit: int = LARGEST_DOCUMENT) -> bytes:
    if file.path is None or file.path.stat().st_size <= limit:
        data = file.read(limit + 1)
        while len(data) <= limit and (more := file.read(limit + 1 - len(data))):  # a pipe
            data += more
        if len(data) <= limit:
            return data
    raise too_large(limit)


def check_size(text: str) -> None:
    if len(text) > LARGEST_DOCUMENT:
        raise too_large()
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise InputError(f"it has more than the limit of {MOST_LINES:,} lines for one document")


def too_large(limit: int = LARGEST_DOCUMENT) -> InputError:
    return InputError(
        f"it is larger than the limit of {limit >> 20} MiB for one document; split it into several"
    )
