"""What is known of each language, and which one a text is in.

A language has word lists (`data/languages.toml`), a stemmer, both or neither. One with neither is
still summarized: its very short words count as stop words and its words are cut to a prefix.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files

from dgmds.errors import InputError
from dgmds.text.language.nltk_parts import nltk_module

SAMPLE = 3000  # characters: ample to tell languages apart by their stop words
LEAST_STOP_SHARE = 0.15  # running text has about 0.4 in its own list, and under 0.1 in others
SHORT = 400  # characters
PLAIN_STOP_SHARE = 0.3  # with so many of a language's stop words, no other needs to be tried
PREFIX = 6  # letters: a fair stem where no stemmer is known
KOREAN_PREFIX = 2  # syllables: most nouns, without their particles


@dataclass(frozen=True, eq=False)
class Language:
    name: str
    code: str
    stop: frozenset[str] = frozenset()
    titles: frozenset[str] = frozenset()
    abbreviations: frozenset[str] = frozenset()
    starters: frozenset[str] = frozenset()

    def is_stop_word(self, word: str) -> bool:
        if self.stop:
            return word in self.stop
        return len(word) <= 2 and word.islower()

    @cached_property
    def stem(self) -> Callable[[str], str]:
        snowball = nltk_module("stem.snowball").SnowballStemmer
        if self.name in snowball.languages:
            return lru_cache(maxsize=1 << 16)(snowball(self.name).stem)  # forms share a lemma
        length = KOREAN_PREFIX if self.name == "korean" else PREFIX
        return lambda word: word[:length] if word.isalpha() else word


@cache
def _languages() -> dict[str, Language]:
    lists = tomllib.loads(files("dgmds.text").joinpath("data/languages.toml").read_text("utf-8"))
    return {
        name: Language(
            name, entry.pop("code"), **{k: frozenset(v.split()) for k, v in entry.items()}
        )
        for name, entry in lists.items()
    }


@cache
def _stop_word_languages() -> dict[str, list[str]]:
    names = defaultdict(list)
    for language in _languages().values():
        for word in language.stop:
            names[word].append(language.name)
    return names


def language_named(name: str) -> Language:
    """By English name or ISO 639-1 code. An unknown code gets the general rules."""
    wanted = re.split("[-_]", name.strip().lower())[0]
    for language in _languages().values():
        if wanted in (language.name, language.code):
            return language
    if re.fullmatch("[a-z]{2}", wanted):
        return _languages()["other"]
    known = ", ".join(_languages())
    raise InputError(f"unknown language {name!r}: give a two-letter code, or one of {known}")


def language_among(text: str, usual: Language) -> Language:
    """Of one of several texts. A short one does not tell its own, and stems must agree."""
    if len(text) <= SHORT or usual.name == "english":
        words = text[:SHORT].lower().split()
        if sum(map(usual.stop.__contains__, words)) >= PLAIN_STOP_SHARE * len(words):
            return usual
    return detect_language(text, usual if len(text) <= SHORT and usual.stop else None)


def detect_language(text: str, in_doubt: Language | None = None) -> Language:
    """By script, or else by whose stop words it uses most. English wins a doubt by default."""
    known = _languages()
    in_doubt = in_doubt or known["english"]
    sample = text[:SAMPLE].lower()
    if not sample.isascii():
        for name, script, share in _SCRIPTS:
            if len(script.findall(sample)) > share * len(sample):
                return known[name]
    words = _LETTERS.findall(sample)
    hits = dict.fromkeys(known, 0)
    for names in filter(None, map(_stop_word_languages().get, words)):
        for name in names:
            hits[name] += 1
    best = max(hits, key=hits.__getitem__)
    # One or two hits prove nothing: "die", "van" and "son" are English words too.
    if hits[best] >= max(LEAST_STOP_SHARE * len(words), hits[in_doubt.name] + 2):
        return known[best]
    if in_doubt.name != "english":
        return in_doubt
    foreign = sum(not word.isascii() for word in words) > 0.1 * len(words)
    return known["other" if foreign and hits["english"] < 0.1 * len(words) else "english"]


_LETTERS = re.compile(r"[^\W\d]+")
_SCRIPTS = (
    ("japanese", re.compile("[\u3040-\u30ff]"), 0.1),  # kana, which stand among Han characters
    ("chinese", re.compile("[\u3400-\u9fff]"), 0.3),
    ("korean", re.compile("[\uac00-\ud7af]"), 0.3),
    ("arabic", re.compile("[\u0600-\u06ff]"), 0.3),
)
