import io
import textwrap

import pytest

from dgmds.errors import InputError, InputWarning
from dgmds.text.read.pdf import pages
from dgmds.text.read.pdf.letters import Speller, typed
from tests.text.read.makers import MILL, Text, column, documents, pdf, sentences

LINES = textwrap.wrap(" ".join(MILL), 45)
BOLD = "Helvetica-Bold"


@pytest.fixture
def read(saved):
    return lambda *pages: sentences(saved("a.pdf", pdf(pages)))


@pytest.mark.parametrize("size", [8, 10])
def test_alternating_headers_and_a_footer_of_two_lines(read, size):
    headers = ["The Valley Gazette, spring", "R. Fuller et al.", "Saving a mill by the river"]
    assert read(*(
        [
            Text(headers[at], y=50, size=size),
            *column(LINES[4 * at : 4 * at + 4]),
            *column(["Printed for the trust and its friends.", f"Sheet {at}"], y=740, size=size),
        ]
        for at in range(3)
    )) == MILL  # fmt: skip


@pytest.mark.parametrize("row_by_row", [False, True])
def test_two_columns_under_a_title(read, row_by_row):
    text = column(LINES[:5]) + column(LINES[5:], x=310)
    title = Text("A mill is to be saved for the valley and its schools", y=70, size=18)
    assert read([*(sorted(text, key=lambda x: x.y) if row_by_row else text), title]) == MILL


@pytest.mark.parametrize("label", ["Figure 3:", "Fig. 3.", "TABLE II."])
def test_a_figure_and_a_footnote_inside_a_sentence(read, label):
    note = column("^1^The trust was founded by a baker from the next town.", y=700, size=8)
    figure = [Text("tons of flour", 100, size=7), Text("1990", 100, 120), Text("2020", 200, 120)]
    caption = column(f"{label} The flour that the mill ground. It fell in every year.", y=150)
    first = [line.replace("mill ", "mill^1^ ").replace("April.", "April.^2,3^") for line in LINES]
    assert read(column(first[:4]) + note, figure + caption + column(LINES[4:], y=200)) == MILL


def test_a_caption_that_nothing_sets_apart_and_one_that_is_none(read):
    assert (
        read(column([*LINES[:4], "Table 2: The flour that was ground in each year.", *LINES[4:]]))
        == MILL
    )
    first, second = f"{MILL[0]} Its yield of flour in every year is shown in", f"Table 2. {MILL[1]}"
    assert " ".join(read(column(first, width=58), column(second, width=58))) == f"{first} {second}"


@pytest.mark.parametrize("cut", range(1, len(LINES)))
def test_a_page_may_end_after_any_line(read, cut):
    assert read(column(LINES[:cut]), column(LINES[cut:])) == MILL


@pytest.mark.parametrize("title", ["References", "7 BIBLIOGRAPHY", None])
def test_references_are_left_out_and_an_appendix_is_not(read, title):
    entry = "[1] R. Fuller. The wheels of the old mills. Journal of Milling, 4(2):3-9, 2011."
    heading = [Text(title, y=80, size=12, font=BOLD)] if title else []
    appendix = [Text("A Appendix", y=200, size=12, font=BOLD), *column(MILL[5], y=220)]
    assert read(column(" ".join(MILL[:5])), heading + column(entry) + appendix) == MILL


def test_a_section_about_references_stays(read):
    assert read([Text("References", y=80, size=12, font=BOLD), *column(LINES)]) == MILL


@pytest.mark.parametrize("entry", ["{0} The mill in year {0}", "The mill . . . . . . . . . . {0}"])
def test_a_long_table_of_contents(read, entry):
    contents = column([entry.format(at) for at in range(50)])
    assert read(contents, contents, column(LINES)) == MILL


def test_contents_without_dots_and_a_list_of_terms(read):
    titles = ["II. Buying the old mill", "II.1. The price of it", "II.2. The terms of it"]
    contents = column(titles, y=300) + column(["2", "2", "3"], x=260, y=300)
    terms = [Text("weigh(sack) : pounds", y=400), Text("gives the weight of one sack.", 108, 412)]
    assert read([*column(LINES), *contents, *terms, Text("Wheel: made of oak.", y=450)]) == MILL


def test_code_and_its_half_sentences_a_notice_and_a_title_that_runs_in(read):
    page = [
        Text("History.", size=9, font=BOLD),
        Text("The old mill by the river closed its doors", x=110),
        *column("at the end of April. " + " ".join(MILL[1:]), y=112),
        *column("The miller would work out the day's flour with", y=240),
        Text("weigh(sacks). Print the sum.", y=272, font="Courier"),
        *column("where each sack had been tied and marked.", y=294),
        *column("Copyright 2020 by the trust. All rights reserved by it.", y=334),
    ]
    assert read(page) == MILL


def test_text_that_cannot_be_seen(read):
    hidden = [
        Text("This sentence is white on white.", y=300, before="1 g"),
        Text("This sentence is never painted.", y=330, before="3 Tr"),
        Text("This sentence is off the page.", x=700),
        Text("This sentence stands in the margin.", 100, 770, before="0 1 -1 0 60 0 cm"),
    ]
    on_black = Text(MILL[5], y=400, before="60 380 400 30 re f 1 g")
    assert read([*column(" ".join(MILL[:5])), *hidden, on_black]) == MILL


@pytest.mark.parametrize(
    ("seen", "sentence"),
    [
        (".םינש 25 ירחא (רהנה דיל) הרגסנ הנחטה", "הטחנה נסגרה (ליד הנהר) אחרי 25 שנים."),
        (".ةميدقلا ةنوحاطلا Old Mill ةكرش ترتشا", "اشترت شركة Old Mill الطاحونة القديمة."),
    ],
)
def test_hebrew_and_arabic_are_put_in_the_order_of_reading(read, seen, sentence):
    assert read([Text(seen)]) == [sentence]


def test_a_paragraph_has_no_line_breaks(saved):
    assert documents(saved("a.pdf", pdf([column(LINES)])))[0].text == " ".join(MILL)


def test_hyphens_ligatures_and_accents():
    lines = ["a water-driven mill is water-", "driven, and its mil-", "ler is Anglo-", "Irish"]
    assert (
        Speller(lines).join(lines)
        == "a water-driven mill is water-driven, and its miller is Anglo-Irish"
    )
    assert typed("\ufb01ne \x0cre, caf´e and M¨uller") == "fine fire, café and Müller"


def test_a_scanned_page_is_reported(read):
    scan = b"600 0 0 780 0 0 cm BI /W 1 /H 1 /BPC 8 /CS /G ID \x80 EI"
    with pytest.warns(InputWarning, match="pages 2-3: not read.*OCR"):
        assert read(column(LINES), scan, scan) == MILL


def test_a_damaged_page_is_reported(saved):
    data = pdf([column(LINES), column(LINES[:3])])
    at = data.rindex(b">>stream\n") + 30
    with pytest.warns(InputWarning, match="some of its text may be missing"):
        documents(saved("a.pdf", data[:at] + bytes(20) + data[at + 20 :]))


def test_a_font_that_names_no_letters_is_reported(read):
    codes = b"BT /Helvetica 10 Tf 72 700 Td <%s> Tj ET" % (b"0102030405060708" * 6)
    with pytest.warns(InputWarning, match="page 2: not read in full.*OCR"):
        assert read(column(LINES), codes) == MILL


def test_a_password(saved):
    from pypdf import PdfWriter

    writer, locked = PdfWriter(io.BytesIO(pdf([column(LINES)]))), io.BytesIO()
    writer.encrypt("secret", algorithm="RC4-128")
    writer.write(locked)
    with pytest.raises(InputError, match="needs a password"):
        documents(saved("a.pdf", locked.getvalue()))


@pytest.mark.parametrize(
    ("limit", "value", "page", "cause"),
    [
        ("MOST_PAGES", 1, column(LINES), "1 pages"),
        ("MOST_CHARACTERS", 400, column(LINES), "400 characters"),
        ("MEMORY", 100 << 20, b"BT /Helvetica 9 Tf (a) Tj ET " * 1_000_000, "100 MiB"),
        ("SECONDS_A_PAGE", 0.01, b"BT /Helvetica 9 Tf (a) Tj ET " * 1_000_000, "0.01 seconds"),
    ],
    ids=["pages", "characters", "memory", "time"],
)
def test_limits(read, monkeypatch, limit, value, page, cause):
    monkeypatch.setattr(pages, limit, value)
    with pytest.raises(InputError, match=f"limit of {cause}"):
        read(page, page)
