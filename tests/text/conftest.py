from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def article():
    """A made-up news report: a heading and 13 sentences."""
    return (DATA / "harbour.txt").read_text("utf-8")


@pytest.fixture(scope="session")
def prose():
    """Makes seeded sentences whose words follow Zipf's law."""
    syllables = [consonant + vowel for consonant in "bdfgklmnprtvz" for vowel in "aiou"]
    vocabulary = [first + second + "x" for first in syllables[:8] for second in syllables]
    chance = 1 / np.arange(2, len(vocabulary) + 2)

    def sentences(count, seed=0):
        rng = np.random.default_rng(seed)
        drawn = (
            rng.choice(vocabulary, rng.integers(6, 22), p=chance / chance.sum())
            for _ in range(count)
        )
        return [" ".join(words).capitalize() + "." for words in drawn]

    return sentences
