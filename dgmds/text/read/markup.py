"""HTML as a tree of what a browser shows: blocks, links and text.

The tree is built from the parser's events. libxml2's own stops at a depth of 255, which a page with
unclosed tags soon reaches, and says nothing of the rest.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from dgmds.errors import InputError
from dgmds.text.language.visible import visible
from dgmds.text.read import prose

MOST_TAGS = 2_000_000
DEEPEST = 10_000  # tags open at once; the parser looks through them all for each stray end tag
KEPT_DEPTH = 100  # blocks: deeper ones become a flat row, as in a browser

_BLOCK = re.compile(
    "address|article|aside|blockquote|center|d[dlt]|details|div|fieldset|figure|footer|form|h[1-6r]"
    "|header|li|main|nav|[ou]l|p|pre|section|summary|table|t[dhr]"
)
_UNSEEN = re.compile(
    "script|style|noscript|template|title|svg|button|select|textarea|iframe|noembed|noframes|canvas"
    "|audio|video|dialog|del|s|strike|rt|rp|rtc|figcaption|caption|annotation(-xml)?"
)
_HIDING = re.compile(
    r"(?i)display\s*:\s*none|visibility\s*:\s*hidden|text-decoration[\w-]*\s*:[^;]*line-through"
    r"|font-size\s*:\s*0(?:px)?\s*(?:;|!|$)|mso-hide\s*:\s*all"
)
_APPARATUS = re.compile(  # classes, roles and EPUB's types
    r"sr-only|visually-?hidden|screen-reader-text|headerlink|mw-editsection|(?:wp-)?caption(?:-text)?"
    r"|thumbcaption|(?:doc-)?(?:(?:foot|end|rear)notes?|noteref|backlink|pagebreak|bibliography|toc)"
    r"|footnote-ref(?:erence)?|reflist|pagenum|pg-boilerplate|copyright-page|colophon|imprint"
    r"|gmail_quote|gmail_signature|moz-signature|moz-cite-prefix"
)
_KEPT_ATTRIBUTES = ("class", "id", "role", "itemprop", "href", "title")
_STYLE = re.compile(r"(?is)<style\b([^<>]*)>([^<]*)")
_CONDITIONAL = re.compile(r"@[^{}@;]*+\{(?:[^{}]*+\{[^{}]*+\})*+[^{}]*+\}|/\*[^*]*+\*/")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class TextBlock(NamedTuple):
    text: str  # as `prose.paragraph` gives it
    element: Any  # the innermost that holds it


def parse(markup: str, styles: str = "") -> Any:
    """`styles` is the CSS of other files."""
    from lxml import etree

    if markup.count("<") > MOST_TAGS:
        raise InputError(f"it has more than the limit of {MOST_TAGS:,} tags")
    own = (css for attributes, css in _STYLE.findall(markup) if "print" not in attributes)
    builder = _Builder(_hidden_names(styles + "\n".join(own)))
    parser = etree.HTMLParser(target=builder, encoding="utf-8", huge_tree=True)
    data = markup.replace("\0", " ").encode(errors="replace") or b" "
    try:
        for at in range(0, len(data), 1 << 16):  # in pieces, so that a refusal stops the parser
            parser.feed(data[at : at + (1 << 16)])
        parser.close()
    except etree.XMLSyntaxError as error:
        raise InputError(f"this page cannot be read ({error})") from error
    return builder.finish()


def blocks(root: Any) -> Iterator[TextBlock]:
    from lxml import etree

    pieces: list[str] = []
    holders = [root]
    for event, element in etree.iterwalk(root, ("start", "end")):
        if element.tag == "br":
            pieces.append("\1" * (event == "start"))
        elif element.tag != "a":
            if (text := "".join(pieces)).strip():
                yield TextBlock(_paragraph(text, holders[-1].tag), holders[-1])
            pieces.clear()
            holders.append(element) if event == "start" else holders.pop()
        pieces.append((element.text if event == "start" else element.tail) or "")


def _paragraph(text: str, tag: str) -> str:
    lines = text if tag == "pre" else text.replace("\n", " ")
    return prose.paragraph(lines.replace("\1", "\n"), bool(re.fullmatch("h[1-6]", tag)))


def _hidden_names(css: str) -> set[str]:
    """The plain selectors (.name and #name) whose last word on the matter is to hide."""
    hidden = set()
    for rule in _CONDITIONAL.sub("", css).split("}"):
        selectors, _, declared = rule.rpartition("{")
        for selector in selectors.split(","):
            if name := re.fullmatch(r"\w*([.#][\w-]+)", selector.strip()):
                if _HIDING.search(declared):
                    hidden.add(name[1])
                elif re.search(r"display\s*:", declared):
                    hidden.discard(name[1])
    return hidden


class _Builder:
    """A parser's target. Tags that only style their text leave no trace."""

    def __init__(self, hidden_names: set[str]) -> None:
        from lxml import etree, html

        self._hidden_names = hidden_names
        self._tree = etree.TreeBuilder(parser=html.HTMLParser())
        self._tree.start("html", {})
        self._tree.start("body", {})
        self._open: list[str] = []  # for each tag, what its end calls for
        self._kept: list[str] = []
        self._unseen = 0  # open tags that hide their content
        self._raised: list[str] | None = None  # the text of a superscript so far
        self._before = ""  # the last text, and whether it is in a link
        self._links = 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if len(self._open) >= DEEPEST:
            raise InputError(f"its tags are nested deeper than the limit of {DEEPEST:,}")
        if self._unseen or self._is_unseen(tag, attributes):
            self._unseen += 1
            self._open.append("unseen")
        elif tag == "sup" and self._raised is None:
            self._raised, self._links = [], "a" in self._kept[-1:]
            self._open.append("raised")
        elif tag == "br" or (tag == "a" and self._raised is None) or _BLOCK.fullmatch(tag):
            self._open.append(self._begin(tag, attributes))
        else:
            self._links += tag == "a"
            self._open.append("")

    def end(self, tag: str) -> None:
        action = self._open.pop() if self._open else ""
        if action == "unseen":
            self._unseen -= 1
        elif action == "raised":
            self._end_superscript()
        elif action == "kept":
            self._end_superscript()
            self._tree.end(self._kept.pop())
        elif action == "flat":
            self._mark("hr")

    def data(self, text: str) -> None:
        if self._unseen:
            return
        text = _NOT_XML.sub(" ", visible(text)) if _NOT_XML.search(text) else text
        if self._raised is None:
            self._tree.data(text)
            self._before = (self._before + text)[-8:]
        else:
            self._raised.append(text)

    def close(self) -> None:
        self._end_superscript()

    def finish(self) -> Any:
        for tag in reversed(["html", "body", *self._kept]):
            self._tree.end(tag)
        return self._tree.close()

    def _begin(self, tag: str, attributes: Mapping[str, str]) -> str:
        if tag != "a":
            self._end_superscript()
        # Unclosed wrappers must leave room for the tags that say what their content is.
        room = KEPT_DEPTH // 2 if tag in ("div", "a", "center", "blockquote") else KEPT_DEPTH
        if len(self._kept) >= room:
            if tag != "a":
                self._mark("br" if tag == "br" else "hr")
            return "" if tag in ("a", "br") else "flat"
        names = (name for name in _KEPT_ATTRIBUTES if name in attributes)
        self._tree.start(tag, {name: _NOT_XML.sub("", attributes[name][:200]) for name in names})
        self._kept.append(tag)
        return "kept"

    def _mark(self, tag: str) -> None:
        self._tree.start(tag, {})
        self._tree.end(tag)

    def _end_superscript(self) -> None:
        if self._raised is not None:
            text, self._raised = "".join(self._raised), None
            self.data(prose.raised("" if self._links else self._before, text))

    def _is_unseen(self, tag: str, attributes: Mapping[str, str]) -> bool:
        if _UNSEEN.fullmatch(tag):
            return True
        if not attributes or tag in ("html", "body"):  # a script shows these once they are loaded
            return False
        classes = attributes.get("class", "").split()
        names = [f"#{attributes.get('id')}", *(f".{name}" for name in classes)]
        kinds = f"{attributes.get('role', '')} {attributes.get('epub:type', '')}".split()
        return (
            attributes.get("hidden", "until-found") != "until-found"
            or (tag == "blockquote" and attributes.get("type") == "cite")  # a mail's history
            or bool(_HIDING.search(attributes.get("style", "")[:2000]))
            or not self._hidden_names.isdisjoint(names)
            or any(map(_APPARATUS.fullmatch, classes + kinds))
        )
