import numpy as np
import pyarrow as pa
import pytest

SUBJECTS = {
    "battery": ("battery life", "charger", "cable", "voltage", "socket", "overnight", "drain"),
    "parking": ("parking garage", "valet", "ticket", "driver", "barrier", "ramp", "basement"),
    "breakfast": ("breakfast buffet", "coffee", "eggs", "waiter", "bacon", "juice", "pastry"),
}
SIZES = {"battery": 150, "parking": 60, "breakfast": 30}


def sentence_on(subject, random):
    phrase, *words = SUBJECTS[subject]
    first, second, third = random.choice(words, 3, replace=False)
    verdict = random.choice(["poor", "good", "odd", "slow"])
    return f"The {phrase} was {verdict}, with a {first} and a {second} near the {third}."


@pytest.fixture(scope="session")
def reviews():
    """Short texts on three subjects. The year of each follows from its subject, but for a few."""
    random = np.random.default_rng(0)
    subjects = random.permutation([name for name, size in SIZES.items() for _ in range(size)])
    return pa.table(
        {
            "id": [f"r{row}" for row in range(len(subjects))],
            "year": [2020 + (s != "battery" or row % 5 == 0) for row, s in enumerate(subjects)],
            "subject": subjects.tolist(),
            "text": [sentence_on(subject, random) for subject in subjects],
        }
    )


@pytest.fixture(scope="session")
def speeches():
    """Long texts, each with a ceremony and then a passage on every subject."""
    random = np.random.default_rng(0)
    ceremony = "Honoured delegates of the assembly, the chairman opens the session. " * 4
    return {
        f"speech-{2000 + number}": "\n\n".join(
            [ceremony]
            + [
                " ".join(sentence_on(subject, random) for _ in range(20))
                for subject in random.permutation(list(SUBJECTS))
            ]
        )
        for number in range(6)
    }
