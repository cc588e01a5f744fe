"""Tells from its first bytes what a file is, if it is not plain text."""

import re
import zipfile

from dgmds.files.endings import ending_of

_MAGIC = {
    b"ARROW1": "arrow", b"\xff\xff\xff\xff": "arrow", b"PAR1\x15": "parquet",
    b"\x93NUMPY": "numpy", b"%PDF-": "pdf",
}  # fmt: skip
_FOREIGN = {
    rb"\x80[\x02-\x05]": "a pickle, which is never opened because it can run code",
    rb"\xd0\xcf\x11\xe0": "an Office document",
    rb"PK\x03\x04": "a document",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG": "a picture",
    rb"MATLAB \d|\x89HDF": "a MATLAB or HDF5 file; save the matrix as Matrix Market",
    rb"\0\0\x27\x0a\0{20}": "a shapefile; save it as GeoJSON, GeoParquet or CSV",
    rb"SQLite format 3": "a SQLite database or a GeoPackage; export one table as CSV or Parquet",
    rb"(?s)\d+ \d+\n[^\s\0]+ .{0,999}?[\1-\x08\x0e-\x19]": "binary word2vec; save it as text",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file that it points to",
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the raw file",
}


def kind_of(start: bytes, name: str) -> str | None:
    """One of arrow, parquet, numpy, pdf and workbook; None for anything else."""
    if start.startswith(b"\xd0\xcf\x11\xe0"):  # Office before 2007, whose kinds all begin alike
        return None if ending_of(name) in (".doc", ".ppt", ".msg") else "workbook"
    name_length = int.from_bytes(start[26:28], "little")  # of the first member of a zip archive
    if start.startswith(b"PK\3\4") and start[30 : 30 + name_length].endswith(b".npy"):
        return "numpy"
    return next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None)


def kind_of_zip(archive: zipfile.ZipFile) -> str | None:
    """Workbooks and documents are zip archives too. None stands for an ordinary one."""
    names = archive.namelist()
    if "mimetype" in names:  # OpenDocument and EPUB
        with archive.open("mimetype") as member:
            return "workbook" if b"spreadsheet" in member.read(100) else "document"
    if "[Content_Types].xml" in names:
        return "workbook" if any(name.startswith("xl/") for name in names) else "document"
    return None


def foreign(start: bytes) -> str | None:
    """What a file is that people mistake for a graph or a table, in words."""
    return next((what for sign, what in _FOREIGN.items() if re.match(sign, start)), None)
