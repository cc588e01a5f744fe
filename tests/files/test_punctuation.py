"""English whose only bytes beyond ASCII are another system's quotes and dashes."""

import pytest

from dgmds.errors import InputWarning
from dgmds.files.encodings import decode

SPEECH = "The valley’s farms can’t wait. They said “act now”, and we didn’t. " * 3


@pytest.mark.parametrize("encoding", ["cp950", "gbk", "cp949", "cp932", "mac_roman"])
def test_the_page_is_told_by_where_its_marks_stand(encoding):
    assert decode(SPEECH.encode(encoding), None, "a.txt") == SPEECH


def test_one_mark_is_a_doubtful_guess():
    with pytest.warns(InputWarning, match="unsure; it was read as cp950"):
        assert decode(b"It was America\xa1\xa6s turn.", None, "a.txt") == "It was America’s turn."


@pytest.mark.parametrize("text", ["¡Vamos! ¡Viva la vida! ¡Kilos de pan!", "Toda ESPAÑA y LEÓN"])
@pytest.mark.filterwarnings("ignore::dgmds.errors.InputWarning")
def test_spanish_is_not_taken_for_dashes(text):
    assert decode(text.encode("cp1252"), None, "a.txt") == text


@pytest.mark.parametrize(
    "data",
    [
        "Старый мост у вокзала заменят к лету. Всё это время ходит паром.".encode("iso8859_5"),
        "It’s the valley’s turn, and it’s the town’s too.".encode("iso8859_7"),
    ],
    ids=["cyrillic", "apostrophes"],
)  # fmt: skip
def test_a_reading_with_signs_inside_its_words_is_doubted(data):
    with pytest.warns(InputWarning, match="unsure.*--encoding"):
        decode(data, None, "a.txt")


@pytest.mark.parametrize("year", range(1970, 1975))
def test_the_addresses_of_nixon(shared, year):
    text = decode((shared / f"text/state_union/{year}-Nixon.txt").read_bytes(), None, "a.txt")
    assert "’s " in text and not any(x.isalpha() for x in text if not x.isascii())
