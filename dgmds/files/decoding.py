"""Turns the bytes of a text file, however it was saved, into UTF-8 with plain line ends.

A byte-order mark decides, then the user, then an XML declaration. Otherwise the file is UTF-8
until a byte says that it is not. Then its code page is guessed, and a warning shows the result.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from dgmds.errors import InputError
from dgmds.files.code_pages import WESTERN, Guess
from dgmds.files.encodings import STRAY, code_page_of, encoding_of, note_guess, repaired
from dgmds.files.unpacking import Unpacked

MAX_LINE = 32 << 20
"""Bytes. A line of a METIS file that long lists four million neighbours."""
_HEAD = 1 << 20  # formats and headers are recognised from this much


class EmptyFileError(InputError):
    """No graph is empty text, but a solution may be."""


class Text:
    """A text file that can be read once, and whose head can be looked at before that."""

    delimiter: bytes | None = None  # between its fields, if that is known
    nul: bytes | None = None  # what stands for a NUL byte; without it, one is an error
    limit: int | None = None  # bytes

    def __init__(self, file: Unpacked, encoding: str | None = None, verbatim: bool = False) -> None:
        """`verbatim` is for UTF-8 that dgmds wrote, where a carriage return is part of a name."""
        self.name, self.inner_name = file.name, file.inner_name
        self._line = 1  # at which the next piece begins
        cleaned = self._cleaned(self._as_utf8(file, encoding_of(file.start, encoding)))
        self._rest = file.pieces() if verbatim else cleaned
        self._first = b""
        self.head_is_all = True
        for piece in self._rest:
            self._first += piece
            if len(self._first) >= _HEAD:
                self.head_is_all = False
                break
        if self.head_is_all and not self._first.strip():
            raise EmptyFileError(f"{self.name}: the file is empty")
        end = len(self._first) if self.head_is_all else self._first.rfind(b"\n") + 1
        self.head = self._first[: end or None]

    def pieces(self) -> Iterator[bytes]:
        """All of the text, cut anywhere."""
        size = _HEAD // 4
        head = (self._first[at : at + size] for at in range(0, len(self._first), size))
        count = 0
        for piece in chain(head, self._rest):
            self.check_size(count := count + len(piece))
            yield piece

    def check_size(self, size: int) -> None:
        if self.limit is not None and size > self.limit:
            raise InputError(
                f"{self.name}: it is larger than the limit of {self.limit >> 20:,} MiB for its"
                " format; an edge list or Parquet has none"
            )

    def blocks(self) -> Iterator[bytes]:
        """All of the text in blocks of whole lines, each ending in a line feed."""
        unfinished: list[bytes] = []
        length = 0
        for piece in self.pieces():
            end = piece.rfind(b"\n") + 1
            if end:
                yield b"".join([*unfinished, piece[:end]])
                unfinished, length = [], 0
            unfinished.append(piece[end:])
            length += len(piece) - end
            if length > MAX_LINE:
                raise self.error(self._line, f"it is longer than the limit of {MAX_LINE >> 20} MiB")
        if length:
            yield b"".join([*unfinished, b"\n"])

    def lines(self) -> Iterator[tuple[int, str]]:
        """Those that are not blank, stripped, each with its number."""
        lines = chain.from_iterable(block.decode().split("\n")[:-1] for block in self.blocks())
        return ((number, line) for number, line in enumerate(map(str.strip, lines), 1) if line)

    def whole(self) -> str:
        return b"".join(self.pieces()).decode()

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def _as_utf8(self, file: Unpacked, encoding: str | None) -> Iterator[bytes]:
        pieces = chain(file.pieces(), [b""])
        if encoding in (None, "utf-8-sig"):  # with a mark, it may hold stray bytes too
            return self._guessed(pieces, is_utf8=encoding is not None)
        return (text.encode() for text in self._decoded(pieces, str(encoding)))

    def _decoded(
        self, pieces: Iterator[bytes], encoding: str, errors: str = "strict"
    ) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(encoding)(errors)
        for piece in pieces:
            try:
                text = decoder.decode(piece, final=not piece).replace("\ufeff", "")
                if errors == "strict":
                    text.encode()  # some codecs let half of a surrogate pair through
            except UnicodeError as error:
                before = getattr(error, "object", piece)[: getattr(error, "start", 0)]
                line = self._line + (before.count(b"\n") if isinstance(before, bytes) else 0)
                cause = f"it is not valid {encoding}; --encoding sets another encoding"
                raise self.error(line, cause) from error
            yield text

    def _guessed(self, pieces: Iterator[bytes], is_utf8: bool) -> Iterator[bytes]:
        """The first piece that is not ASCII decides."""
        for piece in pieces:
            if not piece.isascii():
                break
            yield piece
        else:
            return
        guess = self._guess(piece := piece + next(pieces), is_utf8)
        rest = chain([piece], pieces, [b""])
        if guess.encoding == WESTERN:  # in which every byte beyond ASCII is a stray
            texts = self._decoded(rest, "ascii", "surrogateescape")
        elif guess.encoding == "utf-8":
            texts = self._decoded(rest, "utf-8", "surrogateescape")
        else:
            texts = self._decoded(rest, guess.encoding)
        telling = STRAY if guess.encoding in ("utf-8", WESTERN) else re.compile("[^\x00-\x7f]")
        noted = False
        for text in texts:
            first, text = None if noted else telling.search(text), repaired(text)
            if first:
                line, noted = self._line + text.count("\n", 0, first.start()), True
                note_guess(f"{self.name}, line {line}", guess, text, first.start())
            yield text.encode()

    def _guess(self, piece: bytes, is_utf8: bool) -> Guess:
        with suppress(UnicodeError):
            codecs.getincrementaldecoder("utf-8")().decode(piece)
            is_utf8 = True
        if is_utf8 or (
            b"\0" in piece and not self.nul
        ):  # which is refused a step later, for the better reason
            return Guess("utf-8", sure=True)
        try:
            return code_page_of(piece)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def _cleaned(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        held = b""  # a carriage return whose line feed may follow, or the end mark of DOS
        for piece in pieces:
            piece = held + piece
            held = piece[-1:] if piece.endswith((b"\r", b"\x1a")) else b""
            piece = piece.removesuffix(held)
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if self.nul:
                piece = piece.replace(b"\0", self.nul)
            if (at := piece.find(b"\0")) >= 0:
                line = self._line + piece.count(b"\n", 0, at)
                raise self.error(line, "it holds a NUL byte: the file is damaged, or is not text")
            yield piece
            self._line += piece.count(b"\n")
        if held == b"\r":
            yield b"\n"
