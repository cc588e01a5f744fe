"""A row's own cells keep their types on the way to an output, a corpus or another process."""

import datetime
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

from dgmds.errors import InputError
from dgmds.files.result_tables import write_table
from dgmds.items import parts
from dgmds.items.cells import joined
from dgmds.model.names import to_list
from dgmds.selection import rows
from dgmds.selection.reading import find_item_parts
from dgmds.selection.request import SelectRequest
from dgmds.store.corpus import save_corpus
from dgmds.text import write_corpus
from dgmds.text.documents import Document, Turn, columns_of
from dgmds.text.read.reading import find_pieces, read_batches
from dgmds.text.read.tables import as_stored
from tests.text.read.makers import MILL, documents

TICKETS = pa.table({
    "ticket_id": pa.array(range(10, 16), pa.int32()),
    "text": MILL,
    "day": [datetime.date(2026, 1, day) for day in range(1, 7)],
    "tags": [["a"], [], None, ["b", "c"], ["a"], []],
    "cost": [0.5, 1.5, 2.0, 0.0, 1.0, 3.0],
})  # fmt: skip
OTHERS = TICKETS.drop_columns("text")


def test_documents_have_their_cells(saved):
    path = saved("a.parquet", TICKETS)
    for source in path, TICKETS, pl.from_arrow(TICKETS), TICKETS.to_pylist():
        assert [dict(each.columns) for each in documents(source)] == OTHERS.to_pylist()
    (batch,) = read_batches(path)
    assert columns_of(batch).equals(OTHERS) and columns_of(batch, text=True).equals(TICKETS)
    assert documents(path, columns=["Cost", "absent"])[1].columns == {"cost": 1.5}
    assert documents(path, columns=False)[1] == Document("11", MILL[1], file=str(path))


def test_rows_without_words_are_left_out_with_their_cells_or_kept():
    frame = pl.DataFrame({"text": ["One.", None, "...", "Four."], "kind": list("abcd")})
    assert [x.columns["kind"] for x in documents(frame)] == ["a", "d"]
    assert [x.text for x in documents(frame, keep_blank=True)] == ["One.", "", "...", "Four."]


def test_a_column_of_mixed_types_is_text():
    frame = pd.DataFrame({"text": MILL[:3], "code": [7, "x", None]})
    assert [each.columns["code"] for each in documents(frame)] == ["7", "x", None]


def test_tables_are_joined_whatever_their_columns():
    tables = [pa.table({"n": [1], "a": [1]}), pa.table({"a": ["x"], "n": [0.5], "b": [True]})]
    assert joined(tables).to_pydict() == {"n": [1, 0.5], "a": ["1", "x"], "b": [None, True]}


@pytest.mark.parametrize("name", ["corpus.arrow", "corpus.parquet"])
def test_a_corpus_keeps_cells_and_turns(saved, tmp_path, name):
    talk = Document(
        "talk", "Hello there. Hi.", turns=(Turn(0, "Ann", "0:01"), Turn(13, None, None, 2))
    )
    labelled = pd.DataFrame({"text": MILL[:2], "cost": pd.Categorical(["low", "high"])})
    batches = [[talk], *read_batches(saved("a.parquet", TICKETS)), *read_batches(labelled)]
    assert save_corpus(map(as_stored, batches), tmp_path / name) == 9
    found = documents(tmp_path / name)
    assert found[0].turns == talk.turns and found[1].file == str(tmp_path / "a.parquet")
    assert [x.columns["day"] for x in found] == [None, *TICKETS["day"].to_pylist(), None, None]
    assert [x.columns["cost"] for x in found[-3:]] == ["3", "low", "high"]
    assert documents(tmp_path / name, id="day")[1].name == "2026-01-01"
    (piece,) = find_pieces(tmp_path / name, id="day")
    assert "2026-01-01" in [each.name for batch in piece.batches() for each in batch]
    write_corpus(tmp_path / name, tmp_path / "again.arrow")
    assert documents(tmp_path / "again.arrow") == found


def test_a_stored_corpus_of_version_2_opens():
    assert documents(Path(__file__).parents[1] / "text/data/corpus-v2.arrow") == [
        Document("T1", "The café shut.", False, {"stars": 2}, (), "a.csv"),
        Document("talk", "one. two\nthree", True, {"stars": None}, (Turn(0, "Ann", "0:01", 1),)),
    ]


@pytest.fixture
def sources(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 1)
    monkeypatch.chdir(tmp_path)
    unnamed = TICKETS.drop_columns("ticket_id")
    for at in 0, 3:
        saved(f"table/year={at}/part-0.parquet", unnamed.slice(at, 3), row_group_size=2)
        saved(f"notes/{at}.txt", MILL[at])
    return {
        "parts": (Path("table"), 4),
        "uri": (Path((tmp_path / "table").as_uri()), 4),
        "row groups": (saved("one.parquet", unnamed, row_group_size=2), 3),
        "files": (Path("notes"), 1),
        "mixed": ([MILL[0], Path("notes/0.txt"), MILL[1], MILL[2]], 3),
        "frame": (TICKETS, 1),
    }


@pytest.mark.parametrize("name", ["parts", "uri", "row groups", "files", "mixed", "frame"])
def test_pieces_give_the_same_documents_in_another_process(sources, monkeypatch, name):
    source, count = sources[name]
    expected, sent = documents(source), pickle.dumps(find_pieces(source))
    monkeypatch.chdir("/")
    pieces = pickle.loads(sent)
    for _ in range(2):
        assert [x for piece in pieces for batch in piece.batches() for x in batch] == expected
    assert len(pieces) == count


def test_a_slice_of_a_table_is_sent_alone():
    pieces = find_pieces(pa.table({"text": MILL * 2000, "n": range(12_000)}))
    assert len(pickle.dumps(pieces[1])) < len(pickle.dumps(pieces)) / 10


@pytest.mark.parametrize("name", ["parts", "row groups"])
def test_parts_give_the_same_items(sources, read, name):
    source, count = sources[name]
    found = pickle.loads(
        pickle.dumps(find_item_parts(source, SelectRequest(count=1), extra=["cost"]))
    )
    firsts = np.cumsum([0, *(part.n_rows for part in found)]).tolist()
    each = [pickle.loads(pickle.dumps(x.read(at))) for x, at in zip(found, firsts, strict=False)]
    assert len(found) == count and [x for own in each for x in own.texts] == read(source).texts
    assert [name for own in each for name in own.names] == list(range(6))
    assert (
        np.concatenate([own.numbers("cost") for own in each]).tolist()
        == TICKETS["cost"].to_pylist()
    )


@pytest.mark.parametrize("most_held", [0, 1 << 20], ids=["read again", "held"])
def test_the_chosen_rows_have_all_their_columns(read, saved, monkeypatch, most_held):
    monkeypatch.setattr(rows, "MOST_HELD", most_held)
    monkeypatch.setattr(rows, "ROWS", 4)
    items = read(saved("a.parquet", TICKETS))
    assert items.rows([5, 0, 2]).equals(TICKETS.take([5, 0, 2]))
    assert items.rows([]).column_names == TICKETS.column_names


def test_a_file_that_changed_is_not_read_again(read, saved, monkeypatch):
    monkeypatch.setattr(rows, "MOST_HELD", 0)
    items = read(saved("a.parquet", TICKETS))
    saved("a.parquet", TICKETS.slice(1))
    with pytest.raises(InputError, match="has changed since it was read"):
        items.rows([0])


def test_several_files_are_one_table(read, saved):
    first = saved("a.csv", "doc_id,x,y,people\nA,0,1,5\n")
    second = saved("b.jsonl", {"Y": 3, "X": 2, "doc_id": "B", "people": 7, "note": "new"})
    items = read([first, second], extra=["People"])
    assert (to_list(items.names), items.values.tolist()) == (["A", "B"], [[0, 1], [2, 3]])
    assert items.numbers("People").tolist() == [5, 7]
    assert items.rows([0, 1])["note"].to_pylist() == [None, "new"]
    with pytest.raises(InputError, match=r"c\.csv: there is no column 'y'"):
        read([first, saved("c.csv", "doc_id,x\nC,1\n")])
    with pytest.raises(InputError, match=r"d\.csv, line 2 .*'people' value 'many' is not a number"):
        read([first, saved("d.csv", "doc_id,x,y,people\nD,0,1,many\n")], extra=["people"])


def test_the_numbers_of_a_csv_are_numbers_in_parquet_and_as_spelled_in_csv(read, saved, tmp_path):
    path = saved("a.csv", "doc_id,zip,price,none,text\n1,007,1.50,,One.\n2,120,,,Two.\n")
    kept = read(path, column="text").rows([0, 1])
    write_table(kept, tmp_path / "kept.parquet")
    write_table(kept, tmp_path / "kept.csv")
    assert parquet.read_table(tmp_path / "kept.parquet").to_pydict() == {
        "doc_id": [1, 2], "zip": ["007", "120"], "price": [1.5, None], "none": ["", ""],
        "text": ["One.", "Two."],
    }  # fmt: skip
    assert (tmp_path / "kept.csv").read_text().replace('"', "") == path.read_text()
    write_table(
        read(pa.table({"text": ["7"]}), model="m", column="text").rows([0]), tmp_path / "a.jsonl"
    )
    assert json.loads((tmp_path / "a.jsonl").read_text()) == {"text": "7"}


def test_a_weight_is_no_coordinate(read):
    assert read({"a": [1], "b": [2], "people": [3]}, extra=["people", None]).columns == ["a", "b"]


def test_cells_of_any_type_are_written(tmp_path):
    table = pa.table(
        {"=x": ["=1+1"], "v": [[0.5, float("nan")]], "b": [b"\1\xff"], "r": [{"a": 1}]}
    )
    for ending in "csv", "jsonl", "parquet":
        write_table(table, tmp_path / f"a.{ending}")
    assert csv.read_csv(tmp_path / "a.csv").to_pylist() == [
        {"'=x": "'=1+1", "v": "[0.5, NaN]", "b": "01ff", "r": '{"a": 1}'}
    ]
    record = json.loads((tmp_path / "a.jsonl").read_text())
    assert record == {"=x": "=1+1", "v": [0.5, None], "b": "01ff", "r": {"a": 1}}
    assert parquet.read_schema(tmp_path / "a.parquet").names == table.column_names


@pytest.mark.parametrize("depth", [40, 900, 100_000])
def test_a_deeply_nested_cell_is_text_or_refused(read, saved, depth):
    path = saved("a.jsonl", f'{{"text": "One.", "deep": {"[" * depth}"x"{"]" * depth}}}\n')
    if depth > 1000:
        with pytest.raises(InputError, match="line 1 is not a JSON value"):
            read(path)
    else:
        assert read(path).rows([0])["deep"].type == pa.large_string()
