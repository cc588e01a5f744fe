"""What is known of each language, and which one a text is in.

A language has word lists (`data/languages.toml`), a stemmer, both or neither. One with neither is
still summarized: its very short words count as stop words and its words are cut to a prefix.
"""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

from dgmds.errors import InputError
from dgmds.text.language.nltk_parts import nltk_module

SAMPLE = 3000  # characters: ample to tell languages apart by their stop words
LEAST_STOP_SHARE = 0.15  # running text has about 0.4 in its own list, and under 0.1 in others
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
            return snowball(self.name).stem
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


def detect_language(text: str) -> Language:
    """By script, or else by whose stop words it uses most. English wins a doubt."""
    known = _languages()
    sample = text[:SAMPLE].lower()
    if not sample.isascii():
        for name, script, share in _SCRIPTS:
            if len(script.findall(sample)) > share * len(sample):
                return known[name]
    words = re.findall(r"[^\W\d]+", sample)
    hits = {
        name: sum(map(language.stop.__contains__, words))
        for name, language in known.items()
        if language.stop
    }
    best = max(hits, key=hits.__getitem__)
    # One or two hits prove nothing: "die", "van" and "son" are English words too.
    if hits[best] >= max(LEAST_STOP_SHARE * len(words), hits["english"] + 2):
        return known[best]
    foreign = sum(not word.isascii() for word in words) > 0.1 * len(words)
    return known["other" if foreign and hits["english"] < 0.1 * len(words) else "english"]


_SCRIPTS = (
    ("japanese", re.compile("[\u3040-\u30ff]"), 0.1),  # kana, which stand among Han characters
    ("chinese", re.compile("[\u3400-\u9fff]"), 0.3),
    ("korean", re.compile("[\uac00-\ud7af]"), 0.3),
    ("arabic", re.compile("[\u0600-\u06ff]"), 0.3),
)
