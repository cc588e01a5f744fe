"""What the name of a file says of its content."""

from pathlib import PurePath

PACKINGS = (".gz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".tar", ".tgz")


def ending_of(name: str) -> str:
    """The last ending of a file's name that is not one of compression, in lower case."""
    endings = [ending.lower() for ending in PurePath(name).suffixes]
    return next((ending for ending in reversed(endings) if ending not in PACKINGS), "")
