"""An EPUB book: its chapters in reading order, without its contents, notes and copyright page."""

import re

from dgmds.errors import InputError, doubt
from dgmds.text.read import prose, web
from dgmds.text.read.packages import Package, beside

CONTAINER = "META-INF/container.xml"

_LOCKS = "META-INF/encryption.xml"
_APPARATUS = ("toc", "copyright-page", "index", "bibliography", "colophon", "notes", "loi", "lot")
_MOST_STYLES = 100_000  # characters of CSS, which is read again for each chapter


def read(package: Package, name: str) -> str:
    listing = package.xml(CONTAINER).find(".//{*}rootfile")
    part = "" if listing is None else listing.get("full-path", "")
    book = package.xml(part)
    items = {item.get("id"): item for item in book.iter("{*}item")}
    paths = {key: beside(part, item.get("href", "")) for key, item in items.items()}
    left_out = {
        beside(part, entry.get("href", ""))
        for entry in book.iterfind("{*}guide/{*}reference")
        if entry.get("type") in _APPARATUS and "#" not in entry.get("href", "")
    }
    left_out |= {paths[key] for key, x in items.items() if "nav" in x.get("properties", "").split()}
    chapters = [
        paths.get(entry.get("idref"), str(entry.get("idref")))
        for entry in book.iter("{*}itemref")
        if entry.get("linear") != "no"
    ]
    _check_is_open(package, chapters)
    sheets = (path for path in paths.values() if path.endswith(".css") and path in package)
    styles = b"\n".join(map(package.read, sheets))[:_MOST_STYLES].decode(errors="replace")
    paragraphs = []
    for path in dict.fromkeys(chapters):
        if path not in package:
            doubt(f"{name}: its chapter {path} is missing")
        elif path not in left_out and not re.search(r"(?i)\.(jpe?g|png|gif|webp)$", path):
            paragraphs += web.all_of(web.decoded(package.read(path), None, name), styles)
    return prose.joined(paragraphs)


def _check_is_open(package: Package, chapters: list[str]) -> None:
    """Fonts are often scrambled in a book whose text is not."""
    if _LOCKS in package:
        locked = package.xml(_LOCKS).iter("{*}CipherReference")
        if {beside("", each.get("URI", "")) for each in locked} & {*chapters}:
            raise InputError("this book is locked by DRM")
