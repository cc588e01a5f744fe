"""English lemmas by WordNet: its irregular forms, its suffix rules, and the commonest candidate.

No part of speech is known, so "singing" could be a noun or a form of "sing" or of "singe". The
reading that WordNet's concordances tag most often wins. `scripts/build_lemmas.py` makes the table.
"""

import gzip
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

SUFFIXES = {
    "n": [("s", ""), ("ses", "s"), ("xes", "x"), ("zes", "z"), ("ches", "ch"), ("shes", "sh"),
          ("men", "man"), ("ies", "y")],
    "v": [("s", ""), ("ies", "y"), ("es", ""), ("ed", "e"), ("ed", ""), ("ing", "e"), ("ing", "")],
    "a": [("er", ""), ("est", ""), ("er", "e"), ("est", "e")],
    "r": [],
}  # fmt: skip
SHORTEST_BASE = 3  # the rules would otherwise make "be" of "bed"; "goes" is the one real loss
SHORT_VERBS = {"being": "be", "goes": "go", "going": "go"}

_ENDINGS = {part: tuple(suffix for suffix, _ in rules) for part, rules in SUFFIXES.items()}


def lemma(word: str) -> str:
    """The dictionary form of a lower-case word, or the word itself if WordNet has none."""
    if word in SHORT_VERBS:
        return SHORT_VERBS[word]
    table = _table()
    known = [key for key in _readings(word, table) if key in table]
    return max(known, key=lambda key: int(table[key]))[2:] if known else word


def familiarity(base: str) -> int:
    """How often WordNet's concordances tag a lemma: 74 for "price", and 0 for "lasagna"."""
    return sum(int(_table().get(f"{part}:{base}", 0)) for part in SUFFIXES)


def _readings(word: str, table: dict[str, str]) -> Iterator[str]:
    """Keys of the table that the word may be a form of. The first wins a tie."""
    for part in SUFFIXES:
        for base in table.get(f"{part}>{word}", "").split():
            yield f"{part}:{base}"
    for part, rules in SUFFIXES.items():
        yield f"{part}:{word}"
        if not word.endswith(_ENDINGS[part]) or word.endswith("ss") or f"{part}>{word}" in table:
            continue
        for suffix, ending in rules:
            if (
                word.endswith(suffix)
                and len(base := word[: -len(suffix)] + ending) >= SHORTEST_BASE
            ):
                yield f"{part}:{base}"


@cache
def _table() -> dict[str, str]:
    packed = files("dgmds.text").joinpath("data/wordnet.txt.gz").read_bytes()
    cells = gzip.decompress(packed).decode().replace("\n", "\t").split("\t")
    return dict(zip(cells[::2], cells[1::2], strict=True))
