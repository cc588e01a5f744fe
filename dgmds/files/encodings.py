"""Tells the encoding of bytes: by byte-order mark, then as UTF-8, then by its letters.

Line ends are left as they are, so that offsets count the characters of the file.
"""

import codecs
import logging
import re
from contextlib import suppress

from dgmds.errors import InputError, doubt
from dgmds.files.code_pages import WESTERN, WESTERN_TABLE, Guess, guess_code_page

logger = logging.getLogger(__name__)

SAMPLE = 4096  # bytes that show whether a file is text
MOST_CONTROLS = 0.02  # of the characters; compressed or random bytes have a tenth
STRAY_CONTROLS = 3  # more, which a short text may hold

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
_CONTROLS = re.compile("[\x00-\x06\x0e-\x19\x1c-\x1f]")
_ESCAPES = {rb"\x1b\$[@B][!-~]{2}": "iso2022_jp_ext", rb"\x1b\$\)C": "iso2022_kr"}


def check_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}") from None


def encoding_of(head: bytes, asked: str | None = None) -> str | None:
    """A mark decides, then the user, then zeros, an XML declaration or ISO 2022's shifts."""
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
    shifts = (name for sign, name in _ESCAPES.items() if re.search(sign, head) and head.isascii())
    return next(shifts, None)


def repaired(text: str) -> str:
    """Read the stray bytes of a text as Windows-1252."""
    return STRAY.sub(lambda byte: WESTERN_TABLE[ord(byte[0]) - 0xDC00], text)


def code_page_of(data: bytes) -> Guess:
    """For bytes that are not valid UTF-8. It is still UTF-8 if most of it is."""
    sample = data[: 1 << 24]
    explained = sample.decode("utf-8", "ignore")
    valid = len(explained) - len(explained.encode("ascii", "ignore"))
    strays = len(sample) - len(explained.encode())
    guess = None if valid > 2 * strays else guess_code_page(data)
    if valid > strays and not (guess and guess.sure and guess.encoding != WESTERN):
        return Guess("utf-8", sure=True)
    if guess is None:
        raise InputError("its encoding cannot be told: give --encoding, such as cp1251")
    return guess


def note_guess(place: str, guess: Guess, text: str, at: int) -> None:
    """Say how a text was read, with a sample by which the user can tell if that is right."""
    name = WESTERN if guess.encoding == "utf-8" else guess.encoding
    begin = max(text.rfind("\n", 0, at) + 1, at - 20)
    sample = text[begin:at] + text[at : at + 20].partition("\n")[0].rstrip()
    how = "so it was read as" if guess.sure else "and its encoding is unsure; it was read as"
    doubt(f"{place}: it is not UTF-8, {how} {name} ({sample!r}); --encoding sets another encoding")


def decode(data: bytes, encoding: str | None, name: str) -> str:
    encoding = encoding_of(data, encoding)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            before = data[: getattr(error, "start", 0)].decode(encoding, "replace")
            line = before.count("\n") + 1
            raise InputError(f"line {line} is not valid {encoding}: give --encoding") from error
        text = _legacy(data, name)
    _check_is_text(text)
    return text.removeprefix("\ufeff").rstrip("\x00\x1a")


def _legacy(data: bytes, name: str) -> str:
    _check_is_text(data[:SAMPLE].decode("latin-1"))
    guess = code_page_of(data)
    if guess.encoding == WESTERN:
        text = data.decode("latin-1").translate(WESTERN_TABLE)
    elif guess.encoding == "utf-8":
        text = repaired(data.decode("utf-8", "surrogateescape"))
    else:
        text = data.decode(guess.encoding, "replace")
        guess = guess._replace(sure=guess.sure and "\ufffd" not in text)
    if guess.sure:
        page = "UTF-8 with stray bytes" if guess.encoding == "utf-8" else guess.encoding
        logger.info("%s: not UTF-8, read as %s", name, page.replace(WESTERN, "Windows-1252"))
    else:
        note_guess(name, guess, text, next((at for at, x in enumerate(text) if x > "~"), 0))
    return text


def _check_is_text(text: str) -> None:
    sample = text[:SAMPLE].rstrip("\x00") or text[:SAMPLE]
    if len(_CONTROLS.findall(sample)) > MOST_CONTROLS * len(sample) + STRAY_CONTROLS:
        raise InputError("this is a binary file, not text")
