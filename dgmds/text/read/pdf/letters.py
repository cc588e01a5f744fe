"""From the characters that a PDF draws to those that a person would type."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from dgmds.text.read.prose import run_together

RIGHT_TO_LEFT = re.compile("[\u0590-\u065f\u066a-\u06ef\u06fa-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")

# TeX's bitmap fonts name no letters, so these come as their places in its two encodings.
_TEX = dict(zip("\x0b\x0c\r\x0e\x0f\x1b\x1c\x1d\x1e\x1f", ["ff", "fi", "fl", "ffi", "ffl"] * 2))  # noqa: B905
_TEX_MARKS = str.maketrans({"\x10": "“", "\x11": "”", "\x15": "–", "\x16": "—", "\x88": "•"})
_TEX_LIGATURE = re.compile(rf"(?<=[A-Za-z])[{''.join(_TEX)}]|[{''.join(_TEX)}](?=[a-z])")
_ACCENTS = dict(zip("´`¨ˆ˜ˇ˘˚¸˝", "\u0301\u0300\u0308\u0302\u0303\u030c\u0306\u030a\u0327\u030b"))  # noqa: B905
_LOOSE_ACCENT = re.compile(r"([´¨ˆ˜ˇ˘˚¸˝]|(?<=[a-z])`(?=[aeiou]))(?:(?<=[A-Za-z].) )?([A-Za-zı])")
_SHAPED = re.compile("[\ufb00-\ufdff\ufe70-\ufefc\u2f00-\u2fdf\U0001d400-\U0001d7ff]+")
_UNKNOWN = re.compile("[\x00-\x1f\x7f-\x9f\ue000-\uf8ff\ufffd-\uffff]")
_ADDRESS = re.compile(r"(?:://|www\.)\S*[./_]$")
_ENDING = re.compile(r"(?:com|org|edu|html?|pdf|txt|tex|sty|cls|csv|xml|py|gz)\b")
_BROKEN_WORD = re.compile(r"(\w{1,40})[-‐\xad]$")


def typed(text: str) -> str:
    if text.isascii() and text.isprintable() and "`" not in text:
        return text
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    text = _TEX_LIGATURE.sub(lambda found: _TEX[found[0]], text).translate(_TEX_MARKS)
    text = _LOOSE_ACCENT.sub(lambda x: x[2].replace("ı", "i") + _ACCENTS[x[1]], text)
    text = _SHAPED.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = re.sub("^[\ue000-\uf8ff\x0f\ufffd] ", "• ", text)  # bullets from a font of symbols
    return " ".join(unicodedata.normalize("NFC", _UNKNOWN.sub("\ufffd", text)).split())


def is_legible(text: str) -> bool:
    """Of a text as `typed` gives it."""
    return 3 * text.count("\ufffd") <= len(text)


def _needs_no_space(above: str, below: str) -> bool:
    """After a closed dash, or inside an address or a file's name."""
    if above.endswith(".") and _ENDING.match(below):
        return True
    goes_on = _ADDRESS.search(above) and re.match(r"[a-z\d]+[./_-]", below)
    return bool(goes_on or re.search(r"\S[—–]$|https?:$|www\.$", above[-7:]))


class Speller:
    """Joins lines. The document's own words say whether a hyphen at a line's end belongs there."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._words: Counter[str] = Counter()
        was_broken = False
        for line in lines:
            words = re.findall(r"\w+(?:-\w+)?", line.lower())
            is_broken = line.endswith(("-", "‐", "\xad"))
            self._words.update(words[was_broken : len(words) - is_broken])
            was_broken = is_broken

    def join(self, lines: Iterable[str]) -> str:
        whole: list[str] = []
        for line in lines:
            head = _BROKEN_WORD.search(whole[-1][-41:]) if whole else None
            tail = re.match(r"\w+", line)
            if head and tail and tail[0] not in ("and", "or", "und", "oder"):
                stays = head[0][-1] != "\xad" and self._is_compound(head[1], tail[0])
                whole[-1] = whole[-1][:-1] + "-" * stays + line
            elif whole and _needs_no_space(whole[-1][-200:], line):
                whole[-1] += line
            else:
                whole.append(line)
        return re.sub(r"(?<=\w) (?=[,.](?: |$))|\xad", "", run_together(whole))

    def _is_compound(self, head: str, tail: str) -> bool:
        as_one, apart = self._words[(head + tail).lower()], self._words[f"{head}-{tail}".lower()]
        if as_one or apart:
            return apart > as_one
        if not (head[-1].islower() and tail[0].islower()):
            return True
        return (
            len(head) > 2 and len(tail) > 4 and head.lower() in self._words and tail in self._words
        )
