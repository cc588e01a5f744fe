"""What one whitespace-separated token holds: its terms, its length in words, and its shape.

A text has few distinct tokens, so each is looked at once and all the rest is done on arrays.
"""

import enum
import hashlib
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from itertools import compress
from typing import NamedTuple

import regex

from dgmds.text.language.cues import cue_words
from dgmds.text.language.languages import Language
from dgmds.text.language.layout import CLOSERS, has_full_stop
from dgmds.text.language.lemmas import lemma

CHARACTERS_A_WORD = 2  # in scripts without spaces; about the mean in Chinese and Japanese
LONGEST_WORD = 40  # letters: anything longer is data, and is not worth stemming

_AROUND_A_WORD = CLOSERS + "([‘„`¿¡.,;:!?…-—"
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}ー]"
_CHARACTER = regex.compile(rf"[{_UNSPACED}&&\p{{L}}]\p{{M}}*", regex.V1)
_WORD = regex.compile(
    rf"{_CHARACTER.pattern}|\d+(?:[.,]\d+)+|(?:\p{{L}}\.){{2,}}"
    rf"|[[\p{{L}}\p{{M}}\p{{N}}]--{_UNSPACED}]+",
    regex.V1,
)
_ADDRESS = regex.compile(r"(?:https?://|www\.|\]\()[!-~]*")
_NEGATION = regex.compile(r"\b\p{L}+n['’]t\b")
_LABEL = regex.compile(r"[(\[{<>,;:*•=+-]|\d{1,2}(?:[.)][\d.]*)?$|[a-z]\)")
_CLITIC = regex.compile(r"(?<=\w)['’](?:s|d|m|ll|re|ve)\b")
_PLAIN = regex.compile(r"\W{0,3}(?:[\p{L}\p{M}]{2,}|[aAI]\b)(?:\W{1,3}[\p{L}\p{M}]+)*\W{0,4}")


class Term(NamedTuple):
    lemma: str  # the paper's word
    stem: str  # of the lemma: joins "govern" and "government" for the concept model
    stop: bool
    word: str  # as it is written, in lower case
    vague: bool  # it names no subject: "thing", "hello", "however"


class Shape(enum.IntFlag):
    CAPITAL = enum.auto()  # its first letter is one
    SMALL = enum.auto()  # it has letters, all of them small
    PLAIN = enum.auto()  # letters and ordinary punctuation: no figures, formulae or code
    FULL_STOP = enum.auto()
    COLON = enum.auto()
    EXCLAIMS = enum.auto()  # ends in ? or !
    OPENS_QUOTE = enum.auto()
    CLOSES_QUOTE = enum.auto()
    ILLEGIBLE = enum.auto()  # it holds a character that could not be read
    OPENS_BRACKET = enum.auto()  # and does not close it
    CLOSES_BRACKET = enum.auto()
    LABEL = enum.auto()  # it begins with a bracket or a sign, or is a small number
    NUMBER = enum.auto()  # it begins with a digit
    CLAUSE = enum.auto()  # several words of a script without spaces
    # The lists of `data/cues.toml`.
    PRONOUN = enum.auto()
    POINTER = enum.auto()
    PLACE = enum.auto()
    CONNECTIVE = enum.auto()
    GREETING = enum.auto()
    VAGUE = enum.auto()


class Token(NamedTuple):
    terms: tuple[Term, ...]
    words: int
    shape: int
    digest: int  # of its letters and digits, whatever their case; 0 if it has none


def count_words(text: str) -> int:
    """Whitespace-separated words, as budgets count them. See `CHARACTERS_A_WORD`."""
    return sum(map(_length, text.split()))


@lru_cache(maxsize=1 << 18)
def read_token(token: str, language: Language) -> Token:
    folded = unicodedata.normalize("NFKC", token).lower().replace("\xad", "")
    bare = folded.strip(_AROUND_A_WORD)
    shape = _shape(token) | _cues(language).get(bare.replace("’", "'"), 0)
    if bare.isascii() and bare.isalpha():  # as nearly all are
        return Token((_term(bare, language),), 1, shape, _digest(bare))
    digest = _digest("".join(filter(str.isalnum, folded)))
    if not folded.isalpha():
        folded = _ADDRESS.sub(" ", folded)
        if language.name == "english":
            folded = _CLITIC.sub("", _NEGATION.sub("not", folded))
    terms = tuple(_term(word, language) for word in _WORD.findall(folded))
    return Token(terms, _length(token), shape, digest)


def _digest(letters: str) -> int:
    digest = hashlib.blake2b(letters.encode(), digest_size=8).digest()
    return int.from_bytes(digest) if letters else 0


@cache
def asking_stems(language: Language) -> frozenset[str]:
    """Of the words that frame a question, and are not its subject."""
    words = cue_words(language.name, "asking")
    return frozenset(_term(word, language).stem for word in words)


@cache
def _cues(language: Language) -> dict[str, int]:
    shapes: defaultdict[str, int] = defaultdict(int)
    for kind in (kind for kind in Shape if kind >= Shape.PRONOUN):
        for word in cue_words(language.name, str(kind.name).lower()):
            shapes[word] |= kind.value
    return shapes


@lru_cache(maxsize=1 << 18)
def _term(word: str, language: Language) -> Term:
    stop, vague = language.is_stop_word(word), bool(_cues(language).get(word, 0) & _NO_SUBJECT)
    if stop or len(word) > LONGEST_WORD or any(map(str.isdigit, word)):
        return Term(word, word, stop, word, vague)
    if language.name == "english":
        base = lemma(word)
        return Term(base, language.stem(base), False, word, vague)
    stem = language.stem(word) or word
    return Term(stem, stem, False, word, vague)


def _length(token: str) -> int:
    if token.isascii():
        return 1
    return max(1, len(_CHARACTER.findall(token)) // CHARACTERS_A_WORD)


def _shape(token: str) -> int:
    word = token.rstrip(",.")
    if word.isalpha() and word.islower() and len(word) > 1:
        return _ORDINARY | _FULL_STOP * token.endswith(".")
    body = token.rstrip(CLOSERS)
    quote_marks = token.rstrip(".,;:!?)—-")
    unclosed = sum(map(token.count, "([")) - sum(map(token.count, ")]"))
    facts = (  # in the order of `Shape`
        next(filter(str.isalpha, token), "").isupper(),
        token.islower() and not token[0].isdigit(),
        _PLAIN.fullmatch(token[:LONGEST_WORD]) or _CHARACTER.search(token),
        has_full_stop(token.partition("[")[0] or token),
        body.endswith((":", ";", "：")),
        body.endswith(("?", "!", "？", "！")),
        token.startswith(('"', "“", "„", "«", "``", "「")),
        quote_marks.endswith(('"', "”", "»", "''", "」")),
        "\ufffd" in token,
        unclosed > 0,
        unclosed < 0,
        _LABEL.match(token),
        token[0].isdigit(),
        _length(token) > 2,
    )
    return sum(compress(_BITS, facts))


_BITS = [shape.value for shape in Shape]
_NO_SUBJECT = (Shape.PRONOUN | Shape.CONNECTIVE | Shape.GREETING | Shape.VAGUE).value
_FULL_STOP = Shape.FULL_STOP.value
_ORDINARY = (Shape.SMALL | Shape.PLAIN).value
