"""A PowerPoint presentation: its slides in the order of the show, without the speaker's notes."""

from collections.abc import Iterator
from typing import Any

from dgmds.errors import InputError, doubt
from dgmds.text.read import prose
from dgmds.text.read.packages import Package, tag_of

_TITLES = ("title", "ctrTitle")
_MARGINS = ("ftr", "hdr", "dt", "sldNum")


def read(package: Package, part: str, name: str) -> str:
    links, paragraphs = package.links(part), []
    for number, entry in enumerate(package.xml(part).iterfind("{*}sldIdLst/{*}sldId"), 1):
        link = links.get(next((id for key, id in entry.items() if key.endswith("}id")), ""))
        if link is None:
            raise InputError(f"it is damaged: slide {number} is missing")
        slide = package.xml(link.part)
        if slide.get("show") not in ("0", "false"):
            paragraphs += [*_paragraphs(slide), *_diagrams(package, link.part, name)]
    return prose.joined(paragraphs)


def _paragraphs(parent: Any, is_title: bool = False) -> Iterator[str]:
    for element in parent[:1] if tag_of(parent) == "AlternateContent" else parent:
        if tag_of(element) == "p":
            yield _paragraph(element, is_title)
            continue
        about, place = element.find("*/{*}cNvPr"), element.find("*/{*}nvPr/{*}ph")
        kind = None if place is None else place.get("type")
        if kind not in _MARGINS and (about is None or about.get("hidden") not in ("1", "true")):
            yield from _paragraphs(element, is_title or kind in _TITLES)


def _paragraph(element: Any, is_title: bool) -> str:
    pieces: list[str] = []
    for run in element:
        own = run.find("{*}rPr")
        look = {} if own is None else own.attrib
        text = "\n" if tag_of(run) == "br" else run.findtext("{*}t", "")
        if look.get("baseline", "0")[:1] not in "0-":
            pieces.append(prose.raised("".join(pieces[-3:]), text))
        elif look.get("strike", "noStrike") == "noStrike":
            pieces.append(text)
    return prose.paragraph("".join(pieces), is_title)


def _diagrams(package: Package, slide: str, name: str) -> Iterator[str]:
    for link in package.links(slide).values():
        if link.kind == "diagramData":
            yield from _paragraphs(package.xml(link.part))
        elif link.kind == "oleObject":
            doubt(f"{name}: it holds an embedded document, whose text is not read")
