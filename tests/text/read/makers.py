"""Small files of every format, and what is read of them."""

import textwrap
import zlib
from email.message import EmailMessage
from typing import NamedTuple

from dgmds.text.analysis import Grade, analyse
from dgmds.text.language.visible import visible
from dgmds.text.read.reading import read_batches
from tests.undated import zipped

MILL = [
    "The old mill by the river closed its doors at the end of April.",
    "Its last miller had ground wheat and rye there for thirty years.",
    "A trust now hopes to buy the building and to mend its great wheel.",
    "Surveyors say that the roof is sound but that the sluice is rotten.",
    "The trust has raised a third of the price from people in the valley.",
    "If the sale goes through, the mill will open to schools next autumn.",
]


def documents(source, **options):
    return [document for batch in read_batches(source, **options) for document in batch]


def sentences(source, **options):
    """All that could stand in a summary."""
    found = documents(source, **options)
    analysis = analyse(found)
    spans = zip(analysis.document, analysis.start, analysis.end, analysis.grade, strict=True)
    return [
        " ".join(visible(found[at].text[start:end]).split())
        for at, start, end, grade in spans
        if grade < Grade.FRAGMENT
    ]


def _links(*links):
    listed = (
        f'<Relationship Id="r{at}" Type="http://example.org/{kind}" Target="{target}"/>'
        for at, (kind, target) in enumerate(links)
    )
    return f"<Relationships>{''.join(listed)}</Relationships>"


def run(text, look=""):
    return f"<w:r><w:rPr>{look}</w:rPr><w:t>{text}</w:t></w:r>"


def docx(body, styles="", main="document.xml"):
    spaces = 'xmlns:w="urn:w" xmlns:mc="urn:mc"'
    return zipped({
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": _links(("officeDocument", f"/word/{main}")),
        f"word/_rels/{main}.rels": _links(("styles", "styles.xml")),
        "word/styles.xml": f"<w:styles {spaces}>{styles}</w:styles>",
        f"word/{main}": f"<w:document {spaces}><w:body>{body}</w:body></w:document>",
    })  # fmt: skip


def shape(text, kind="body"):
    place = f'<nvSpPr><cNvPr/><nvPr><ph type="{kind}"/></nvPr></nvSpPr>'
    return f"<sp>{place}<txBody><p><r><t>{text}</t></r></p></txBody></sp>"


def pptx(slides, hidden=()):
    """The parts are numbered against the order of the show."""
    names = [f"slides/slide{len(slides) - at}.xml" for at in range(len(slides))]
    order = "".join(f'<sldId id="{256 + at}" r:id="r{at}"/>' for at in range(len(slides)))
    show = f'<presentation xmlns:r="urn:r"><sldIdLst>{order}</sldIdLst></presentation>'
    return zipped({
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": _links(("officeDocument", "ppt/presentation.xml")),
        "ppt/presentation.xml": show,
        "ppt/_rels/presentation.xml.rels": _links(*(("slide", name) for name in names)),
        **{
            f"ppt/{name}": f'<sld show="{int(at not in hidden)}"><cSld>{slide}</cSld></sld>'
            for at, (name, slide) in enumerate(zip(names, slides, strict=True))
        },
    })  # fmt: skip


def odt(body, styles=""):
    kinds = {"o": "office", "t": "text", "s": "style", "d": "drawing"}
    spaces = " ".join(f'xmlns:{key}="urn:oasis:{kind}:1.0"' for key, kind in kinds.items())
    content = f"<o:doc {spaces}>{styles}<o:body><o:text>{body}</o:text></o:body></o:doc>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": content})


def epub(chapters, more=None):
    """The manifest lists them backwards, and the spine begins with the contents."""
    names = [f"part {at}.xhtml" for at in range(len(chapters))]
    items = [f'<item id="{x}" href="{x.replace(" ", "%20")}"/>' for x in reversed(names)]
    items.append('<item id="nav" href="nav.xhtml" properties="nav"/>')
    spine = "".join(f'<itemref idref="{name}"/>' for name in ["nav", *names])
    page = '<?xml version="1.0"?><html><head><title/></head><body>{}</body></html>'
    return zipped({
        "mimetype": "application/epub+zip",
        "META-INF/container.xml": '<container><rootfile full-path="book/a.opf"/></container>',
        "book/a.opf": f"<package>{''.join(items)}<spine>{spine}</spine></package>",
        "book/nav.xhtml": page.format("<p>Here is the list of all the chapters.</p>"),
        **{f"book/{x}": page.format(text) for x, text in zip(names, chapters, strict=True)},
        **(more or {}),
    })  # fmt: skip


def mail(text, subject="The mill", **how):
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "a@example.org", "b@example.org", subject
    message.set_content(text, **how)
    return message


def srt(lines):
    def time(seconds):
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02},000"

    cues = (f"{at + 1}\n{time(at)} --> {time(at + 1)}\n{line}\n\n" for at, line in enumerate(lines))
    return "".join(cues)


class Text(NamedTuple):
    """A line of a PDF. In `text`, what stands between two ^ is raised."""

    text: str
    x: float = 72
    y: float = 100  # from the top
    size: float = 10
    font: str = "Helvetica"
    before: str = ""  # operators


def column(text, x=72, y=100, width=45, **type):
    lines = textwrap.wrap(text, width) if isinstance(text, str) else text
    return [Text(line, x, y + 12 * at, **type) for at, line in enumerate(lines)]


def pdf(pages):
    """A page is a list of `Text`, or its own content. Other scripts borrow codes from 160 up."""
    fonts = ["Helvetica", "Helvetica-Bold", "Helvetica-Oblique", "Courier"]
    lines = [line for page in pages if isinstance(page, list) for line in page]
    foreign = sorted({x for line in lines for x in line.text if not x.isascii()})
    codes = {letter: 192 + at for at, letter in enumerate(foreign)}
    pairs = "".join(f"<{code:02x}> <{ord(letter):04x}>\n" for letter, code in codes.items())
    table = f"1 begincodespacerange <00> <ff> endcodespacerange {len(codes)} beginbfchar\n{pairs}"

    def drawn(line):
        shown = "".join(
            f"/{line.font} {line.size * (1 - 0.35 * (at % 2))} Tf {4 * (at % 2)} Ts"
            f" <{bytes(codes.get(x, ord(x)) for x in piece).hex()}> Tj "
            for at, piece in enumerate(line.text.split("^"))
        )
        return f"q {line.before} BT {line.x} {792 - line.y} Td {shown}ET Q\n"

    def stream(data):
        packed = zlib.compress(data, 1)
        return b"<</Length %d/Filter/FlateDecode>>stream\n%s\nendstream" % (len(packed), packed)

    font = "/{0}<</Type/Font/Subtype/Type1/BaseFont/{0}/Encoding/WinAnsiEncoding/ToUnicode 3 0 R>>"
    kids = " ".join(f"{5 + 2 * at} 0 R" for at in range(len(pages)))
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Count {len(pages)}/Kids[{kids}]/MediaBox[0 0 612 792]>>".encode(),
        stream(f"{table}endbfchar".encode()),
        f"<</Font<<{''.join(map(font.format, fonts))}>>>>".encode(),
    ]
    for at, page in enumerate(pages):
        objects.append(
            b"<</Type/Page/Parent 2 0 R/Resources 4 0 R/Contents %d 0 R>>" % (6 + 2 * at)
        )
        objects.append(
            stream("".join(map(drawn, page)).encode() if isinstance(page, list) else page)
        )
    data, places = bytearray(b"%PDF-1.4\n"), []
    for number, body in enumerate(objects, 1):
        places.append(b"%010d 00000 n \n" % len(data))
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    count = len(objects) + 1
    index = b"xref\n0 %d\n0000000000 65535 f \n%s" % (count, b"".join(places))
    end = b"trailer<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (count, len(data))
    return bytes(data + index + end)


def _each(pattern, texts):
    return "".join(map(pattern.format, texts))


def _pages(texts):
    return [column(" ".join(texts[at : at + 24]), width=80) for at in range(0, len(texts), 24)]


WRITERS = {
    "txt": lambda texts: _each("{}\n\n", texts),
    "html": lambda texts: f"<html><body><article>{_each('<p>{}</p>', texts)}</article>",
    "pdf": lambda texts: pdf(_pages(texts)),
    "docx": lambda texts: docx(_each(f"<w:p>{run('{}')}</w:p>", texts)),
    "pptx": lambda texts: pptx([shape(text) for text in texts]),
    "odt": lambda texts: odt(_each("<t:p>{}</t:p>", texts)),
    "epub": lambda texts: epub([f"<p>{text}</p>" for text in texts]),
    "rtf": lambda texts: r"{\rtf1\ansi " + _each("{{\\b {}}}\\par\n", texts) + "}",
    "eml": lambda texts: mail(_each("{}\n\n", texts), cte="base64").as_string(),
    "mbox": lambda texts: _each("From a Tue Mar  3 09:12:00 2026\nSubject: A\n\n{}\n\n", texts),
    "srt": lambda texts: srt(textwrap.wrap(" ".join(texts), 30)),
    "csv": lambda texts: "stars,text\n" + _each('5,"{}"\n', texts),
    "jsonl": lambda texts: _each('{{"text": "{}"}}\n', texts),
}
"""For each ending, from plain sentences to a file's text or bytes."""


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content
