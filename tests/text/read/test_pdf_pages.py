"""A page may inherit its size, and need not be US Letter. Its text keeps its number."""

import pytest

from tests.text.read.makers import MILL, Text, column, documents, pdf, sentences

LETTER = b"/MediaBox[0 0 612 792]"


@pytest.mark.parametrize(
    ("box", "x", "y"),
    [(b"0 0 595 842", 72, -20), (b"0 0 999 595", 500, 300), (b"0 0 842 999", 540, -150)],
    ids=["a4", "landscape", "poster"],
)
def test_all_of_an_inherited_box_is_read(saved, box, x, y):
    lines = [Text(line, x, y + 12 * at) for at, line in enumerate(MILL)]
    data = pdf([[*lines, Text("These words lie off the edge of the page.", 1100, y)]])
    assert sentences(saved("a.pdf", data.replace(LETTER, b"/MediaBox[%s]" % box))) == MILL


def test_turns_say_where_each_page_begins(saved):
    lines = column(" ".join(MILL))
    pages = [column([x.text for x in part]) for part in (lines[:4], lines[4:])]
    (found,) = documents(saved("a.pdf", pdf([pages[0], [], pages[1]])))
    assert found.text == " ".join(MILL)
    starts = [(0, 1), (found.text.index(lines[4].text), 3)]
    assert [(turn.start, turn.page) for turn in found.turns] == starts
