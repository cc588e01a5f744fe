"""Items as people save them give one answer, and bad ones a message that names the row."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet
from scipy import sparse

from dgmds.errors import InputError, InputWarning
from dgmds.selection import rows, select
from tests.undated import gzipped

# The second is between the first and the third, by angle and by distance.
VECTORS = np.array([[1, 0, 0.5], [1, 0.25, 0.5], [1, 0.5, 0.5], [-2, 1, 0]])
LISTS = VECTORS.tolist()


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(rows, "ROWS", 3)


def representatives(items, **wishes):
    return select(items, **wishes or {"similarity": 0.96}).table()["representative"].to_pylist()


def written(tmp_path, text, name="items.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    "items",
    [
        LISTS, iter(LISTS), list(VECTORS), VECTORS.astype(">f4"), np.asfortranarray(VECTORS),
        sparse.coo_matrix(VECTORS), {"v": VECTORS}, [{"v": row} for row in LISTS], pa.array(LISTS),
        pd.Series(LISTS), pd.DataFrame(VECTORS, index=[9, 8, 7, 50]), pl.DataFrame({"v": VECTORS}),
        pd.DataFrame({"stars": [1, 2, 3, 4], "embedding": list(VECTORS)}),
        pa.table({"v": pa.FixedShapeTensorArray.from_numpy_ndarray(VECTORS)}),
    ],
    ids=lambda items: type(items).__name__,
)  # fmt: skip
def test_python_objects(items):
    assert representatives(items) == [1, 1, 1, 3]


@pytest.mark.parametrize("number", [pa.float16(), pa.float32(), pa.float64()], ids=str)
@pytest.mark.parametrize("lists", [pa.list_, pa.large_list, lambda kind: pa.list_(kind, 3)])
def test_arrow_lists(tmp_path, number, lists):
    table = pa.table({"id": list("abcd"), "v": pa.array(LISTS).cast(lists(number))})
    parquet.write_table(table, tmp_path / "items.parquet")
    feather.write_feather(table, tmp_path / "items.arrow")
    for items in table, tmp_path / "items.parquet", tmp_path / "items.arrow":
        assert representatives(items) == list("bbbd")


@pytest.mark.parametrize(
    "spelling",
    [
        json.dumps, lambda row: str(np.array(row)), lambda row: repr(np.float32(row)),
        lambda row: str(list(np.float32(row))), lambda row: str(tuple(row)),
        lambda row: "{" + ",".join(map(str, row)) + "}", lambda row: " ".join(map(str, row)),
        lambda row: "[" + ";\n".join(map(str, row)).replace(".", ",") + "]",
    ],
)  # fmt: skip
def test_vectors_typed_in_a_csv(tmp_path, spelling):
    lines = [f'{name},"{spelling(row)}"' for name, row in zip("abcd", LISTS, strict=True)]
    assert representatives(written(tmp_path, "\n".join(["ID,v", *lines]))) == list("bbbd")


def test_matrix_files_with_and_without_a_header(tmp_path):
    np.save(tmp_path / "a.npy", VECTORS.astype(np.float16))
    np.savez_compressed(tmp_path / "b.npz", VECTORS)
    sparse.save_npz(tmp_path / "c.npz", sparse.csr_array(VECTORS))
    (tmp_path / "d.npy.gz").write_bytes(gzipped((tmp_path / "a.npy").read_bytes()))
    np.savetxt(tmp_path / "e.csv", VECTORS, delimiter=",")
    np.savetxt(tmp_path / "f.txt", VECTORS)
    pd.DataFrame(VECTORS).to_csv(tmp_path / "g.csv")
    pd.DataFrame(VECTORS).to_csv(tmp_path / "h.csv", sep=";", decimal=",", index=False)
    written(tmp_path, "".join(json.dumps({"v": row}) + "\n" for row in LISTS), "i.jsonl")
    written(tmp_path, json.dumps(LISTS), "j.json")
    for path in sorted(tmp_path.iterdir()):
        assert representatives(path) == [1, 1, 1, 3], path


def test_folders_of_parts(tmp_path):
    for kind in "npy", "parquet":
        (tmp_path / kind).mkdir()
    for number, part in (2, VECTORS[:3]), (10, VECTORS[3:]):
        np.save(tmp_path / f"npy/part-{number}.npy", part)
        parquet.write_table(pa.table({"v": list(part)}), tmp_path / f"parquet/p-{number}.parquet")
    for items in tmp_path / "npy", tmp_path / "parquet", f"{tmp_path}/parquet/*.parquet":
        assert representatives(items) == [1, 1, 1, 3]


def test_places_are_known_by_their_columns_in_any_order(tmp_path):
    towns = "Towns\n\nid,Longitude,people,Latitude\n007,2.35,2e6,48.86\n8,2.13,8e4,48.80\n"
    table = select(written(tmp_path, towns), radius=20, keep=["007"]).table().to_pydict()
    assert table["representative"] == ["007", "007"]
    assert table["distance"][1] == pytest.approx(17.4, abs=0.1)  # from Paris to Versailles


def test_columns_can_be_named():
    table = {"a": [0, 0, 9], "b": [0, 9, 9], "note": ["red fox", "blue", "red foxes"]}
    assert select(table, radius=1, column="a").stands_for == [2, 1]
    assert select(table, radius=1, column="B").stands_for == [1, 2]
    assert select(table, radius=1, column="a,b").size == select(table, radius=1).size == 3
    assert select(table, similarity=0.9, column="note").size == 2


def test_texts_in_a_table_and_on_lines(tmp_path):
    texts = ["Well, cats purr loudly.", "# Dogs bark, often.", "Well, a cat purrs loudly."]
    table = pd.DataFrame({"stars": [1, 2, 3], "year": [2020] * 3, "what they said": texts})
    table.to_csv(tmp_path / "a.csv", index=False)
    for items in table, tmp_path / "a.csv", written(tmp_path, "\n\n".join(texts), "a.txt"):
        first, second, third = representatives(items)
        assert first == third != second == 1


def test_a_text_column_that_begins_with_blanks_is_found_and_they_are_noted(monkeypatch):
    monkeypatch.undo()
    table = {"stars": range(202), "said": [None] * 200 + ["the battery is weak", "a weak battery"]}
    with pytest.warns(InputWarning, match=r"row 1 \(item 0\): the text is empty; 200 such"):
        assert select(pa.table(table), similarity=0.5).stands_for == [200, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('v\n"[1, 2]"\n"[1, 2]"\n"[1, 2]"\n"[1, nan]"', r"line 5 \(item 3\): it holds NaN"),
        ('id,v\na,"[1, 2]"\nb,"[0, 0]"', r"line 3 \(item 'b'\): it is a zero vector"),
        ('v\n"[1, 2]"\n"[1, 2]"\n"[1, 2]"\n"[1]"', "line 5 .* length 1, and the others have 2"),
        ('v\n"[1]"\n"[1, 2]"\n"[1, 2]"', "line 2 .* length 1, and the others have 2"),
        ('v\n"[1, 2]"\n"[1, two]"', "line 3 .*'two' is not a number"),
        ('v\n"[1, 2]"\n"[1,, 2]"', "line 3 .* has a gap"),
        ("id,v\na,[1 2]\nb,", "line 3 .* is missing"),
        ("v\n[1 2 ... 3]", "line 2 .* cut short"),
        ("x,y\n1,2\n3,", "line 3 .* 'y' value is missing"),
        ("x,y\n1,2\n3,inf", "line 3 .* infinite"),
        ("id,x,y\n1,1,2\n2,1,2\n1,3,4", "line 4 .* also that of .*line 2"),
        ("id,x,y\n1,1,2\n,1,2", "line 3: the id is missing"),
        ("a,b\n[1 2],[3 4]", "name one with --column"),
        ("id,stars\n1,5\n2,4", "one number have no cosine"),
        ("x,y\n", "there are no items"),
    ],
)
def test_a_bad_row_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"items.csv.*{message}"):
        select(written(tmp_path, text + "\n"), similarity=0.5)


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ({"lat": [0, 91], "lon": [0, 0]}, r"row 2 \(item 1\): the latitude 91 is beyond 90"),
        ({"lat": [0, 0], "lon": [0, 400]}, "the longitude 400"),
        (np.array([[1, 2], [np.nan, 1]]), "row 1: it holds NaN"),
        ([[1, 2], [1, 2], [1]], "row 2: the vector has length 1"),
        ({"v": [[1, 2], [1, None]]}, r"\(item 1\): the vector's entry is missing"),
        ({"v": [[1, 2], None]}, r"\(item 1\): the vector is missing"),
        (["text", None], "row 1: expected a text"),
        (["text"], "go with a similarity"),
        (np.ones((2, 2, 2)), "a row of numbers"),
        (np.ones((2, 2), complex), "a row of numbers"),
        ([], "no items"),
        (7, "expected a path"),
    ],
)
def test_a_bad_object_is_explained(items, message):
    with pytest.raises(InputError, match=message):
        select(items, radius=1)


def test_a_bad_matrix_file_is_explained_and_never_unpickled(tmp_path):
    np.save(tmp_path / "ragged.npy", np.array([[1], [1, 2]], object))
    np.savez(tmp_path / "two.npz", VECTORS, VECTORS)
    np.save(tmp_path / "cut.npy", VECTORS)
    (tmp_path / "cut.npy").write_bytes((tmp_path / "cut.npy").read_bytes()[:-9])
    causes = {"ragged.npy": "Python objects", "two.npz": "several", "cut.npy": "cut short"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            select(tmp_path / name, radius=1)
