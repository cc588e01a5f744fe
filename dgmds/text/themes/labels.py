"""A label for each theme: the words that set it apart, phrased and spelled as its texts do."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import regex

from dgmds.text.language.languages import Language, language_among
from dgmds.text.language.visible import visible
from dgmds.text.language.words import read_token
from dgmds.text.subjects.features import is_filler

PARTS = 3  # words or phrases in a label
LONGEST_PHRASE = 4  # words, or characters of a script without spaces
USUAL_PHRASE = 0.35  # a phrase takes a word's place if it has this share of the word's uses
FIXED_PHRASE = 0.6  # the same for one of three words, or that repeats a word of the label
WHOLE_PHRASE = 0.9  # of a phrase's uses, from which a longer one takes its place in any case
LEAST_MERIT = 0.1  # of the first part's, for a further one
UNSEEN = 0.01  # added to a share of texts, so that one use of a rare word proves nothing
LONGEST_WORD = 30  # characters

_CLAUSE_END = regex.compile(r"[,;:.!?…]+(?=\W|$)|[()\[\]{}<>\"“”«»„|=—–、，。；：！？「」（）]|--")
_EDGES = regex.compile(r"^[^\p{L}\p{N}]+|[^\p{L}\p{M}\p{N}+#]+$")
_ELISION = regex.compile(r"(?i)^(?:[cdjlmnst]|qu|dell|all|un)['’](?=\p{L}{3})|['’]s$")
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]")
_PARTICLES = frozenset(["up", "out", "off", "down"])  # which may end a phrase: "top up"

Key = tuple[str, ...]


class _Written(NamedTuple):
    written: str
    key: str
    telling: bool
    spaced: bool


class _Usage:
    """In how many of a theme's texts each word and phrase occurs, and how it is written."""

    def __init__(self, texts: Sequence[str], usual: Language) -> None:
        self.size = max(len(texts), 1)
        self.holders: Counter[Key] = Counter()
        self.words: dict[Key, None] = {}  # those that a part of a label may grow from
        self._uses: defaultdict[Key, list[tuple[Sequence[_Written], bool]]] = defaultdict(list)
        for text in texts:
            found = {}
            for phrase, opens in _phrases(text, language_among(text, usual)):
                found[tuple([word.key for word in phrase])] = phrase, opens
            self.holders.update(found.keys())
            for key, (phrase, opens) in found.items():
                self._uses[key].append((phrase, opens))
                if len(key) == 2 - phrase[0].spaced and not phrase[0].written[0].isdigit():
                    self.words[key] = None

    def written(self, key: Key) -> str:
        """Its commonest form, with capitals only if it has them inside a sentence too."""
        uses = [(_joined(phrase), opens) for phrase, opens in self._uses[key]]
        form = Counter(text.lower() for text, _ in uses).most_common(1)[0][0]
        same = [(text, opens) for text, opens in uses if text.lower() == form]
        spellings = Counter(text for text, opens in same if not opens)
        spellings = spellings or Counter(text for text, _ in same)
        # Several words in capitals come from a heading.
        return max(
            spellings, key=lambda text: (not (text.isupper() and " " in text), spellings[text])
        )

    def phrase_of(self, word: Key, taken: set[str], merits: dict[Key, float]) -> Key:
        """The longest phrase that this word is usually part of."""

        def is_usual(key: Key) -> bool:
            phrase = self._uses[key][0][0]
            telling = [(own.key,) for own in phrase if own.telling and own.spaced]
            # Across a stop word, only words of the theme's own belong together.
            is_loose = 1 < len(telling) < len(phrase) and phrase[0].spaced
            if is_loose and min(merits.get(own, 0) for own in telling) <= 0.1 * merits[word]:
                return False
            share = USUAL_PHRASE if taken.isdisjoint(key) and len(telling) < 3 else FIXED_PHRASE
            return self.holders[key] >= share * self.holders[word]

        def longest(phrases: Iterable[Key], default: Key) -> Key:
            return max(phrases, key=lambda key: (len(key), self.holders[key]), default=default)

        around = [key for key in self._repeated if _holds(key, word)]
        phrase = longest(filter(is_usual, around), word)
        if phrase == word:
            return word
        # "weapons of mass" never stands without "destruction".
        least = WHOLE_PHRASE * self.holders[phrase]
        return longest(
            (k for k in around if _holds(k, phrase) and self.holders[k] >= least), phrase
        )

    @cached_property
    def _repeated(self) -> list[Key]:
        return [key for key, holders in self.holders.items() if holders > 1]


def labels_of(themes: Sequence[Sequence[str]], rest: Sequence[str], usual: Language) -> list[str]:
    """From some texts of each theme, and some of no theme. No two labels are the same."""
    usages = [_Usage(texts, usual) for texts in (*themes, rest)]
    everywhere: defaultdict[Key, float] = defaultdict(float)
    for usage in usages:
        for word in usage.words:
            everywhere[word] += usage.holders[word] / usage.size
    others = max(len(themes) - 1 + bool(rest), 1)
    labels: dict[frozenset[str], str] = {}
    for number, usage in enumerate(usages[:-1]):
        merits = {}
        for word in usage.words:
            share = usage.holders[word] / usage.size
            elsewhere = (everywhere[word] - share) / others
            merits[word] = share * math.log((share + UNSEEN) / (elsewhere + UNSEEN))
        parts: list[str] = []
        for part, slight in _parts(usage, merits):
            if (slight or len(parts) >= PARTS) and frozenset(parts) not in labels:
                break
            parts.append(part)
        if not parts or frozenset(parts) in labels:
            parts.append(f"theme {number + 1}")
        labels[frozenset(parts)] = ", ".join(parts)
    return list(labels.values())


def _parts(usage: _Usage, merits: dict[Key, float]) -> Iterator[tuple[str, bool]]:
    """The best first, and whether each says little beside the first."""
    ranking = sorted(merits, key=merits.__getitem__, reverse=True)
    taken: set[str] = set()
    in_phrases: set[str] = set()
    for word in ranking:
        if any(_is_like(key, other) for key in word for other in taken):
            continue
        phrase = usage.phrase_of(word, taken, merits)
        if len(taken & {*phrase}) > 1:
            continue
        phrase = phrase if in_phrases.isdisjoint(phrase) else word
        is_slight = merits[word] < LEAST_MERIT * merits[ranking[0]]
        is_stray = usage.holders[word] == 1 < usage.holders[ranking[0]]
        yield usage.written(phrase), bool(taken) and (is_slight or is_stray)
        taken.update(phrase)
        in_phrases.update(phrase if phrase != word else ())


def _holds(phrase: Key, part: Key) -> bool:
    return part[0] in phrase and any(phrase[at:][: len(part)] == part for at in range(len(phrase)))


def _is_like(first: str, second: str) -> bool:
    """True of Iraq and Iraqi, and of top and top-up."""
    short, long = sorted((first, second), key=len)
    return short in (long, *long.split()) or (len(short) > 3 and long.startswith(short))


def _phrases(text: str, language: Language) -> Iterator[tuple[Sequence[_Written], bool]]:
    """Runs of words within a clause that begin and end with a telling one, and if they open it."""
    for clause in _CLAUSE_END.split(visible(text)):
        words = [word for token in clause.split() for word in _words(token, language)]
        for start, first in enumerate(words):
            if first.telling:
                for end in range(start, min(start + LONGEST_PHRASE, len(words))):
                    if not words[end].key:
                        break
                    if words[end].telling or (end == start + 1 and words[end].key in _PARTICLES):
                        yield words[start : end + 1], start == 0


@lru_cache(maxsize=1 << 16)
def _words(token: str, language: Language) -> tuple[_Written, ...]:
    """One without a key is no word, and ends a phrase."""
    terms = read_token(token, language).terms
    if _UNSPACED.search(token):
        spaced = [not _UNSPACED.match(term.word) for term in terms]
        return tuple(
            _Written(t.word, t.stem, not is_filler(t), s)
            for t, s in zip(terms, spaced, strict=True)
        )
    written = _ELISION.sub("", _EDGES.sub("", token))
    terms = read_token(written, language).terms if terms and len(written) <= LONGEST_WORD else ()
    telling = len(written) > 1 and not all(map(is_filler, terms))
    return (_Written(written, " ".join(term.stem for term in terms), telling, True),)


def _joined(phrase: Sequence[_Written]) -> str:
    pieces = (f" {word.written} " if word.spaced else word.written for word in phrase)
    return " ".join("".join(pieces).split())
