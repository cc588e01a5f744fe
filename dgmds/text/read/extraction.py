"""The running text of web pages, PDF files and Word documents.

Paragraphs are set apart by a blank line and headings are marked as in Markdown. A summary's offsets
count characters of this text, which `dgmds corpus` stores and the HTML page shows.
"""

import codecs
import io
import logging
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from dgmds.errors import InputError

LARGEST_DOCX = 1 << 30  # bytes of XML once unpacked: far above any book

_BLOCK = re.compile(
    "address|article|blockquote|body|cell|d[dlt]|div|figure|h[1-6r]|head|item|li|list|main|[ou]l|p"
    "|quote|row|section|table|t[dhr]"
)
_NEVER_TEXT = (
    "//script | //style | //noscript | //template | //title | //nav | //footer | //aside | //pre"
    " | //svg | //button | //select | //*[@hidden] | //comment()"
)
_HEADING = re.compile(r"h[1-6]|head")


def html_text(markup: str) -> str:
    """The main content by trafilatura, or all the visible text of a page too short for that."""
    from lxml import etree, html

    with warnings.catch_warnings(
        action="ignore"
    ):  # about proxies, for downloads that we never make
        import trafilatura

    try:
        page = html.document_fromstring(markup.encode(), html.HTMLParser(encoding="utf-8"))
    except etree.ParserError:
        return ""
    for element in page.xpath(_NEVER_TEXT):
        if element.getparent() is not None:
            element.drop_tree()
    visible = _paragraphs(page)
    found: Any = trafilatura.bare_extraction(page, include_comments=False)
    content = _paragraphs(found.body) if found is not None else ""
    # When its rules find nothing, trafilatura runs the page's paragraphs together.
    return content if "\n\n" in content or len(content) > 500 else visible


def _paragraphs(root: Any) -> str:
    def pieces(element: Any) -> Iterator[str]:
        edge = "\0" if _BLOCK.fullmatch(str(element.tag)) else ""
        is_heading = _HEADING.fullmatch(str(element.tag))
        yield edge + ("# " if is_heading else "\1" if element.tag in ("br", "lb") else "")
        yield element.text or ""
        for child in element:
            yield from pieces(child)
            yield child.tail or ""
        yield edge

    blocks = (" ".join(block.split()) for block in "".join(pieces(root)).split("\0"))
    return "\n\n".join(re.sub(" ?\1 ?", "\n", block) for block in blocks if block.strip("# \1"))


def pdf_text(data: bytes) -> str:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.ERROR)  # it reports every flaw that it repairs
    try:
        pages = [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(data)).pages]
    except pypdf.errors.FileNotDecryptedError as error:
        raise InputError("this PDF needs a password") from error
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise InputError(f"this PDF cannot be read ({error})") from error
    text = "\n".join(_without_furniture(pages))
    if not text.strip():
        raise InputError("this PDF has no text; if it is a scan, run OCR on it first")
    text = re.sub("[\ufb00-\ufb06]", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return _unhyphenated(text.encode(errors="replace").decode())


def _without_furniture(pages: list[str]) -> Iterator[str]:
    """All lines but page numbers, and the headers and footers that most pages repeat."""
    lines = [[line.strip() for line in page.strip().splitlines()] for page in pages]
    edges = [[re.sub(r"\d+", "0", line) for line in page[:1] + page[1:][-1:]] for page in lines]
    for page, own in zip(lines, edges, strict=True):
        for place, edge in zip((0, -1), own, strict=False):
            repeats = sum(edge in other for other in edges)
            if edge == "0" or (repeats >= max(3, len(pages) / 3) and not edge.endswith(".")):
                del page[place]
        yield from page


def _unhyphenated(text: str) -> str:
    """Join words broken at a line's end. The hyphen stays if the text has it elsewhere."""
    compounds = set(re.findall(r"\b\w+-\w+", text.lower()))

    def joined(found: re.Match[str]) -> str:
        compound = f"{found[1]}-{found[2]}"
        return compound if compound.lower() in compounds else found[1] + found[2]

    return re.sub(r"\b(\w+)-\n([a-zß-ÿ]\w*)", joined, text)


def docx_text(data: bytes) -> str:
    from lxml import etree

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if archive.getinfo("word/document.xml").file_size > LARGEST_DOCX:
                raise InputError("this Word document unpacks to more than 1 GiB")
            parser = etree.XMLParser(resolve_entities=False)
            root = etree.fromstring(archive.read("word/document.xml"), parser)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and lxml each have errors of their own
        raise InputError("this is not a Word document, or it is damaged or locked") from error
    etree.strip_elements(root, "{*}txbxContent", "{*}moveFrom", "{*}tabs")
    return "\n\n".join(filter(None, map(_word_paragraph, root.iter("{*}p"))))


def _word_paragraph(paragraph: Any) -> str:
    marks = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
    runs = paragraph.iter(*(f"{{*}}{tag}" for tag in ("t", *marks)))
    text = "".join(marks.get(run.tag.rpartition("}")[2], run.text or "") for run in runs).strip()
    style = paragraph.find("{*}pPr/{*}pStyle")
    name = "" if style is None else "".join(style.attrib.values())
    is_heading = re.match("heading|title|subtitle|caption|toc", name, re.IGNORECASE)
    return f"# {text}" if text and is_heading else text


def declared_encoding(page: bytes) -> str | None:
    """A page's own charset, unless the page is valid UTF-8 or `decode` would guess it anyway."""
    declared = re.search(rb"""<meta[^>]+charset=["']?([\w-]+)""", page[:4096], re.IGNORECASE)
    if declared is None or page.decode(errors="ignore").encode() == page:
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
        "a".encode(name)
    except LookupError:
        return None
    return None if name.startswith(("utf", "ascii", "cp1252")) or name == "iso8859-1" else name
