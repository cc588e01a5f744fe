import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet
from sklearn.metrics import normalized_mutual_info_score

import dgmds
from dgmds.text.themes import partitions, sampling


def write_parts(table, folder, rows=50):
    folder.mkdir()
    for first in range(0, len(table), rows):
        parquet.write_table(table.slice(first, rows), folder / f"part-{first:04d}.parquet")
    return folder


def test_planted_subjects_are_found_with_their_sizes_and_phrases(reviews):
    found = dgmds.themes(reviews, count=3)
    assert [theme.size for theme in found.themes] == [150, 60, 30]
    assert [theme.share for theme in found.themes] == [150 / 240, 60 / 240, 30 / 240]
    phrases = [theme.label.split(", ")[0] for theme in found.themes]
    assert phrases == ["battery life", "parking garage", "breakfast buffet"]
    table = found.table()
    assert table.column_names == ["document", "theme", "label", *reviews.column_names]
    assert table.select(reviews.column_names).to_pylist() == reviews.to_pylist()
    assert all(row["label"].startswith(row["subject"]) for row in table.to_pylist())


def test_without_a_count_one_subject_is_not_split(reviews):
    assert [theme.size for theme in dgmds.themes(reviews).themes] == [150, 60, 30]


def test_long_documents_go_by_sentence_and_their_ceremony_is_no_theme(speeches):
    found = dgmds.themes(speeches, count=3, by="year")
    assert (found.per, found.n_documents, found.total, found.unassigned) == ("sentence", 6, 384, 24)
    assert [theme.size for theme in found.themes] == [120] * 3
    assert found.groups == {str(2000 + number): 64 for number in range(6)}
    for row in found.table().to_pylist():
        assert speeches[row["document"]][row["start"] : row["end"]] == row["text"]
        assert row["label"].split(",")[0] in row["text"] if row["label"] else "chair" in row["text"]
    assert dgmds.themes(speeches, per="document").total == 6


def test_a_ticket_is_quoted_without_its_greeting(reviews):
    wrapped = [f"Hello team! {text} Thanks, Bob." for text in reviews["text"].to_pylist()]
    for theme in dgmds.themes(wrapped, count=3).themes:
        assert theme.quote.text in reviews["text"].to_pylist()


def test_shares_by_group_are_those_of_the_table(reviews):
    found = dgmds.themes(reviews, count=3, by="YEAR")
    rows = found.table().to_pandas()
    for number, theme in enumerate(found.themes):
        shares = (rows["theme"] == number).groupby(rows["year"].astype(str)).mean()
        assert theme.by == pytest.approx(shares.to_dict())


def test_many_dates_are_compared_by_month(reviews):
    times = np.datetime64("2024-01-01T08:00", "s") + np.arange(240) * np.timedelta64(12, "h")
    found = dgmds.themes(reviews.append_column("sent", pa.array(times)), count=3, by="sent")
    assert found.groups == {"2024-01": 62, "2024-02": 58, "2024-03": 62, "2024-04": 58}


def test_a_folder_is_its_first_subfolder(reviews, tmp_path):
    for name, text in zip(["a/x/1", "a/2", "b/y/3"], reviews["text"].to_pylist(), strict=False):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"{name}.txt").write_text(text)
    assert dgmds.themes(tmp_path, by="folder").groups == {"a": 2, "b": 1}


def test_blank_and_stray_rows_are_listed_without_a_theme(reviews):
    texts = [*reviews["text"].to_pylist(), None, "Zebras gallop.", " ", "What is it?"]
    found = dgmds.themes(pa.table({"text": texts, "label": range(244)}), count=3)
    assert (found.n_documents, found.unassigned) == (242, 2)
    table = found.table()
    assert table["theme"].to_pylist()[-4:] == table["label"].to_pylist()[-4:] == [None] * 4
    assert table["source_label"].to_pylist() == list(range(244))


def test_a_query_keeps_only_what_is_about_it(reviews):
    found = dgmds.themes(reviews, query="What do guests say about parking?", count=2)
    assigned = [row for row in found.table().to_pylist() if row["theme"] is not None]
    assert Counter(row["subject"] for row in assigned) == {"parking": 60}
    assert str(found).startswith("2 themes in the 60 of 240 documents that are about")


def test_a_query_that_the_texts_do_not_touch_has_no_themes(reviews, caplog):
    found = dgmds.themes(reviews, query="bitcoin mining")
    assert found.themes == [] and found.table()["theme"].null_count == 240
    assert str(found).startswith("The texts do not touch this question: none of the 240 documents")
    assert 'no text has "bitcoin", "mining"' in caplog.text


@pytest.mark.parametrize("query", [None, "parking"], ids=["all", "query"])
def test_a_sample_gives_the_same_themes_however_the_source_is_split(
    reviews, tmp_path, monkeypatch, query
):
    monkeypatch.setattr(sampling, "SAMPLE_CHARACTERS", 25_000)
    monkeypatch.setattr(sampling, "CHARACTERS_A_THEME", 1)
    held = dgmds.themes(reviews, count=3, query=query)
    monkeypatch.setattr(partitions, "HELD_UP_TO", 0)
    streamed = dgmds.themes(write_parts(reviews, tmp_path / "parts"), count=3, query=query)
    assert streamed.table().to_pylist() == held.table().to_pylist()
    assert [theme.size for theme in held.themes] == [150, 60, 30] or held.unassigned == 180


def test_a_sample_of_passages_assigns_every_sentence(speeches, monkeypatch):
    monkeypatch.setattr(sampling, "SAMPLE_CHARACTERS", 20_000)
    monkeypatch.setattr(sampling, "CHARACTERS_A_THEME", 1)
    monkeypatch.setattr(sampling, "PASSAGE", 2000)
    found = dgmds.themes(speeches, count=3, per="sentence")
    assert found.total == 384 and [theme.size for theme in found.themes] == [120] * 3


def test_a_source_that_has_changed_is_not_joined(reviews, tmp_path, monkeypatch):
    monkeypatch.setattr(partitions, "HELD_UP_TO", 0)
    found = dgmds.themes(write_parts(reviews, tmp_path / "parts"), count=3)
    parquet.write_table(reviews.slice(0, 7), tmp_path / "parts/part-0000.parquet")
    with pytest.raises(dgmds.InputError, match="has changed"):
        found.table()


WORDS = [
    "cat",
    "cats",
    "Dog",
    "the",
    "of",
    "bank",
    "4",
    "é",
    "猫",
    "狗",
    ".",
    "!",
    "\n\n",
    "<b>",
    "#",
]
TEXTS = st.lists(st.lists(st.sampled_from(WORDS), max_size=12).map(" ".join), max_size=25)


@settings(max_examples=80)
@given(
    TEXTS, st.none() | st.integers(1, 30), st.sampled_from([None, "document", "sentence"]),
    st.sampled_from([None, "cat"]),
)  # fmt: skip
def test_sizes_quotes_and_table_agree(texts, count, per, query):
    texts = ["A dog barks.", *texts]
    source = pa.table({"id": range(len(texts)), "text": texts})
    found = dgmds.themes(source, count=count, per=per, query=query, field="text")
    rows, sizes = found.table().to_pylist(), [theme.size for theme in found.themes]
    assert [*dict.fromkeys(row["id"] for row in rows)] == list(range(len(texts)))
    assert Counter(r["theme"] for r in rows if r["theme"] is not None) == dict(enumerate(sizes))
    assert sizes == sorted(sizes, reverse=True) and len(sizes) <= (count or 20)
    assert sum(sizes) + found.unassigned == found.total
    assert len({theme.label for theme in found.themes}) == len(sizes)
    for number, theme in enumerate(found.themes):
        for quote in theme.quote, *theme.examples:
            assert texts[int(quote.document)][quote.start : quote.end] == quote.text
            assert any(r["document"] == quote.document and r["theme"] == number for r in rows)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"count": 0}, "count must be from 1"),
        ({"count": 2.5}, "count must be from 1"),
        ({"count": 1001}, "to 1,000, not 1001"),
        ({"per": "word"}, "document or sentence"),
        ({"by": "month"}, r"no column is named month \(there are: id, year, subject"),
        ({"query": "?"}, "with words in it"),
        ({"seed": -1}, "seed"),
    ],
    ids=["no-themes", "fraction", "too-many", "per", "by", "query", "seed"],
)
def test_bad_keywords_are_refused(reviews, keywords, message):
    with pytest.raises(dgmds.InputError, match=message):
        dgmds.themes(reviews, **keywords)


def test_the_command_writes_each_format(cli, reviews, tmp_path):
    source = write_parts(reviews, tmp_path / "parts")
    expected = dgmds.themes(source, count=3)
    printed = cli("themes", source, "--count", 3, "--json", "-o", f"{tmp_path}/out/")
    assert json.loads(printed.stdout) == expected.to_dict()
    assert parquet.read_table(tmp_path / "out").equals(expected.table())
    assert cli("themes", source, "--count", 3, "-o", tmp_path / "t.csv").stdout == f"{expected}\n"
    with (tmp_path / "t.csv").open() as file:
        assert [row["label"] for row in csv.DictReader(file)] == expected.table()[
            "label"
        ].to_pylist()
    assert cli("themes", source, "--count", 3, "-o", tmp_path / "t.json").stdout == ""
    assert json.loads((tmp_path / "t.json").read_text()) == expected.to_dict()
    assert "chose 3 as the number of themes" in cli("themes", source).stderr
    for output in tmp_path / "t.docx", source / "part-0000.parquet", f"{source}/":
        refused = cli("themes", source, "-o", output)
        assert refused.returncode == 2 and "cannot write" in refused.stderr


def test_the_table_of_a_csv_joins_by_its_numbers(reviews, tmp_path):
    tickets = reviews.to_pandas().drop(columns="id").assign(ticket_id=range(1000, 1240))
    tickets.to_csv(tmp_path / "tickets.csv", index=False)
    table = dgmds.themes(tmp_path / "tickets.csv", count=3).table().to_pandas()
    both = tickets.merge(table[["ticket_id", "label"]], on="ticket_id")
    assert len(both) == 240 and all(map(str.startswith, both["label"], both["subject"]))


@pytest.mark.xdist_group("ray")
def test_a_ray_job_gives_the_same_table(on_ray, reviews, tmp_path):
    source = write_parts(reviews, tmp_path / "parts")
    code = """
import runpy
from dgmds.text.themes import sampling
sampling.SAMPLE_CHARACTERS, sampling.CHARACTERS_A_THEME = 25_000, 1
runpy.run_path("jobs/themes.py", run_name="__main__")
"""
    done = on_ray.python(code, source, "--count", 3, "--blocks", 2, "-o", f"{tmp_path}/out/")
    assert done.returncode == 0 and "assigning: " in done.stderr, done.stderr
    columns = ["document", "theme", *reviews.column_names]
    expected = dgmds.themes(source, count=3).table()
    assert parquet.read_table(tmp_path / "out").select(columns).equals(expected.select(columns))


def test_a_model_joins_texts_that_share_no_word():
    texts = [
        "The kitten is sleeping.", "Taxes will rise next year.", "A young feline takes a nap.",
        "The government plans a higher levy on incomes.", "Sleepy cats doze.",
        "Parliament voted to increase VAT.",
    ]  # fmt: skip
    try:
        found = dgmds.themes(texts, count=2, model="Xenova/all-MiniLM-L6-v2")
    except dgmds.InputError as error:
        pytest.skip(str(error))
    assert found.table()["theme"].to_pylist() in ([0, 1] * 3, [1, 0] * 3)
    asked = dgmds.themes(texts, query="a napping animal", count=1, model="Xenova/all-MiniLM-L6-v2")
    assert asked.table()["theme"].to_pylist() == [0, None] * 3


def test_tickets_share_the_category_of_their_quote(shared):
    found = dgmds.themes(Path(shared / "text/banking77.csv"), count=77)
    rows = found.table().to_pandas().set_index("document")
    quoted = dict(enumerate(rows["category"][theme.quote.document] for theme in found.themes))
    assert (rows["theme"].map(quoted) == rows["category"]).mean() >= 0.47
    assert normalized_mutual_info_score(rows["category"], rows["theme"].fillna(-1)) >= 0.68
