"""Where the sentences of a text begin and end.

Every stop inside a passage is a candidate. Most are plain: an ordinary word before, a capital
after. The doubtful ones (abbreviations, initials, numbers, ellipses) go to nltk's Punkt, which is
given our word lists in place of a trained model, so nothing is downloaded.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from dgmds.text.language.languages import Language
from dgmds.text.language.layout import (
    CLOSERS,
    GAP,
    STOPS,
    Passage,
    is_cased,
    lines_as_passages,
    passages,
)
from dgmds.text.language.nltk_parts import nltk_module

LONGEST_SENTENCE = 3000  # characters: anything longer is text without punctuation
PIECE = 200  # characters: such text is cut into pieces about as long as a long sentence
CONTEXT = 40  # characters on each side of a stop: more than any abbreviation

_OPENERS = "\"'`“‘„«»([{¿¡*_"
_CLOSING = re.escape(CLOSERS)
_CANDIDATE = re.compile(
    # A stop with its closing marks, which French sets off by a space, and a footnote's mark.
    rf"(?P<stop>[.!?…](?:[.!?…]| \.(?!\w)){{0,9}})(?P<closers>(?:\s»(?!\w))?[{_CLOSING}]{{0,4}})"
    r"(?P<note>(?:\[(?:\d{1,3}(?:[,–-] ?\d{1,3}){0,9}|[a-z]|note \d+|citation needed)\]){1,9}"
    r"|[⁰¹²³⁴-⁹†‡][⁰¹²³⁴-⁹†‡,˒⁻–]{0,12}|(?P<bare>\d{1,3}(?:[,–-]\d{1,3}){0,5})(?!\S))?"
    r"(?P<space>\s*)"
    rf"|(?P<wide>[{STOPS[4:]}]{{1,9}}[”’」』）》)]{{0,4}})(?:\[\d{{1,3}}\]){{0,9}}\s*"
)
# Speech or an aside inside a sentence of Chinese or Japanese, which goes on after it.
_ENCLOSED = re.compile(r"「[^「」]{1,400}」|『[^『』]{1,400}』|（[^（）]{1,200}）|“[^“”]{1,400}”")
_GOES_ON = re.compile(r"と(?!ころ|ても|にかく|き)|って|など|[をがはのにでも、，]")
_ORDINAL_LANGUAGES = ("german", "danish", "norwegian", "finnish", "hungarian")
# German puts an article or the like before an ordinal: "der 100. Geburtstag".
_BEFORE_ORDINAL = re.compile(
    r"(?i)\b(?:d(?:er|ie|as|e[mns])|[ai]m|zu[mr]|vom|beim|ins|(?:[smdk]?ein|ihr|unser|jed|dies)"
    r"(?:e[mnrs]?)?|dessen|deren)\s+\d+$"
)
_DOTTED = re.compile(r"(?:[^\W\d]{1,2}\.-?|[^\W\d]-)*[^\W\d]{1,2}\.-?(?:à-)?[^\W\d]")  # U.S, J.-C
_NUMBERED = frozenset(
    ["no", "art", "p", "v", "mar", "chap", "tab", "sect", "num"]
)  # abbreviations only before a number
_PIECE = re.compile(rf"\S.{{0,{PIECE}}}(?<=\S)(?=\s|$)|\S{{1,{PIECE}}}", re.DOTALL)


class Span(NamedTuple):
    start: int
    end: int
    heading: bool  # or only a part of a sentence
    opens_passage: bool


def split_sentences(text: str, language: Language, presplit: bool = False) -> Iterator[Span]:
    """Spans without white space at either end, in order."""
    if presplit:
        yield from (Span(*line, opens_passage=True) for line in lines_as_passages(text))
        return
    cased = is_cased(text)
    for passage in passages(text, language):
        for start, end in _split_passage(text, passage, language, cased):
            if end - start <= LONGEST_SENTENCE:
                is_part = text.startswith(GAP, start) or text.endswith(GAP, start, end)
                yield Span(start, end, passage.heading or is_part, start == passage.start)
            else:
                pieces = _PIECE.finditer(text, start, end)
                yield from (Span(*piece.span(), False, False) for piece in pieces)


def _split_passage(
    text: str, passage: Passage, language: Language, cased: bool
) -> Iterator[tuple[int, int]]:
    start, last = passage.start, passage.end
    enclosed = _Enclosures(text, passage)
    for stop in _CANDIDATE.finditer(text, start, passage.end):
        end = stop.end("wide" if stop["wide"] else "closers")
        if stop.start() == start or (stop.start() == start + 1 and text.startswith(GAP, start)):
            continue
        if stop["bare"] and not _is_footnote(text, stop, language):
            continue
        if stop.end() == passage.end:
            last = end
        elif (
            not enclosed.holds(stop)
            if stop["wide"]
            else _ends_sentence(text, start, stop, language, cased)
        ):
            yield start, end
            start = stop.end()
    yield start, last


class _Enclosures:
    """The quotations and brackets of a passage, which is searched only if it is asked about."""

    def __init__(self, text: str, passage: Passage) -> None:
        self._text, self._passage = text, passage

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        found = _ENCLOSED.finditer(self._text, self._passage.start, self._passage.end)
        return [each.span() for each in found]

    def holds(self, stop: re.Match[str]) -> bool:
        """Whether a stop is inside one, and not at an end that is also its sentence's."""
        before = bisect_left(self._spans, (stop.start(),))
        end = self._spans[before - 1][1] if before else 0
        if end <= stop.start():
            return False
        return stop.end("wide") < end or bool(_GOES_ON.match(self._text, stop.end()))


def _is_footnote(text: str, stop: re.Match[str], language: Language) -> bool:
    """True of "winter.1 The"; not of "3.5 Million", "Fig.2 Shows" or "libc.so.6 is"."""
    left = text[max(0, stop.start() - CONTEXT) : stop.start()]
    word = (left.split() or [""])[-1].strip(_OPENERS + CLOSERS + "%").lower()
    if text[stop.end() : stop.end() + 1].islower() or word in _NUMBERED:
        return False
    if stop["closers"] or stop["stop"] != "." or left.endswith((*CLOSERS, "%")):
        return True
    is_word = len(word) > 1 and re.sub("[-'’]", "", word).isalpha()
    return is_word and word not in language.abbreviations and word not in language.titles


def _ends_sentence(
    text: str, start: int, stop: re.Match[str], language: Language, cased: bool
) -> bool:
    left = text[max(start, stop.start() - CONTEXT) : stop.start()]
    before = "" if left[-1].isspace() else left.rsplit(None, 1)[-1].lstrip(_OPENERS)
    after = text[stop.end() : stop.end() + CONTEXT].split(None, 1)[0].lstrip(_OPENERS)
    if not stop["space"]:
        return not stop["note"] and _lacks_its_space(before, after, language)
    if after[:1] in (",", ";", ":"):
        return False
    small = cased and after.islower() and after[0].isalpha()
    if stop["stop"] != ".":
        return not small
    word = re.sub(r"^[cdjlmnst]['’](?=\w)", "", before.lower())  # as in "l'av."
    if word in language.titles and not stop["closers"]:
        return False
    if small and (stop["closers"] or 0 < len(word) <= 3):  # an abbreviation that we do not list
        return False
    if word in _NUMBERED and after[:1].isdigit():
        return False
    if word.isdigit() and len(word) <= 4:
        is_label = left == before and len(word) <= 2
        return not (is_label or _is_ordinal(left, word, after, language))
    if len(word) == 1 or word in language.abbreviations or _DOTTED.fullmatch(word):
        return (bool(stop["closers"]) and not after[:1].isdigit()) or _punkt_breaks(
            language, word, after if cased else after.capitalize()
        )
    return True


def _is_ordinal(left: str, number: str, after: str, language: Language) -> bool:
    if language.name not in _ORDINAL_LANGUAGES or after.lower() in language.starters:
        return False
    if language.name != "german":  # whose nouns alone have capitals
        return after.islower()
    is_year = len(number) == 4 and not number.endswith("00")
    return len(number) <= 2 or (bool(_BEFORE_ORDINAL.search(left)) and not is_year)


def _lacks_its_space(before: str, after: str, language: Language) -> bool:
    """True of "ended.The"; not of "example.com", "System.Console", "Ph.D" or "Dr.Who"."""
    next_word = after.rstrip(",;:").partition("'")[0].partition("’")[0]
    last_word = before.rstrip(CLOSERS + "%")
    if not (next_word.isalpha() and next_word[0].isupper() and last_word[-1:].isalnum()):
        return False
    if last_word.lower() in language.titles or re.search(r"[/@\\`=]|^www\.|^.$", last_word):
        return False
    if next_word.lower() in language.starters:
        return True
    plain = last_word.islower() or last_word.isdigit()
    return plain and next_word.istitle() and last_word not in language.abbreviations


@lru_cache(maxsize=1 << 16)
def _punkt_breaks(language: Language, word: str, after: str) -> bool:
    # Punkt takes every single letter for an initial, and never asks what follows one.
    if len(word) == 1 and word.isalpha():
        return after.lower().rstrip(",") in language.starters and after[0].isupper()
    shown = "u.s" if _DOTTED.fullmatch(word) else word
    return bool(_punkt(language).text_contains_sentbreak(f"{shown}. {after or '-'}"))


@cache
def _punkt(language: Language) -> Any:
    punkt = nltk_module("tokenize.punkt")
    parameters = punkt.PunktParameters()
    parameters.abbrev_types = {*language.abbreviations, "u.s"}
    parameters.sent_starters = set(language.starters)
    return punkt.PunktSentenceTokenizer(parameters)
