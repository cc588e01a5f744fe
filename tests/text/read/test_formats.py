import csv
import io
import random
import warnings
import zipfile

import pytest

from dgmds.errors import InputError
from dgmds.text.read import markup, options, packages, rtf
from tests.text.read import makers
from tests.text.read.makers import MILL, WRITERS, as_bytes, documents, sentences
from tests.undated import gzipped


@pytest.mark.parametrize("ending", WRITERS)
def test_a_format_is_read_whatever_its_name_or_packing(saved, ending):
    data = as_bytes(WRITERS[ending](MILL))
    assert sentences(saved(f"a.{ending}", data)) == MILL
    assert sentences(saved("download", gzipped(data))) == MILL
    if ending not in ("pdf", "docx", "pptx", "odt", "epub"):
        assert sentences(saved("a.txt", b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n"))) == MILL


COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("feed", '<?xml version="1.0"?><rss><item>Some words.</item></rss>', "XML"),
        ("a.txt", "<notes>\n<note>Some words.</note></notes>", "XML"),
        ("paper", "% A remark\n\\documentclass{article}\nSome words.", "TeX"),
        ("a.txt", "%!PS-Adobe-3.0\n(Some words.) show", "PostScript"),
        ("a.json", '{\n "cells": [{"source": "Some words."}]}', "Jupyter"),
        ("invite", "BEGIN:VCALENDAR\r\nSUMMARY:Some words.", "calendar"),
        pytest.param("a.doc", COMPOUND_FILE, "save it as docx", id="old Word"),
        pytest.param("a.docx", COMPOUND_FILE, "password", id="encrypted Word"),
        ("a.yaml", "text: Some words.", "settings"),
    ],
)
def test_a_format_that_is_not_read_is_refused(saved, name, content, what):
    with pytest.raises(InputError, match=f"{name}: .*{what}"):
        documents(saved(name, content))


@pytest.mark.parametrize(
    "text",
    [
        "Well, he left.\nYes, she stayed.\nNo, nobody knew.\n",
        "Title: The mill\nAuthor: Nobody\nDate: May\n\nIt closed in April.\n",
        "From here on the road is steep.\nTo: the top.\n",
        "<3 is a heart, and <b> is a tag.\n",
    ],
)
def test_prose_is_not_taken_for_a_format(saved, text):
    assert documents(saved("a.txt", text))[0].text == text


def damaged(data, rng):
    at, length = rng.randrange(len(data)), rng.choice([1, 3, 40])
    changes = [b"", rng.randbytes(length), data[rng.randrange(len(data)) :][: 3 * length]]
    return (
        data[:at] if rng.random() < 0.2 else data[:at] + rng.choice(changes) + data[at + length :]
    )


def damaged_inside(data, rng):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice(list(parts))
    parts[name] = damaged(parts[name], rng)
    return makers.zipped({key: x for key, x in parts.items() if rng.random() > 0.05})


@pytest.mark.parametrize("ending", WRITERS)
def test_a_damaged_copy_is_read_or_refused_by_name(saved, ending):
    data, rng = as_bytes(WRITERS[ending](MILL)), random.Random(ending)
    for trial in range(10 if ending == "pdf" else 80):
        spoil = damaged_inside if data.startswith(b"PK") and trial % 2 else damaged
        path = saved(f"a.{ending}", spoil(data, rng))
        try:
            with warnings.catch_warnings(action="ignore"):
                assert "".join(document.text for document in documents(path)).encode()
        except InputError as error:
            assert str(error).startswith(str(path))


@pytest.mark.parametrize("ending", ["txt", "html", "rtf", "eml", "srt"])
def test_one_document_has_a_limit_of_size(saved, ending):
    path = saved(f"a.{ending}", WRITERS[ending](MILL * 20))
    with path.open("r+b") as file:
        file.truncate(500 << 20)  # sparse
    with pytest.raises(InputError, match="limit of 64 MiB"):
        documents(path)


def test_one_document_has_a_limit_of_lines(saved):
    with pytest.raises(InputError, match="limit of 2,000,000 lines"):
        documents(saved("a.txt", "a\n" * 2_000_001))


def test_unpacking_stops_at_the_limit(saved):
    member = gzipped(b"word " * (options.LARGEST_DOCUMENT // 50), 1)
    with pytest.raises(InputError, match="limit"):
        documents(saved("a.txt.gz", member * 400))


@pytest.mark.parametrize("ending", ["docx", "pptx", "odt", "epub"])
@pytest.mark.parametrize("limit", ["LARGEST_UNPACKED", "MOST_TAGS"])
def test_an_archive_has_limits(saved, monkeypatch, ending, limit):
    monkeypatch.setattr(packages, limit, 1000)
    with pytest.raises(InputError, match="more than the limit"):
        documents(saved(f"a.{ending}", WRITERS[ending](MILL * 100)))


NESTED = {
    "html": "<html>" + "<div>" * markup.DEEPEST,
    "docx": makers.docx("<w:sdt>" * 300 + "</w:sdt>" * 300),
    "odt": makers.odt("<t:list>" * 300 + "</t:list>" * 300),
    "rtf": r"{\rtf1" + "{" * rtf.DEEPEST,
    "eml": "Content-Type: message/rfc822\n\n" * 200,
}


@pytest.mark.parametrize("ending", NESTED)
def test_nesting_has_a_limit(saved, ending):
    with pytest.raises(InputError, match=r"nested.* limit|limit.* nested"):
        documents(saved(f"a.{ending}", NESTED[ending]))


def test_the_reported_files(shared):
    folder = shared / "reported" / "texts"
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    for row in rows:
        found = sentences(folder / row["file"], field=row["flags"].partition(" ")[2] or None)
        assert row["must_hold"] in found and row["must_not_hold"] not in "\n".join(found), row
