"""What may be dropped as a duplicate, the rows that are kept, and keeping them again."""

import csv
import json

import numpy as np
import pytest

from dgmds.errors import InputError, InputWarning
from dgmds.selection import select

TAIL = " since the shop on the corner swallowed it during the long holiday weekend"
TEXTS = [
    "late parcel", "weak battery", "Late parcel!", "bright screen", "weak battery", "kind staff",
    "bright  screen", "- loud fan",
]  # fmt: skip


def table(path, texts, ids=None):
    with path.open("w", newline="") as file:
        header, columns = ["text", "stars"], [texts, [len(text) % 5 for text in texts]]
        if ids:
            header, columns = ["ticket_id", *header], [ids, *columns]
        csv.writer(file).writerows([header, *zip(*columns, strict=True)])
    return path


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("My card is working", "My card is not working"),
        ("My card does work", "My card doesn’t work"),
        ("I paid 1.5 for the card", "I paid 15 for the card"),
        ("I paid -5 for the card", "I paid 5 for the card"),
        ("It went from 5 to 10", "It went from 10 to 5"),
        ("I have one card", "I have two cards"),
        ("Why is my card blocked", "When is my card blocked"),
        ("Die Karte ist da und es geht", "Die Karte ist da und es geht nicht"),
        ("我的卡能用", "我的卡不能用"),
    ],
    ids=["not", "n't", "point", "sign", "order", "spelled", "question", "german", "chinese"],
)
def test_a_negation_a_number_or_a_question_word_keeps_texts_apart(one, other):
    language = "de" if "Karte" in one else None
    texts = [one + TAIL, other + TAIL, one + TAIL + " too"]
    assert select(texts, similarity=0.8, language=language).stands_for == [2, 1]


def test_at_a_similarity_of_1_only_copies_go():
    copies = ["I can't top-up 1,000 €.", "i cant  top up 1000€", "I CAN’T TOPUP 1000 €!"]
    others = ["I can't top up 1000 $", "Top up 1000 € I can't", "We can't top up 1000 €", "?", "!"]
    assert select(copies + others, similarity=1).stands_for == [3, 1, 1, 1, 1, 1]


def test_at_a_low_similarity_only_the_subject_counts():
    assert select(["My card is working", "My card is not working"], similarity=0.5).size == 1


def test_kept_rows_have_their_own_columns_and_come_from_several_files(cli, tmp_path):
    first = table(tmp_path / "a.csv", TEXTS[:4], ["T1", "T2", "T3", "T4"])
    second = table(tmp_path / "b.csv", TEXTS[4:6], ["T5", "T6"])
    done = cli("select", first, second, "--similarity=1", "--kept", tmp_path / "kept.csv")
    assert "ticket_id" in done.stderr
    assert list(csv.reader((tmp_path / "kept.csv").read_text().splitlines())) == [
        ["ticket_id", "text", "stars"], ["T1", "late parcel", "1"], ["T2", "weak battery", "2"],
        ["T4", "bright screen", "3"], ["T6", "kind staff", "0"],
    ]  # fmt: skip


@pytest.mark.parametrize("ending", ["csv", "parquet", "jsonl"])
@pytest.mark.parametrize("has_key", [True, False], ids=["by-key", "by-content"])
def test_new_rows_are_checked_against_those_kept(cli, tmp_path, ending, has_key):
    kept, new = tmp_path / f"kept.{ending}", ["LATE parcel", "wet box", "- loud fan"]
    old = table(tmp_path / "old.csv", TEXTS, has_key and [f"T{at}" for at in range(8)])
    cli("select", old, "--similarity=.9", "--kept", kept)
    path = table(tmp_path / "new.csv", new, has_key and ["N1", "N2", "T7"])
    done = cli("select", path, "--similarity=.9", "--keep", kept, "--kept", kept, "--json")
    assert json.loads(done.stdout)["size"] == 6
    texts = select(kept, similarity=1).kept()["text"].to_pylist()
    assert sorted(text.lstrip("'") for text in texts) == [
        "- loud fan", "bright screen", "kind staff", "late parcel", "weak battery", "wet box",
    ]  # fmt: skip


def test_an_id_that_names_other_content_now_is_reported(tmp_path):
    kept = table(tmp_path / "kept.csv", ["late parcel"], ["T1"])
    items = table(tmp_path / "new.csv", ["wet box", "kind staff"], ["T1", "T2"])
    with pytest.warns(InputWarning, match="such as 'T1', now name other content"):
        select(items, similarity=1, id="ticket_id", keep=kept)


@pytest.mark.parametrize("ending", ["txt", "json", "csv", "parquet"])
def test_row_numbers_are_kept_only_while_the_rows_stay(tmp_path, ending):
    items, answer = table(tmp_path / "items.csv", TEXTS), tmp_path / f"answer.{ending}"
    select(items, similarity=0.9).save(answer)
    table(items, [*TEXTS, "wet box", "kind staff"])
    assert select(items, similarity=0.9, keep=answer).items == [0, 1, 3, 5, 7, 8]
    table(items, ["wet box", *TEXTS])
    with pytest.raises(InputError, match=r"by their row numbers, and the rows .* have moved"):
        select(items, similarity=0.9, keep=answer)


@pytest.mark.parametrize("ending", ["txt", "json", "csv"])
def test_an_answer_by_rows_is_not_mistaken_for_one_by_a_key_that_is_found_now(tmp_path, ending):
    answer = tmp_path / f"answer.{ending}"
    select(TEXTS, similarity=0.9).save(answer)
    items = table(tmp_path / "items.csv", TEXTS, list(range(1, 9)))
    assert select(items, similarity=0.9, keep=answer).items == [1, 2, 4, 6, 8]


def test_vectors_are_kept_as_vectors(tmp_path):
    points = np.array([[0, 0], [0, 1], [9, 9]], np.float32)
    before = select(points, radius=2)
    before.save_kept(tmp_path / "kept.npy")
    found = select(np.array([[9, 8], [5, 5]], np.float32), radius=2, keep=tmp_path / "kept.npy")
    assert found.kept()["vector"].to_pylist() == [[5, 5], [0, 0], [9, 9]]
    with pytest.raises(InputError, match="have moved"):
        select(points[::-1], radius=2, keep=before)


def test_a_weight_decides_what_a_count_covers():
    shops = {"x": [0, 1, 2, 50], "y": [0, 0, 0, 0], "people": [1, 1, 1, 7.5]}
    found = select(shops, radius=1, count=1, weight="people")
    assert (found.items, found.covered, found.covered_bound) == ([3], 7.5, 7.5)
    assert select(shops, radius=1, coverage=0.7, weight="people").items == [3]
