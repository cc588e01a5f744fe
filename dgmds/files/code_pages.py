"""Guesses the encoding of text that is not Unicode.

chardet ranks the code pages. Windows-1252 has the benefit of the doubt: it is by far the commonest,
and a few accents, or a list of names from many countries, can fit another page by chance.
"""

import codecs
import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

EVIDENCE = 20_000  # bytes, from the lines that are not ASCII
CONTEXT = 200  # bytes before the first such byte of a line
FEWEST_WORDS = 3  # that another page must read better, if Windows-1252 makes words of them too
FEWEST_BYTES = 24  # beyond ASCII, to be sure of a script
STRANGERS = 0.07  # the share of accented letters that may come from other languages
CLEAR_LEAD = 1.15  # of the best page's score over that of the next that reads otherwise
GREAT_LEAD = 1.8

WESTERN = "cp1252"
# Windows reads the five bytes that its code page leaves out as Latin-1 does.
WESTERN_TABLE = "".join(bytes([x]).decode(WESTERN, "ignore") or chr(x) for x in range(256))

_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_ALPHABETS = {
    WESTERN: (
        "àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "áàâãçéêíóôõúüªº", "àèéìíòóù", "åäöé", "æøåéóô",
        "äöåšž", "áéèëíïóöü", "áæðéíóöúýþ", "àçèéíïòóúü", "äöõüšž",
    ),
    "cp1250": _CENTRAL,
    "iso8859_2": _CENTRAL,
    "cp1254": ("âçğıİîöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}  # fmt: skip
_OTHER_SCRIPTS = (
    "cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874",
    "cp932", "euc_jis_2004", "gb18030", "big5hkscs", "cp949",
)  # fmt: skip
# The pages that Windows writes, in place of the standards that chardet knows them by.
_PREFERRED = {"big5hkscs": "cp950", "euc_jis_2004": "euc_jp"}

_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_ACCENTED = re.compile(r"(?![ªº²³¹¼½¾µ])[^\W\x00-\x7f]")
_SIGN = "[¡-ª¬¯-³¶¸-º¼-¿‚ƒ†‡ˆ‰˜]"
_SIGN_IN_A_WORD = re.compile(rf"(?<=[^\W\d]){_SIGN}(?=[^\W\d])")
_NOT_WESTERN = re.compile(
    r"[\x80-\x9f]|[À-ÿ]{4}|[a-zß-öø-ÿ][À-ÖØ-Þ]|[¤-¨¬¯¶¸][^\x00-\x7f\xa0]|[¤-¨][A-Za-z_]"
    rf"|[A-Za-zÀ-ÿ]{_SIGN}+[A-Za-zÀ-ÿ]|^[£³¹¾][a-zà-ÿ]{{2}}|[^\W\d]{{3}}[¹³]\W?$"
)


class Guess(NamedTuple):
    encoding: str
    sure: bool


class _Reading(NamedTuple):
    encoding: str
    text: str
    score: float


def guess_code_page(data: bytes) -> Guess | None:
    """None if no code page makes text of it."""
    sample = _evidence(data)
    western = sample.decode("latin-1").translate(WESTERN_TABLE)
    words = [word for word in western.split() if not word.isascii()]
    flaws = sum(bool(_NOT_WESTERN.search(word)) for word in words)
    if not flaws and not _ACCENTED.search(western):  # only quotation marks, dashes and signs
        return Guess(WESTERN, sure=True)
    readings = _readings(sample)
    fitting = [each for each in readings if _fits(each.text, each.encoding)]
    if flaws <= STRANGERS * len(words):
        score = next((each.score for each in readings if each.text == western), 0.0)
        rivals = [each for each in fitting if each.score > score]
        if not (rivals and _displaces(rivals[0], _Reading(WESTERN, western, score))):
            return Guess(
                WESTERN, sure=not rivals and (not readings or readings[0].score < 2 * score)
            )
    if not readings:
        return None
    best = (fitting or readings)[0]
    runner_up = next((each.score for each in fitting if each.text != best.text), 0.0)
    ample = best.encoding in _ALPHABETS or sum(byte > 127 for byte in sample) >= FEWEST_BYTES
    return Guess(best.encoding, bool(fitting) and ample and best.score > CLEAR_LEAD * runner_up)


def _evidence(data: bytes) -> bytes:
    """Numbers and plain words tell nothing, and may fill the first megabytes."""
    lines, size, at = [], 0, 0
    while size < EVIDENCE and (byte := _HIGH_BYTE.search(data, at)):
        begin = max(at, byte.start() - CONTEXT)
        begin = max(begin, data.rfind(b"\n", begin, byte.start()) + 1)
        lines.append(data[begin : begin + EVIDENCE].partition(b"\n")[0])
        size, at = size + len(lines[-1]), begin + len(lines[-1])
    return b"\n".join(lines)


def _readings(sample: bytes) -> list[_Reading]:
    """The likeliest first. The sample may end inside a character."""
    import chardet

    pages = [*_ALPHABETS, *_OTHER_SCRIPTS]
    ranking = chardet.detect_all(
        sample, ignore_threshold=True, compat_names=False, include_encodings=pages
    )
    readings = []
    for found in ranking:
        name = codecs.lookup(found["encoding"] or "ascii").name.replace("-", "_")
        for encoding in _PREFERRED.get(name, name), name:
            with suppress(UnicodeError):
                text = codecs.getincrementaldecoder(encoding)().decode(sample)
                if not re.search("[\x80-\x9f]", text):
                    readings.append(_Reading(encoding, text, found["confidence"]))
                break
    return readings


def _displaces(rival: _Reading, western: _Reading) -> bool:
    """Whether there is enough to overrule a reading as Windows-1252 that has no flaw."""
    if rival.encoding not in _ALPHABETS:  # its characters would look like runs of accents
        return len(_ACCENTED.findall(western.text)) > len(re.findall("[A-Za-z]", western.text))
    changed = len({*rival.text.split()} - {*western.text.split()})
    lead = GREAT_LEAD if _fits(western.text, WESTERN) or changed == FEWEST_WORDS else CLEAR_LEAD
    return changed >= FEWEST_WORDS and rival.score > lead * western.score


def _fits(text: str, encoding: str) -> bool:
    """Whether one of the page's languages has all but a few of the accented letters."""
    letters = Counter(_ACCENTED.findall(text) + _SIGN_IN_A_WORD.findall(text))
    foreign = (
        sum(count for x, count in letters.items() if x not in own and x.lower() not in own)
        for own in _ALPHABETS.get(encoding, ())
    )
    return min(foreign, default=0) <= STRANGERS * letters.total()
