import pytest

from dgmds.errors import InputError, InputWarning
from tests.text.read import makers
from tests.text.read.makers import MILL, documents, run, sentences, shape

FIRST, LAST = "The old mill by the river ", "closed its doors at the end of April."
STYLES = (
    '<w:style w:styleId="Draft"><w:name w:val="Draft"/><w:rPr><w:vanish/></w:rPr></w:style>'
    '<w:style w:styleId="Note"><w:name w:val="Note"/><w:basedOn w:val="Draft"/></w:style>'
    '<w:style w:styleId="berschrift1"><w:name w:val="heading 1"/></w:style>'
    '<w:style w:styleId="Beschriftung"><w:name w:val="caption"/></w:style>'
)


def styled(name, text):
    return f'<w:p><w:pPr><w:pStyle w:val="{name}"/></w:pPr>{run(text)}</w:p>'


@pytest.mark.parametrize(
    "unseen",
    [
        run("Check this. ", "<w:vanish/>"),
        run("never ", "<w:strike/>"),
        run("Check this. ", '<w:rStyle w:val="Note"/>'),
        run("12", '<w:vertAlign w:val="superscript"/>'),
        f"<w:del>{run('never ')}</w:del>",
        "<w:r><w:instrText>PAGEREF a</w:instrText><w:fldChar/></w:r>",
    ],
)
def test_word_leaves_out_what_is_not_shown(saved, unseen):
    shown = run(LAST, '<w:vanish w:val="0"/>')
    body = "".join(
        styled(x, "Is the mill to be sold now?") for x in ("Note", "berschrift1", "Beschriftung")
    )
    body += f"<w:p>{run(FIRST)}{unseen}<w:ins>{shown}</w:ins></w:p>"
    assert sentences(saved("a.docx", makers.docx(body, STYLES))) == MILL[:1]


def test_a_text_box_is_read_once_after_its_paragraph(saved):
    box = f"<w:txbxContent><w:p>{run(MILL[1])}</w:p></w:txbxContent>"
    both = f"<mc:Choice>{box}</mc:Choice><mc:Fallback>{box}</mc:Fallback>"
    anchor = f"<w:r><mc:AlternateContent>{both}</mc:AlternateContent></w:r>"
    body = f"<w:p>{run(FIRST)}{anchor}{run(LAST)}</w:p>"
    assert sentences(saved("a.docx", makers.docx(body, main="document2.xml"))) == MILL[:2]


@pytest.mark.parametrize(
    "ruby",
    [
        f"<w:r><w:ruby><w:rt>{run('すいしゃ')}</w:rt><w:rubyBase>{run('水車')}</w:rubyBase></w:ruby></w:r>",
        r"<w:r><w:instrText>EQ \o\ad(\s\up 9(すいしゃ),水車)</w:instrText><w:fldChar/></w:r>",
    ],
)
def test_word_leaves_out_ruby_readings(saved, ruby):
    path = saved("a.docx", makers.docx(f"<w:p>{ruby}{run('は四月に止まりました。')}</w:p>"))
    assert documents(path)[0].text == "水車は四月に止まりました。"


def test_what_word_embeds_is_reported(saved):
    with pytest.warns(InputWarning, match="embedded document"):
        documents(saved("a.docx", makers.docx(f"<w:altChunk/><w:p>{run(MILL[0])}</w:p>")))


def test_slides_come_in_order_without_footers_and_hidden_ones(saved):
    margins = shape("Will the mill be sold?", "title") + shape("This talk is private.", "ftr")
    slides = [margins + shape(MILL[0]), shape("This slide is left over."), shape(MILL[1])]
    assert sentences(saved("a.pptx", makers.pptx(slides, hidden=[1]))) == MILL[:2]


def test_opendocument_as_it_is_shown(saved):
    styles = (
        '<s:style s:name="H"><s:text-properties t:display="none"/></s:style>'
        '<s:style s:name="S"><s:text-properties s:text-line-through-style="solid"/></s:style>'
    )
    unseen = (
        '<t:span t:style-name="H">a</t:span><t:span t:style-name="S">b</t:span>'
        "<t:note><t:p>A note says more.</t:p></t:note><o:annotation><t:p>Why?</t:p></o:annotation>"
    )
    box = f"<d:frame><d:text-box><t:p>{MILL[1]}</t:p></d:text-box></d:frame>"
    body = f"<t:h>Will the mill be sold?</t:h><t:p>{FIRST.strip()}{unseen}<t:s/>{box}{LAST}</t:p>"
    assert sentences(saved("a.odt", makers.odt(body, styles))) == MILL[:2]


def test_a_book_without_its_notes_and_one_that_is_locked(saved):
    note = '<a epub:type="noteref">1</a></p><aside epub:type="footnote"><p>It is old.</p></aside>'
    chapters = [f"<p>{MILL[0]}{note}", f"<p>{MILL[1]}</p>"]
    assert sentences(saved("a.epub", makers.epub(chapters))) == MILL[:2]
    lock = {"META-INF/encryption.xml": '<a><CipherReference URI="book/part%201.xhtml"/></a>'}
    with pytest.raises(InputError, match="DRM"):
        documents(saved("a.epub", makers.epub(chapters, lock)))


def test_rtf_as_it_is_shown(saved):
    text = (
        r"{\rtf1\ansi\ansicpg1252{\fonttbl{\f0 Arial;}{\f1\fcharset204 Arial;}{\f2\fcharset128 M;}}"
        r"{\*\generator A tool;}{\header The header.}{\pict 00ff}\outlinelevel0 Title\par\pard "
        r"The caf\'e9 {\v hidden }{\deleted never }\strike not \strike0 cost \u8364?5 each"
        r"{\super 1}{\footnote A note.} {\field{\*\fldinst HYPERLINK x}{\fldrslt \{a day\}}}.\par"
        r"{\f1 \'cc\'e8\'f0} {\f2 \'90\'85\'95\\} \u-10179?\u-8704?}"
    )
    expected = "# Title\n\nThe café cost €5 each {a day}.\n\nМир 水表 😀"
    assert documents(saved("a.rtf", text))[0].text == expected
    with pytest.raises(InputError, match="cut short"):
        documents(saved("a.rtf", text[:-1]))
