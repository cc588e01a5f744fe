"""Plain text and Markdown, which stay as they are, so that offsets count the file."""

from dgmds.errors import InputError
from dgmds.files.encodings import decode
from dgmds.files.unpacking import Unpacked
from dgmds.text.documents import has_words
from dgmds.text.read.options import Options, check_size, read_whole


def read(file: Unpacked, options: Options) -> str:
    return decode(read_whole(file), options.encoding, file.name)


def checked(text: str) -> str:
    """The text of a whole file, which must have words and be within the limits."""
    check_size(text)
    if not has_words(text):
        raise InputError("this file has no words")
    return text
