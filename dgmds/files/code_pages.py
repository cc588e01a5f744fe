"""Guesses the encoding of text that is not Unicode.

chardet ranks the code pages. Windows-1252 has the benefit of the doubt: it is by far the commonest,
and a few accents, or a list of names from many countries, can fit another page by chance.
"""

import codecs
import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

EVIDENCE = 20_000  # bytes, from the lines that are not ASCII
CONTEXT = 200  # bytes before the first such byte of a line
FEWEST_WORDS = 3  # that another page must read better, if Windows-1252 makes words of them too
WORDS_OF_PROSE = 10  # in small letters: among so many, one such word will do
FEWEST_BYTES = 24  # beyond ASCII, to be sure of a script
STRANGERS = 0.07  # the share of accented letters that may come from other languages
CLEAR_LEAD = 1.15  # of the best page's score over that of the next that reads otherwise
GREAT_LEAD = 1.8
MARKS = 0.75  # of the characters beyond ASCII, for a page to be told by its punctuation
NO_LIKENESS = 0.02  # a score; running text has 0.2 or more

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
_OTHER_ALPHABETS = ("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874")
_EAST_ASIAN = ("cp932", "euc_jis_2004", "gb18030", "big5hkscs", "cp949")
# The pages that Windows writes, in place of the standards that chardet knows them by.
_PREFERRED = {"big5hkscs": "cp950", "euc_jis_2004": "euc_jp"}
_OF_PUNCTUATION = ("cp950", "gb18030", "cp949", "cp932", "mac_roman")

_MARK = re.compile("[‘’“”–—―…•·‧′″°\u3000]")
_PLACED_MARK = re.compile(
    r"(?a)(?<=\w)’(?=[a-z]{1,2}\b)|(?<![^\s(])[‘“](?=\S)|(?<=\S)[’”…](?!\w)"
    r"|(?<=[a-z ])[–—―](?=[ \w]\w)"
)
_CONTROLS = bytes([*range(9), *range(14, 32)])
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_ACCENTED = re.compile(r"(?![ªº²³¹¼½¾µ])[^\W\x00-\x7f]")
_MINGLED = re.compile(r"[A-Za-z][^\W\x00-\x7f]")
_SIGN = "[¡-ª¬¯-³¶¸-º¼-¿‚ƒ†‡ˆ‰˜]"
_SIGN_IN_A_WORD = re.compile(rf"(?<=[^\W\d]){_SIGN}(?=[^\W\d])")
_DRAWN = re.compile(r"[^\W\d][„ˇ-˝─-▟]+[^\W\d]|[¨¸][^\x00-\x7f]")  # also parts of boxes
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
    if guess := _by_punctuation(sample, is_flawed=flaws > STRANGERS * len(words)):
        return guess
    if not flaws and not _ACCENTED.search(western):  # only quotation marks, dashes and signs
        return Guess(WESTERN, sure=True)
    readings = _readings(sample)
    fitting = [each for each in readings if _fits(each.text, each.encoding)]
    if flaws <= STRANGERS * len(words):
        score = next((each.score for each in readings if each.text == western), 0.0)
        rivals = [x for x in fitting if x.text != western and CLEAR_LEAD * x.score > score]
        if not (rivals and _displaces(rivals[0], _Reading(WESTERN, western, score))):
            is_likeliest = bool(readings) and readings[0].score < GREAT_LEAD * score
            is_beaten = rivals and (rivals[0].score > score or not _fits(western, WESTERN))
            return Guess(WESTERN, sure=is_likeliest and not is_beaten)
    if not readings:
        return None
    best = (fitting or readings)[0]
    runner_up = next((each.score for each in fitting if each.text != best.text), NO_LIKENESS)
    ample = best.encoding in _ALPHABETS or sum(byte > 127 for byte in sample) >= FEWEST_BYTES
    leads = bool(fitting) and best.score > CLEAR_LEAD * runner_up
    return Guess(best.encoding, ample and leads and not _is_garbled(best.text, best.encoding))


def _by_punctuation(sample: bytes, is_flawed: bool) -> Guess | None:
    """English typed on an East Asian or an old Mac system has little but quotes and dashes there.

    They are too few for chardet, but only the right page puts them where such marks stand.
    """
    plain = len(sample.decode("ascii", "ignore"))
    if 2 * plain < len(sample):
        return None
    scores: dict[str, tuple[int, str]] = {}
    for encoding in _OF_PUNCTUATION:
        with suppress(UnicodeError):
            text = codecs.getincrementaldecoder(encoding)().decode(sample)
            others = len(text) - len(text.encode("ascii", "ignore"))
            # Unlike the Spanish "¡V", which is a dash in Big5, a pair of signs is no Western text.
            is_all_pairs = 2 * others == len(sample) - plain
            if (is_flawed or is_all_pairs) and len(_MARK.findall(text)) >= MARKS * others:
                scores.setdefault(text, (len(_PLACED_MARK.findall(text)), encoding))
    best, second, *_ = *sorted(scores.values(), key=lambda x: -x[0]), (0, ""), (0, "")
    return Guess(best[1], sure=best[0] >= second[0] + FEWEST_WORDS) if best[0] else None


def _is_garbled(text: str, encoding: str) -> bool:
    """Whether its accented words have capitals or signs in their midst, as no language's do."""
    if encoding in _EAST_ASIAN or encoding in _PREFERRED.values():
        return False
    words = [word for word in text.split() if not word.isascii()]
    return sum(map(_is_garbled_word, words)) > STRANGERS * len(words)


def _is_garbled_word(word: str) -> bool:
    capital = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    return capital or bool(_SIGN_IN_A_WORD.search(word) or _DRAWN.search(word))


def _evidence(data: bytes) -> bytes:
    """Numbers and plain words tell nothing, and may fill the first megabytes."""
    lines, size, at = [], 0, 0
    while size < EVIDENCE and (byte := _HIGH_BYTE.search(data, at)):
        begin = max(at, byte.start() - CONTEXT)
        begin = max(begin, data.rfind(b"\n", begin, byte.start()) + 1)
        lines.append(data[begin : begin + EVIDENCE].partition(b"\n")[0])
        size, at = size + len(lines[-1]), begin + len(lines[-1])
    # chardet would take control codes for binary data, and a first word like BMW for a picture.
    return b"\n".join([b"", *lines]).translate(None, _CONTROLS)


def _readings(sample: bytes) -> list[_Reading]:
    """The likeliest first. The sample may end inside a character."""
    import chardet

    pages = [*_ALPHABETS, *_OTHER_ALPHABETS, *_EAST_ASIAN]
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
    words = {*rival.text.split()}
    changed = len(words - {*western.text.split()})
    is_prose = sum(word.islower() for word in words) >= WORDS_OF_PROSE
    is_mixed = not _fits(western.text, WESTERN) and (is_prose or changed > FEWEST_WORDS)
    leads = rival.score > (CLEAR_LEAD if is_mixed else GREAT_LEAD) * western.score
    return leads and (is_prose or changed >= FEWEST_WORDS)


def _fits(text: str, encoding: str) -> bool:
    """Whether one of the page's languages has all but a few of the accented letters."""
    letters = Counter(_ACCENTED.findall(text) + _SIGN_IN_A_WORD.findall(text))
    if encoding in _OTHER_ALPHABETS:  # their letters do not mingle with Latin ones
        return len(_MINGLED.findall(text)) <= 2 * STRANGERS * letters.total()
    foreign = (
        sum(count for x, count in letters.items() if x not in own and x.lower() not in own)
        for own in _ALPHABETS.get(encoding, ())
    )
    return min(foreign, default=0) <= STRANGERS * letters.total()
