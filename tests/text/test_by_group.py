import csv
import json

import pyarrow as pa
import pytest

from dgmds.text import summarize

SHARED = [
    "The parcel arrived late and the box was damaged.",
    "Delivery was late again, and the parcel box was open.",
    "The courier left the damaged parcel in the rain.",
    "A late parcel, a damaged box and a rude courier.",
]
OWN = {
    "kettle": ["The lid leaks boiling water.", "Boiling water leaks from the spout."],
    "lamp": ["The bulb flickers every evening.", "The bulb flickers and then dies."],
    "radio": ["The antenna picks up only static.", "The speaker crackles with static."],
}
ROWS = [(product, text) for product, own in OWN.items() for text in (*SHARED, *own)]
TABLE = pa.table(dict(zip(("product", "text"), zip(*ROWS, strict=True), strict=True)))


def test_each_group_gets_what_is_particular_to_it():
    assert str(summarize(TABLE, sentences=1)) in SHARED
    summaries = summarize(TABLE, by="product", sentences=1)
    assert list(summaries) == list(OWN)
    assert all(str(summaries[product]) in own for product, own in OWN.items())
    assert {(each.n_documents, each.n_sentences) for each in summaries.values()} == {(6, 6)}
    assert str(summaries).startswith("==> kettle <==\n") and summaries.to_html().count("<h1>") == 3


def test_only_the_groups_that_touch_a_question_are_printed():
    summaries = summarize(TABLE, by="product", query="static")
    assert str(summaries) == "\n".join(["==> radio <==", *OWN["radio"]])
    assert "do not touch" in summaries["lamp"].note


def test_folders_are_groups_in_every_form(cli, tmp_path):
    for at, (product, text) in enumerate(ROWS):
        (tmp_path / "in" / product).mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / product / f"{at}.txt").write_text(text)
    asked = "summarize", tmp_path / "in", "--by", "folder", "--sentences", 1
    records = map(json.loads, cli(*asked, "--json").stdout.splitlines())
    printed = [(record["group"], record["summary"]) for record in records]
    assert [text in OWN[group] for group, text in printed] == [True] * 3
    cli(*asked, "-o", tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert [(row["group"], row["text"]) for row in rows] == printed


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--by", "colour"], "no column is named colour"), (["--by", "a", "--each"], "--each")],
    ids=["unknown column", "with each"],
)
def test_bad_groups_are_refused(cli, data, flags, cause):
    done = cli("summarize", data / "harbour.txt", *flags)
    assert done.returncode == 2 and cause in done.stderr
