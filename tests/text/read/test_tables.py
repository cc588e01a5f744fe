import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dgmds.errors import InputError
from tests.text.read.makers import MILL, documents
from tests.undated import gzipped, save_package


def texts(source, **options):
    return [document.text for document in documents(source, **options)]


def rows(pattern):
    return "".join(pattern.format(at, text) + "\n" for at, text in enumerate(MILL))


TABLES = {
    "named.csv": "id,Text\n" + rows('{},"{}"'),
    "found.csv": "when;who;remark\n" + rows("2026-04-0{} 10:00;Ann Lee;{}"),
    "titled.csv": "Remarks on the mill,,\n,,\nno,place,remark\n" + rows('{},Upper Vale,"{}"'),
    "no header.tsv": rows("{}\t{}"),
    "one column.csv": "remark\n" + rows("{1}"),
    "one column without a header.csv": rows("{1}"),
    "misleading name.csv": "article,remark\n" + rows('A{},"{}"'),
    "found.jsonl": rows('{{"n": "{}", "remark": "{}"}}'),
    "wrapped.json": json.dumps({"n": 6, "results": [{"remark": x} for x in MILL]}, indent=1),
}


@pytest.mark.parametrize("name", TABLES)
def test_the_column_of_text_is_found(saved, name):
    assert texts(saved(name, TABLES[name])) == MILL


@pytest.mark.parametrize("name", ["named.csv", "found.jsonl"])
def test_a_nul_is_a_space(saved, name):
    assert texts(saved(name, TABLES[name].replace("old mill", "old\0mill"))) == MILL


def test_a_doubt_between_columns_needs_the_flag(saved):
    path = saved("a.csv", "pros,cons\n" + rows('It had {} good years in the past ten.,"{}"'))
    with pytest.raises(InputError, match="cons or pros: give --field"):
        texts(path)
    assert texts(path, field="Cons") == MILL
    with pytest.raises(InputError, match=r"no field is named body.*pros, cons"):
        texts(path, field="body")
    with pytest.raises(InputError, match="no field holds prose"):
        texts(saved("b.csv", "a,b\n1,2\n"))


def test_every_sheet_with_text_is_read(tmp_path, caplog):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["year", "sacks"])
    book.active.append([1990, 40])
    for own in MILL[:3], MILL[3:]:
        sheet = book.create_sheet()
        for row in [["Remarks"], [], ["stars", "remark"], *([5, text] for text in own)]:
            sheet.append(row)
    save_package(book, tmp_path / "a.xlsx")
    assert texts(tmp_path / "a.xlsx") == MILL
    assert "skipped" in caplog.text and "no field holds prose" in caplog.text


@pytest.mark.parametrize("field", [None, "text"])
def test_records_without_text_are_skipped_and_counted(saved, caplog, field):
    path = saved("a.jsonl", '{"stars": 1}\n' * 12 + rows('{{"id": {}, "text": "{}"}}'))
    assert texts(path, field=field) == MILL
    assert "a.jsonl:1: it has no field text" in caplog.text and "12 records" in caplog.text


@pytest.fixture
def folder(tmp_path, saved):
    """As Spark leaves it."""
    for name, own in {"a/part-2": MILL[:2], "a/part-10": MILL[2:], "b/part-0": []}.items():
        table = pa.table({"remark": pa.array(own, pa.string())})
        pq.write_table(table, saved(f"out/day={name}.snappy.parquet", ""))
    saved("out/_SUCCESS", "")
    saved("out/day=a/.part-2.snappy.parquet.crc", b"\1\2")
    return tmp_path / "out"


def test_a_folder_a_glob_or_a_uri_of_parts(folder, cli, caplog):
    for place in folder, folder / "*" / "*.parquet", Path(folder.as_uri()):
        assert texts(place) == MILL
    assert "skipped" not in caplog.text
    assert cli("corpus", folder.as_uri(), "-o", folder.with_name("all.arrow")).returncode == 0
    assert texts(folder.with_name("all.arrow")) == MILL


def test_parts_that_differ_are_an_error(folder):
    pq.write_table(pa.table({"other": MILL}), folder / "day=b" / "part-1.parquet")
    with pytest.raises(InputError, match=r"part-2\.snappy.* and .*part-1\.parquet"):
        texts(folder)


def test_packed_csv_parts_and_a_glob_of_documents(saved, tmp_path):
    for at, text in enumerate(MILL):
        saved(f"csv/part-{at}.csv.gz", gzipped(f'id,text\n{at},"{text}"\n'.encode()))
        saved(f"notes/{at}.txt", text)
    assert texts(tmp_path / "csv") == texts(tmp_path / "notes" / "*.txt") == MILL
