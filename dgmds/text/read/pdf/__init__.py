"""The prose of a PDF, found from the places and fonts of its characters.

glyphs -> rows -> lines -> without margins -> paragraphs in order -> roles -> running text
"""

from collections.abc import Iterator

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked
from dgmds.text.documents import Document
from dgmds.text.read.options import Options
from dgmds.text.read.pdf.flow import running_text
from dgmds.text.read.pdf.lines import body_of
from dgmds.text.read.pdf.margins import without_margins
from dgmds.text.read.pdf.pages import read_pages
from dgmds.text.read.pdf.paragraphs import paragraphs_of
from dgmds.text.read.pdf.roles import give_roles
from dgmds.text.read.plain import checked


def read(file: Unpacked, options: Options) -> Iterator[Document]:
    """One document, with a turn wherever its text moves to another page."""
    pages = read_pages(file)
    if not any(pages):
        raise InputError("this PDF has no text that can be read; if it is a scan, run OCR on it")
    body = body_of(pages)
    by_page = [paragraphs_of(page, body) for page in without_margins(pages, body)]
    text, turns = running_text(give_roles(by_page, body), body)
    yield Document(file.name, checked(text), options.presplit, turns=turns)
