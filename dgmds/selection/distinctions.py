"""What keeps two texts apart at a high similarity, however many words they share.

Neither words nor encoders tell "my card is working" from "my card is not working". So each text has
a *kind*: its negations, numbers and question words. Texts of different kinds are never close. At a
similarity of 1, a kind holds nothing but copies.
"""

from __future__ import annotations

import tomllib
import unicodedata
from collections.abc import Hashable, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import regex

from dgmds.support.arrays import Ints
from dgmds.text.language.languages import detect_language, language_named

HIGH = 0.8  # the similarity from which texts are taken to say the same
SAMPLE = 200  # texts that tell the language

_NUMBER = r"(?:(?<![\w.,])[-−])?(?:(?<![\w.])\.)?\d+(?:[.,:/]\d+)*"
_TOKEN = regex.compile(rf"{_NUMBER}|[\p{{L}}\p{{M}}]+")
_CONTRACTION = regex.compile(r"(?<=n)['’`´](?=t\b)")
_THOUSANDS = regex.compile(r"\d{1,3}(?:,\d{3})+(?:\.\d+)?")
# The signs that Unicode counts as punctuation, but that are read as words, stay.
_IGNORED = regex.compile(r"[[\p{P}\s\p{Z}\p{Cf}`´]--[%‰#&@]]+", regex.V1)
_NEGATION = "not"


class Distinctions(NamedTuple):
    original: Ints  # of each text, its first copy: the same but for case, spacing and punctuation
    kinds: Ints


def distinctions(texts: Sequence[str], similarity: float, language: str | None) -> Distinctions:
    sample = " ".join(text[:200] for text in texts[:: max(len(texts) // SAMPLE, 1)])
    spoken = language_named(language) if language else detect_language(sample)
    meanings = _meanings("english") | _meanings(spoken.name) | _meanings("other")
    firsts: dict[Hashable, int] = {}
    numbers: dict[Hashable, int] = {}
    original, kinds = np.empty((2, len(texts)), np.int64)
    for row, text in enumerate(texts):
        folded = unicodedata.normalize("NFKC", text).casefold()
        kind = kinds[row] = numbers.setdefault(_marks(folded, meanings), len(numbers))
        # A text of nothing but punctuation is told by that.
        original[row] = firsts.setdefault((kind, _IGNORED.sub("", folded) or folded.strip()), row)
    return Distinctions(original, original if similarity == 1 else kinds)


def _marks(folded: str, meanings: dict[str, str]) -> tuple[str, ...]:
    """In their order, which matters: "from 5 to 10"."""
    tokens = _TOKEN.findall(_CONTRACTION.sub("", folded))
    marks = [meanings.get(x) or (x[-1].isdigit() and _number(x)) for x in tokens]
    if not folded.isascii():
        marks += _unspaced().findall(folded)
    return tuple(filter(None, marks))


def _number(token: str) -> str:
    return token.replace(",", "") if _THOUSANDS.fullmatch(token) else token.replace("−", "-")


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(files("dgmds.selection").joinpath("distinctions.toml").read_text("utf-8"))


@cache
def _meanings(language: str) -> dict[str, str]:
    words = {kind: listed.casefold().split() for kind, listed in _lists().get(language, {}).items()}
    meanings = {word: word for kind in ("questions", "amounts") for word in words.get(kind, ())}
    meanings |= {word: str(value) for value, word in enumerate(words.get("numbers", ()))}
    return meanings | dict.fromkeys(words.get("negations", ()), _NEGATION)


@cache
def _unspaced() -> regex.Pattern[str]:
    return regex.compile("|".join(" ".join(_lists()["unspaced"].values()).split()))
