"""The lists of `data/cues.toml`, which says what each kind of word is a sign of."""

import tomllib
from functools import cache
from importlib.resources import files


@cache
def cue_words(language: str, kind: str) -> frozenset[str]:
    """None for a language that is not listed."""
    return frozenset(_lists().get(language, {}).get(kind, "").split())


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(files("dgmds.text").joinpath("data/cues.toml").read_text("utf-8"))
