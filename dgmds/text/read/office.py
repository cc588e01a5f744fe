"""Tells the documents that are zip archives apart, by what they hold."""

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked
from dgmds.text.read import epub, opendocument, slides, word
from dgmds.text.read.options import Options
from dgmds.text.read.packages import open_package


def read(file: Unpacked, options: Options) -> str:
    with open_package(file) as package:
        if epub.CONTAINER in package:
            return epub.read(package, file.name)
        if "content.xml" in package or "encrypted-package" in package:
            return opendocument.read(package)
        main = package.linked("", "officeDocument") or "word/document.xml"
        if "presentation" in main.lower():
            return slides.read(package, main, file.name)
        if "document" in main.lower() or main.lower().startswith("word/"):
            return word.read(package, main, file.name)
    raise InputError("it is not a Word, PowerPoint, OpenDocument or EPUB file")
