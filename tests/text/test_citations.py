import csv
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from pyarrow import parquet

from dgmds.text import Sentence, summarize
from dgmds.text.report.style import LineStyle
from tests.text.read.makers import column, pdf

CHAT = Path(__file__).parents[2] / "examples" / "chat.txt"


def test_a_pdfs_sentences_have_their_pages(cli, tmp_path):
    texts = ["A storm closed the harbour on Friday.", "The bakery sold out of rye bread."]
    path = tmp_path / "news.pdf"
    path.write_bytes(pdf([column(text) for text in texts]))
    assert cli("summarize", path, "--cite").stdout == (
        f"{texts[0]} [{path}, p. 1]\n{texts[1]} [{path}, p. 2]\n"
    )
    printed = json.loads(cli("summarize", path, "--json").stdout)
    assert [sentence["page"] for sentence in printed["sentences"]] == [1, 2]
    assert "<cite>p. 2</cite>" in summarize(path).to_html()


def test_a_transcripts_sentences_have_their_speakers_and_times(tmp_path):
    path = tmp_path / "call.vtt"
    path.write_text(
        "WEBVTT\n\n00:00:01.000 --> 00:00:04.000\n<v Ida>The quay will be dredged in May.\n\n"
        "00:12:05.000 --> 00:12:09.000\n<v Bo>The boats can moor beside the café.\n",
        "utf-8",
    )
    citations = [sentence.citation for sentence in summarize(path).sentences]
    assert citations == [f"{path}, Ida, 00:00:01", f"{path}, Bo, 00:12:05"]


def test_a_chats_messages_have_theirs():
    (sentence,) = summarize(CHAT, query="dredged", sentences=1).sentences
    assert sentence.speaker == "Ida" and "09:10" in sentence.time


def test_rows_are_cited_by_their_names_and_cells_stay_text(cli, tmp_path):
    source = tmp_path / "in.csv"
    source.write_text('ref,text\nT-1,"=SUM(A1) breaks the\nwhole sheet."\nT-2,The app is slow.\n')
    for name in ("out.csv", "out.parquet", "out.md"):
        cli("summarize", source, "--id", "ref", "--cite", "-o", tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["document"], row["text"]) for row in rows] == [
        ("T-1", "'=SUM(A1) breaks the whole sheet."),
        ("T-2", "The app is slow."),
    ]
    (stored,) = parquet.read_table(tmp_path / "out.parquet").to_pylist()
    assert stored["sentences"][0]["text"] == "=SUM(A1) breaks the\nwhole sheet."
    assert (tmp_path / "out.md").read_text().endswith("\n- The app is slow. [T-2]\n")


PIECES = [*"\\`*_[]()<>#!&-+=~|. ", "1", "a", "<b>", "&amp;", "http://x", "1. "]
TEXTS = st.lists(st.sampled_from(PIECES), min_size=1).map("".join).filter(str.strip)


@pytest.mark.parametrize("cite", [False, True])
@given(text=TEXTS, name=TEXTS)
def test_markdown_shows_any_text_as_it_is(text, name, cite):
    sentence, style = Sentence(name, 0, 0, text + "a", 0.0), LineStyle(cite, markdown=True)
    tokens = MarkdownIt("commonmark").enable("strikethrough").parse(style.line(sentence))
    assert [token.tag for token in tokens if token.nesting > 0] == ["ul", "li", "p"]
    (shown,) = next(token for token in tokens if token.type == "inline").children
    assert shown.type == "text" and shown.content == LineStyle(cite).line(sentence).strip()
