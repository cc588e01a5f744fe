"""Vectors as other tools export them, and the keys and indexes that are no part of one."""

import base64
import hashlib
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from dgmds.errors import InputError, InputWarning
from dgmds.model.names import to_list

VECTORS = np.random.default_rng(0).normal(size=(6, 4)).astype(np.float32).astype(float)
VECTORS[::2, 1:3] = 0
LISTS = VECTORS.tolist()
WORDS = [",", '"', "#", "1990", "new york", "\xa0"]


def lines(names, blank=" "):
    rows = zip(names, LISTS, strict=True)
    return "".join(blank.join([str(name), *map(str, row)]) + " \n" for name, row in rows)


@pytest.mark.parametrize("name", ["a.txt", "a.vec", "a"])
@pytest.mark.parametrize("top", ["6 4\n", ""], ids=["word2vec", "glove"])
def test_word_vectors(read, saved, name, top):
    items = read(saved(name, top + lines(WORDS)))
    assert to_list(items.names) == WORDS and items.values.tolist() == LISTS


def test_vectors_of_numbered_nodes(read, saved):
    items = read(saved("a.emb", "6 4\n" + lines([9, 3, 70, 1, 0, 5], "\t")))
    assert to_list(items.names) == [9, 3, 70, 1, 0, 5] and items.values.tolist() == LISTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("7 4\n" + lines("abcdef"), "announces 7 vectors, and there are 6"),
        (lines("abcdef") + "g 0.5 0.5\n", "line 7: the vector has length 2"),
        (lines("abcdef") + "g 0.5 0.5 0.5 0.5 0.5\n", "line 7: the vector has length 5"),
        (lines("abcdef") + "g 0.5 0.5 0.5 half\n", "line 7: .*'half' is not a number"),
    ],
    ids=["cut short", "shorter", "longer", "no number"],
)
def test_bad_word_vectors(read, saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved("a.txt", text))


def test_lines_of_text_that_end_in_numbers_stay_text(read, saved):
    assert read(saved("a.txt", "room 1 2\nroom 3 4\nhall 5 6\n")).values is None


def of_spark(row, size=4):
    """Sparse where that is shorter, as Spark's VectorAssembler has it."""
    if all(row):
        return {"type": 1, "size": None, "indices": None, "values": row}
    return {"type": 0, "size": size, "indices": [0, 3], "values": [row[0], row[3]]}


def test_vectors_of_spark(read, saved):
    records = [{"label": 1.0, "features": of_spark(row)} for row in LISTS]
    dense = [{"features": {"type": 1, "values": row}} for row in LISTS]
    printed = [str(row if all(row) else (4, [0, 3], row[::3])).replace(" ", "") for row in LISTS]
    for path in (
        saved("a.parquet", pa.Table.from_pylist(records)),
        saved("a.json", records),
        saved("dense.json", dense),
        saved("a.csv", "label,features\n" + "".join(f'1,"{each}"\n' for each in printed)),
    ):
        assert read(path).values.tolist() == LISTS


def test_wide_vectors_of_spark_stay_sparse(read):
    values = read([{"tf": of_spark(row, 1 << 18)} for row in LISTS[::2]]).values
    assert values.shape == (3, 1 << 18) and values[:, :4].toarray().tolist() == LISTS[::2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"indices": [0, 4]}, "the index 4 is outside"),
        ({"indices": [0]}, "not as many indices as values"),
        ({"size": 5}, "has length 5, and the others have 4"),
        ({"values": None}, "is missing"),
    ],
    ids=["index", "count", "size", "null"],
)
def test_a_bad_vector_of_spark(read, change, message):
    records = [{"v": of_spark(row)} for row in LISTS] + [{"v": of_spark(LISTS[0]) | change}]
    with pytest.raises(InputError, match=f"row 7 .*{message}"):
        read(records)


def test_a_sparse_vector_has_a_limit(read):
    with pytest.raises(InputError, match="the limit is 67,108,864"):
        read([{"v": of_spark(LISTS[0], 2**31 - 1)}])


PACKINGS = {
    "base64": lambda data: base64.b64encode(data).decode(),
    "for a url": lambda data: base64.urlsafe_b64encode(data).decode().rstrip("="),
    "raw": bytes,
}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("kind", ["<f4", "<f8"])
@pytest.mark.parametrize("repeats", [1, 384])
def test_the_bytes_of_floats(read, packing, kind, repeats):
    vectors = np.tile(VECTORS, repeats)
    cells = [PACKINGS[packing](row.astype(kind).tobytes()) for row in vectors]
    assert np.array_equal(read({"index": range(6), "e": cells}).values, vectors)


def test_hashes_and_words_are_no_base64(read):
    hashes = [hashlib.sha256(bytes([at])).hexdigest() for at in range(6)]
    words = ["Northamptonshire", "responsibilities", "characterization"] * 2
    for other in hashes, words, [x[:32] for x in hashes]:
        assert read({"other": other, "a": VECTORS[:, 0], "b": VECTORS[:, 3]}, radius=1).columns == [
            "a",
            "b",
        ]


def test_a_bad_base64_is_named(read, saved):
    records = [{"e": PACKINGS["base64"](row.astype("f4").tobytes())} for row in VECTORS]
    with pytest.raises(InputError, match=r"record 7 .*'n/a' is not the bytes of float32"):
        read(saved("a.jsonl", "\n".join(map(json.dumps, [*records, {"e": "n/a"}]))))


FRAME = pd.DataFrame(VECTORS, columns=["wide", "tall", "deep", "far"])
KEYS = [1005, 1001, 7, 8, 30, 2]


@pytest.mark.parametrize("key", ["doc_id", "CustomerID", "userId", "ID_no", "Ticket Number", "sku"])
def test_a_numeric_key_names_the_items_and_is_no_coordinate(read, saved, key):
    items = read(saved("a.csv", FRAME.assign(**{key: KEYS}).to_csv(index=False)))
    assert (items.key, to_list(items.names), items.values.tolist()) == (key, KEYS, LISTS)


@pytest.mark.parametrize("name", ["index", "level_0", "Unnamed: 0.1", "", "row", "cluster_id"])
def test_an_index_or_a_key_that_repeats_is_neither(read, saved, name):
    items = read(saved("a.csv", FRAME.assign(**{name: [4, 4, 1, 0, 9, 2]}).to_csv(index=False)))
    assert items.key is None and items.values.tolist() == LISTS


@pytest.mark.parametrize("name", ["valid", "humid", "grid", "key"])
def test_a_measurement_is_no_key(read, name):
    assert read(FRAME.assign(**{name: VECTORS[:, 0]})).values.shape == (6, 5)


@pytest.mark.parametrize(
    "index", [pd.Index(KEYS), pd.RangeIndex(100, 112, 2)], ids=["list", "range"]
)
def test_an_index_that_only_the_metadata_calls_one(read, tmp_path, index):
    FRAME.set_axis(index).to_parquet(tmp_path / "unnamed.parquet")
    (named := FRAME.set_axis(index.rename("patient"))).to_parquet(tmp_path / "a.parquet")
    named.to_feather(tmp_path / "a.arrow")
    for source in named, tmp_path / "a.parquet", tmp_path / "a.arrow":
        items = read(source)
        assert to_list(items.names) == list(index) and items.values.tolist() == LISTS
    items = read(tmp_path / "unnamed.parquet")
    assert items.key is None and items.values.tolist() == LISTS


@pytest.mark.parametrize("blank", [" ", "\t"], ids=["spaces", "tabs"])
def test_the_row_names_of_r(read, saved, blank):
    text = (
        blank.join(f'"{name}"' for name in FRAME)
        + "\n"
        + lines([f'"{x}"' for x in "abcdef"], blank)
    )
    items = read(saved("a.txt", text))
    assert to_list(items.names) == list("abcdef") and items.values.tolist() == LISTS


def test_labels_in_an_unnamed_index_name_the_items(read, saved):
    frame = FRAME.set_axis(list("abcdef"))
    for source in frame, saved("a.csv", frame.to_csv()):
        assert to_list(read(source).names) == list("abcdef")


def test_a_count_of_rows_and_a_label_beside_a_series_are_left_out_with_a_warning(read, saved):
    counted = FRAME.set_axis(pd.RangeIndex(1, 7, name="n"))
    labelled = pd.DataFrame(VECTORS).add_prefix("dim_").assign(label=[0, 1] * 3)
    for name, text in ("n", counted.to_csv()), ("label", labelled.to_csv(index=False)):
        with pytest.warns(InputWarning, match=f"'{name}' left out of the vector; --column"):
            assert read(saved("a.csv", text)).values.tolist() == LISTS


def test_the_key_of_a_folder_is_no_coordinate(read, saved, tmp_path):
    for bucket in 0, 1:
        saved(f"t/bucket={bucket}/part-0.csv", FRAME[3 * bucket :][:3].to_csv(index=False))
    items = read(tmp_path / "t")
    assert items.values.tolist() == LISTS and items.rows([5])["bucket"].to_pylist() == [1]
