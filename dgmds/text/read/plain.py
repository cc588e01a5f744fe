"""Plain text and Markdown, which stay as they are, so that offsets count the file."""

from dgmds.files.encodings import decode
from dgmds.files.unpacking import Unpacked
from dgmds.text.read.options import Options, read_whole


def read(file: Unpacked, options: Options) -> str:
    return decode(read_whole(file), options.encoding, file.name)
