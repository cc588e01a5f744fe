"""A web page's main content. trafilatura says which paragraphs that is; their text is ours."""

import codecs
import re
import warnings
from collections.abc import Iterator
from typing import Any

from dgmds.files.encodings import decode
from dgmds.files.unpacking import Unpacked
from dgmds.text.documents import Document
from dgmds.text.language.layout import GAP, has_full_stop
from dgmds.text.read import markup, prose
from dgmds.text.read.markup import TextBlock
from dgmds.text.read.options import Options, read_whole
from dgmds.text.read.plain import checked
from dgmds.text.read.talk import messages, pages

LONGEST_ARTICLE = 300_000  # characters: a longer page is a book, and trafilatura is slow on it
MOST_ELEMENTS = 20_000  # for trafilatura, likewise
STRETCH = 16  # characters by which a paragraph is known again in what trafilatura gives

_BESIDE = re.compile(
    r"(?i)(?<![a-z])(?:cookies?|consent|gdpr|newsletter|comments|related(?!.work)|sidebar|footer"
    r"|share|complementary|navigation|contentinfo|(?:alert)?dialog)(?![a-z])|cookie(?:bar|banner|notice)"
)
_ON_COOKIES = re.compile(
    r"(?i)\b(?:we|site|website|you)\b.{0,80}\b(?:uses?|stores?|accept|of) cookies\b"
)
_ARTICLES = "//article | //main | //*[@role='main']"


def read(file: Unpacked, options: Options) -> Iterator[Document]:
    text = decoded(read_whole(file), options.encoding, file.name)
    if pages.is_chat(text):
        yield from messages.documents_of(pages.messages_in(text, file.name), file.name, options)
    else:
        yield Document(file.name, checked(main_text(text)), options.presplit)


def main_text(text: str) -> str:
    page = markup.parse(text)
    _drop_surroundings(page)
    return prose.joined(block.text for block in _main_content(page))


def all_of(text: str, styles: str = "") -> list[str]:
    """The paragraphs of a page that has no site around it, such as a mail or a chapter."""
    page = markup.parse(text, styles)
    _drop_surroundings(page, only=("nav", "pre"))
    return [block.text for block in markup.blocks(page)]


def decoded(data: bytes, encoding: str | None, name: str) -> str:
    declared = re.search(rb"""(?i)<meta[^<>]+charset=["']?([\w-]+)""", data[:4096])
    if encoding is None and declared:
        encoding = believed(declared[1].decode(), data)
    return decode(data, encoding, name)


def believed(declared: str, data: bytes) -> str | None:
    """An encoding that a page or a mail declares, unless its bytes say otherwise."""
    try:
        name = codecs.lookup(declared).name
        if name.startswith(("utf", "ascii", "cp1252")) or name == "iso8859-1":
            return None  # as often a template's word as the truth
        if not data.isascii() and data.decode(errors="ignore").encode() == data:
            return None
        data.decode(name)
    except (LookupError, ValueError):
        return None
    return name


def _drop_surroundings(page: Any, only: tuple[str, ...] = ()) -> None:
    """Navigation, asides, notices and code go, unless the page's article is inside one."""
    sizes = _prose_sizes(page)
    article = max(page.xpath(_ARTICLES), key=lambda each: sizes.get(each, 0), default=None)
    if article is not None and 5 * sizes.get(article, 0) > sizes.get(page, 0):
        holders = {article, *article.iterancestors()}
        whole = sizes[article]
    else:
        article, holders, whole = page, set(), sizes.get(page, 0)
    inside = set(article.iter())
    for element in list(page.iter(*only)):
        names = " ".join(element.get(name, "") for name in ("class", "id", "role"))
        if element.tag not in ("nav", "aside", "footer", "pre") and not _BESIDE.search(names):
            continue
        if element in holders or (element in inside and 2 * sizes.get(element, 0) > whole):
            element.attrib.clear()
            element.tag = "pre" if element.tag == "pre" else "div"
        elif element.tag == "a":
            element.attrib.clear()
        else:
            mark = GAP if element.tag == "pre" else None
            element.clear(keep_tail=True)
            element.tag, element.text = "div", mark


def _prose_sizes(page: Any) -> dict[Any, int]:
    """The characters of prose inside each element. Notices of cookies do not count."""
    sizes: dict[Any, int] = {}
    for block in markup.blocks(page):
        sizes[block.element] = sizes.get(block.element, 0) + _size([block])
    for element in reversed(list(page.iter())[1:]):
        parent = element.getparent()
        sizes[parent] = sizes.get(parent, 0) + sizes.get(element, 0)
    return sizes


def _size(blocks: list[TextBlock]) -> int:
    return sum(len(x.text) for x in blocks if has_full_stop(x.text) and not _is_notice(x.text))


def _is_notice(text: str) -> bool:
    return len(text) < 500 and bool(_ON_COOKIES.search(text))


def _main_content(page: Any) -> list[TextBlock]:
    blocks = list(markup.blocks(page))
    outermost = f"({_ARTICLES})[not(ancestor::article or ancestor::main)]"
    inside = {element for article in page.xpath(outermost) for element in article.iter()}
    articles = [block for block in blocks if block.element in inside]
    if 3 * _size(articles) > _size(blocks):
        blocks = articles
    else:
        blocks = [
            block for block in blocks if block.element in inside or not _is_notice(block.text)
        ]
    length = sum(len(block.text) for block in blocks)
    if length > LONGEST_ARTICLE or page.xpath("count(//*)") > MOST_ELEMENTS:
        return blocks
    chosen = _with_their_neighbours(_chosen_by_trafilatura(page, blocks), blocks)
    # Where it finds only a part of the prose, the page is not of a kind that it knows.
    return chosen if chosen and 2 * _size(chosen) >= _size(blocks) else blocks


def _with_their_neighbours(chosen: list[TextBlock], blocks: list[TextBlock]) -> list[TextBlock]:
    """trafilatura may pass over a paragraph that stands in one row with those that it takes."""
    rows = {block.element.getparent() for block in chosen if _is_running_text(block)}
    taken = set(chosen)
    return [
        block
        for block in blocks
        if block in taken or (block.element.getparent() in rows and _is_running_text(block))
    ]


def _is_running_text(block: TextBlock) -> bool:
    if block.element.tag != "p" or not has_full_stop(block.text):
        return False
    return 2 * sum(map(len, block.element.xpath(".//a//text()"))) < len(block.text)


def _chosen_by_trafilatura(page: Any, blocks: list[TextBlock]) -> list[TextBlock]:
    with warnings.catch_warnings(action="ignore"):  # about proxies, for downloads we never make
        import trafilatura

    found: Any = trafilatura.bare_extraction(page, include_comments=False)
    content = "" if found is None else "".join("".join(found.body.itertext()).split())
    known = {content[at : at + STRETCH] for at in range(len(content))}
    chosen, was_chosen = [], False
    for block in blocks:
        text = "".join(block.text.removeprefix(prose.HEADING).split())
        hits = [text[at : at + STRETCH] in known for at in range(0, len(text) - STRETCH, STRETCH)]
        was_chosen = 2 * sum(hits) >= len(hits) if hits else was_chosen or text in content
        if was_chosen:
            chosen.append(block)
    return chosen
