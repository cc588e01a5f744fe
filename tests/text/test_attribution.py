import json

import numpy as np
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.feature_extraction.text import TfidfVectorizer

from dgmds.text import likeness, summarize
from dgmds.text.report import groups, writing

REVIEWS = {
    "ann": "The battery died after one week. Nobody answered my letter.",
    "bob": "My battery died within a week.",
    "cy": "THE BATTERY DIED AFTER ONE WEEK!",
    "di": "The screen is bright and sharp. Its battery died quickly too.",
    "<b>ed</b>": "A bright <script>screen</script>, and very sharp.",
}


@pytest.mark.parametrize("budget", [{"sentences": 1}, {"sentences": 12}, {"ratio": 0.5}])
def test_stands_for_agrees_with_scikit_learn(prose, budget):
    sentences = prose(300) + prose(40)
    summary = summarize([sentences], method="lead", **budget)
    vectors = TfidfVectorizer(sublinear_tf=True).fit_transform(sentences)
    cosines = (vectors @ vectors[: len(summary.sentences)].T).toarray()
    closest = cosines.argmax(axis=1)[cosines.max(axis=1) >= likeness.CLOSE]
    assert [each.stands_for for each in summary.sentences] == np.bincount(closest).tolist()
    assert summary.spoken_for == len(closest) / 340


def test_a_sentence_that_is_close_to_none_counts_for_none():
    summary = summarize(REVIEWS, method="lead", sentences=1)
    assert summary.n_sentences == 7 and summary.to_dict()["sentences"][0]["stands_for"] == 4


def test_a_sentence_of_stop_words_stands_for_itself_and_its_repeats():
    summary = summarize(["And so on.", "And so on!", "But not this."], method="lead", sentences=2)
    assert [each.stands_for for each in summary.sentences] == [2, 1]


def test_when_common_words_are_passed_over_the_cosines_stay_exact(prose, monkeypatch):
    rows = likeness.tf_idf(likeness.stem_counts(prose(200)))
    exact = (rows @ rows[:50].T).toarray()
    monkeypatch.setattr(likeness, "MOST_PRODUCTS", 0)
    monkeypatch.setattr(likeness, "MOST_PRODUCTS_EACH", 20)
    monkeypatch.setattr(likeness, "PRODUCTS_AT_ONCE", 500)
    closest, cosine = likeness.most_alike(rows, sparse.csr_array(rows[:50]))
    assert cosine == pytest.approx(exact[np.arange(200), closest])
    assert 0.5 < np.mean(closest == exact.argmax(axis=1)) < 1


def test_the_page_of_a_collection_ranks_its_sentences_and_shows_examples(monkeypatch):
    from lxml import html

    summary = summarize(REVIEWS, method="lead", sentences=2)
    page = html.fromstring(summary.to_html())
    assert "71% of the collection: 5 of 7 sentences" in page.find_class("share")[0].text_content()
    first, second = page.findall(".//details")
    assert [each.findtext(".//b") for each in (first, second)] == ["4", "1"]
    assert [source.text for source in first.iter("bdi")] == ["cy", "bob", "di"]
    assert "only for itself" in second.text_content()

    summary = summarize(REVIEWS, method="lead", sentences=6)
    page = html.fromstring(summary.to_html())
    assert not page.findall(".//script") and "<b>ed</b>" in page.text_content()
    monkeypatch.setattr(groups, "MOST_GROUPS", 2)
    assert "4 more, which stand for 4, are left out" in summary.to_html()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_table_is_the_beginning_of_todays(cli, data, tmp_path, version):
    old_path, path = data / f"summaries-v{version}.arrow", tmp_path / "summaries.arrow"
    cli("summarize", data / "harbour.txt", "--method=lead", "--words=40", "--each", "-o", path)
    old, new = (pa.ipc.open_file(each).read_all() for each in (old_path, path))
    versions = [int(each.schema.metadata[writing.VERSION_KEY]) for each in (old, new)]
    assert versions == [version, 3] and old["summary"] == new["summary"]
    assert old.schema.names == new.schema.names[: old.num_columns]
    before, now = (each["sentences"].type.value_type.fields for each in (old, new))
    assert before == now[: len(before)] and (before == now) == (version == 3)
    again = cli("summarize", old_path, "--field=summary", "--method=lead", "--json")
    assert json.loads(again.stdout)["summary"] == old["summary"][0].as_py()
