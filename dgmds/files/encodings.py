"""Tells the encoding of bytes: by byte-order mark, then as UTF-8, then as Windows-1252.

Line ends are left as they are, so that offsets count the characters of the file.
"""

import codecs
import logging
import re
from contextlib import suppress

from dgmds.errors import InputError

logger = logging.getLogger(__name__)

SAMPLE = 4096  # bytes that show whether a file is text
MOST_CONTROLS = 0.02  # of the characters; compressed or random bytes have a tenth

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
STRAY = re.compile("[\udc80-\udcff]")
"""The bytes that UTF-8 cannot explain, as the error handler surrogateescape leaves them."""
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Windows reads the five bytes that its code page leaves out as Latin-1 does.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def check_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}") from None


def encoding_of(head: bytes, asked: str | None = None) -> str | None:
    """A mark decides, then the user, then the zeros of UTF-16, then an XML declaration."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if asked:
        return asked
    even, odd = head[:SAMPLE:2].count(0), head[1:SAMPLE:2].count(0)
    if max(even, odd) > min(len(head), SAMPLE) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    # An editor that saves UTF-16 as UTF-8 leaves the declaration as it was.
    if (declared := _DECLARED.match(head)) and not declared[1].lower().startswith(b"utf"):
        with suppress(InputError):
            check_encoding(declared[1].decode())
            return declared[1].decode()
    return None


def repaired(text: str) -> str:
    """Read the stray bytes of a text as Windows-1252."""
    return STRAY.sub(lambda byte: _WINDOWS[ord(byte[0]) - 0xDC00], text)


def decode(data: bytes, encoding: str | None, name: str) -> str:
    encoding = encoding_of(data, encoding)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"line {line} is not valid {encoding}: give --encoding") from error
        text = _legacy(data, name)
    _check_is_text(text)
    return text.removeprefix("\ufeff").rstrip("\x00\x1a")


def _legacy(data: bytes, name: str) -> str:
    """Stray bytes in a file that is otherwise UTF-8 do not spoil the rest."""
    mixed = data.decode("utf-8", "surrogateescape")
    if len(re.findall("[^\x00-\x7f]", mixed)) > 2 * len(STRAY.findall(mixed)):
        text = repaired(mixed)
    else:
        text = data.decode("latin-1").translate(_WINDOWS)
    _check_is_text(text)
    if len(re.findall("[À-ÿ]{4}", text[:SAMPLE])) > len(re.findall("[A-Za-z]{4}", text[:SAMPLE])):
        raise InputError("this is neither UTF-8 nor Windows-1252: give --encoding, such as cp1251")
    logger.info("%s: not UTF-8, read as Windows-1252", name)
    return text


def _check_is_text(text: str) -> None:
    sample = text[:SAMPLE].rstrip("\x00") or text[:SAMPLE]
    if len(_CONTROLS.findall(sample)) > MOST_CONTROLS * len(sample):
        raise InputError("this is a binary file, not text")
