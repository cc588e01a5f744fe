import io
import json
import sys
import textwrap
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dgmds.errors import InputError, InputWarning
from dgmds.store import corpus
from dgmds.text import summarize, write_corpus
from dgmds.text.documents import Document
from dgmds.text.read import tables
from dgmds.text.read.reading import read_batches
from tests.text.read.makers import documents
from tests.undated import gzipped, save_package


def everything(source):
    return str(summarize(source, method="lead", all=True))


def write_pdf(path, pages):
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    with rc_context({"pdf.use14corefonts": True, "text.parse_math": False}), PdfPages(path) as pdf:
        for lines in pages:
            figure = Figure((8, 11))
            for row, line in enumerate(lines):
                figure.text(0.1, 0.9 - 0.02 * row, line, weight="medium")
            pdf.savefig(figure)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings_and_line_ends(article, tmp_path, encoding, newline):
    text, path = article.replace("\n", newline), tmp_path / "a.txt"
    path.write_bytes(text.encode(encoding))
    lines = tmp_path / "a.jsonl"
    record = json.dumps({"id": 1, "text": article}, ensure_ascii=False)
    lines.write_bytes(f'"Plain."{newline}{newline}{record}{newline}'.encode(encoding))
    with pytest.warns(InputWarning, match="as cp1252") if encoding == "cp1252" else nullcontext():
        assert documents(path) == [Document(str(path), text)]
        assert everything(path) == everything(article)
        assert [x[:2] for x in documents(lines)] == [(f"{lines}:1", "Plain."), ("1", article)]


def test_a_web_page_gives_its_article(article, tmp_path):
    title, *paragraphs = article.split("\n\n")
    body = "".join(
        f"<p>{textwrap.fill(p.replace('storm', '<b>storm</b>'))}</p>" for p in paragraphs
    )
    path = tmp_path / "page"
    path.write_text(
        "<!DOCTYPE html><html><head><title>Site</title><script>var a = 'Not text.';</script></head>"
        f"<body><nav><a href='/'>Go back to our home page.</a></nav><article><h1>{title}</h1>{body}"
        "</article><footer>All rights are reserved by the owner.</footer></body></html>",
        "utf-8",
    )
    assert everything(path) == everything(article)


def test_a_short_page_in_its_declared_encoding(tmp_path):
    path = tmp_path / "a.html"
    markup = (
        "<meta charset=koi8-r><h1>Порт</h1><p>Шторм закрыл порт &amp; город.</p><p>Лодки стоят.</p>"
    )
    path.write_bytes(markup.encode("koi8-r"))
    assert everything(path) == "Шторм закрыл порт & город.\nЛодки стоят."


def test_a_word_document(article, tmp_path):
    import docx

    document = docx.Document()
    document.add_heading("Will the harbour open again soon?")
    for text in article.strip().split("\n\n"):
        paragraph = document.add_paragraph(text[:15])
        paragraph.add_run(text[15:]).bold = True
    save_package(document, tmp_path / "a.docx")
    assert everything(tmp_path / "a.docx") == everything(article)


def test_a_pdf_without_its_headers_page_numbers_and_hyphens(article, tmp_path):
    title, body = article.replace("é", "e").replace("£", "$").split("\n\n", 1)
    lines = (
        textwrap.fill(" ".join(body.split()), 70).replace("Engineers", "Engi-\nneers").split("\n")
    )
    lines = [title, *lines]
    write_pdf(tmp_path / "a.pdf", [["The Gazette", *lines[i : i + 5], str(i)] for i in (0, 5, 10)])
    assert everything(tmp_path / "a.pdf") == everything(body)


@pytest.mark.parametrize("pack", [bytes, gzipped])
def test_standard_input(cli, article, monkeypatch, pack):
    for text in article, json.dumps({"text": article}):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(text.encode()))))
        assert cli("summarize", "-", "--words", 40).stdout == f"{summarize(article, words=40)}\n"


BAD_FILES = {
    "empty.txt": (b"", "empty"),
    "blank.txt": (b" \r\n...\n", "no words"),
    "noise.txt": (np.random.default_rng(0).bytes(3000), "binary"),
    "zeros.txt": (bytes(3000), "binary"),
    "torn.pdf": (b"%PDF-1.4 and no more", "cannot be read"),
    "torn.docx": (b"PK\x03\x04 and no more", "damaged"),
    "torn.arrow": (b"ARROW1\0\0 and no more", "damaged or cut short"),
    "torn.parquet": (b"PAR1", "damaged or cut short"),
    "torn.txt.gz": (gzipped(b"Some words here.")[:-9], "ended before"),
    "torn.jsonl": (b'\n{"text": "Unfinished', "line 2"),
    "fields.jsonl": (b'{"prose": "Some words."}', "--field (there are: prose)"),
    "number.jsonl": (b'{"text": 3}', "has no text"),
    "blank.html": (b"<html><script>let a;</script></html>", "no words"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_an_error_alone_and_skipped_in_a_folder(cli, article, tmp_path, name):
    content, cause = BAD_FILES[name]
    (tmp_path / name).write_bytes(content)
    done = cli("summarize", tmp_path / name)
    assert (done.returncode, done.stdout) == (2, "") and name in done.stderr
    assert cause in done.stderr.rpartition(name)[2]
    assert "no readable text" in cli("summarize", tmp_path).stderr
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "good.md").write_text(article, "utf-8")
    (tmp_path / ".hidden").write_text("A storm storm storm closed the harbour.")
    done = cli("summarize", tmp_path)
    assert done.stdout == f"{summarize(article)}\n" and f"skipped {tmp_path / name}" in done.stderr


def test_a_pdf_without_text_and_a_missing_file(tmp_path):
    write_pdf(tmp_path / "scan.pdf", [[]])
    with pytest.raises(InputError, match=r"scan\.pdf: this PDF has no text"):
        summarize(tmp_path / "scan.pdf")
    with pytest.raises(InputError, match=r"absent\.txt: there is no such file"):
        summarize(Path("absent.txt"))


@pytest.mark.parametrize("name", ["corpus.arrow", "corpus.parquet"])
def test_a_corpus_holds_its_documents(article, prose, tmp_path, monkeypatch, name):
    monkeypatch.setattr(tables, "BATCH_CHARACTERS", 500)
    source = {"news": article, "split": prose(9), "more": " ".join(prose(9, 1))}
    assert write_corpus(source, tmp_path / name) == 3
    assert len(list(read_batches(tmp_path / name))) == 3
    assert documents(tmp_path / name) == documents(source)
    assert summarize(tmp_path / name) == summarize(source)


def test_an_arrow_corpus_is_mapped_not_copied(cli, article, tmp_path):
    (tmp_path / "a.txt").write_text(article * 500, "utf-8")
    assert cli("corpus", tmp_path / "a.txt", "-o", tmp_path / "a.arrow").returncode == 0
    before = pa.total_allocated_bytes()
    batches = list(read_batches(tmp_path / "a.arrow"))
    assert pa.total_allocated_bytes() - before < 1000 and batches[0][0].text == article * 500


def test_version_1_is_read_and_a_newer_one_refused(data, tmp_path, monkeypatch):
    assert documents(data / "corpus-v1.arrow") == [
        Document("prose", "The café shut. It rained."),
        Document("lines", "one. two\nthree", presplit=True),
    ]
    with monkeypatch.context() as later:
        later.setattr(corpus, "VERSION", 3)
        write_corpus("Some words.", tmp_path / "a.arrow")
    with pytest.raises(InputError, match="version 3, and needs a newer dgmds"):
        documents(tmp_path / "a.arrow")


def test_other_peoples_tables(tmp_path):
    table = pa.table(
        {"URL": ["a", "b", None], "Body": ["One.", None, "Three."], "x": [["p", "q"]] * 3}
    )
    pq.write_table(table, tmp_path / "t.parquet")
    with pa.ipc.new_stream(tmp_path / "t.arrow", table.schema) as writer:
        writer.write_table(table)
    for source in table, table.to_pandas(), tmp_path / "t.parquet", tmp_path / "t.arrow":
        first, third = documents(source)
        assert first[:2] == ("a", "One.") and third.text == "Three." and third.name[-2:] == ":3"
        assert documents(source, field="x")[1][:3] == ("b", "p\nq", True)


def test_a_json_array_is_read_under_the_name_of_json_lines(tmp_path):
    (path := tmp_path / "corpus.jsonl").write_text('[\n {"text": "One."},\n {"text": "Two."}\n]')
    assert [document.text for batch in read_batches(path) for document in batch] == ["One.", "Two."]
