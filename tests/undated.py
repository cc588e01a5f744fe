"""Packed files without the time at which they were made, so that a test's input never varies."""

import gzip
import io
import re
import zipfile
from pathlib import Path

_DATE = re.compile(rb"(<dcterms:(?:created|modified)[^>]*>)[^<]*")


def gzipped(data, level=9):
    return gzip.compress(data, level, mtime=0)


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def save_package(package, path):
    """Save a workbook of openpyxl or a document of python-docx."""
    package.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    undated = {name: _DATE.sub(rb"\g<1>2020-01-01T00:00:00Z", x) for name, x in parts.items()}
    Path(path).write_bytes(zipped(undated))
