"""A page may inherit its size, and need not be US Letter."""

import pytest

from tests.text.read.makers import MILL, Text, pdf, sentences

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
