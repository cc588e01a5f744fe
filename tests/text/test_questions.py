import json
import math
from collections import Counter

import numpy as np
import pytest

from dgmds.errors import InputError
from dgmds.text import choosing, evaluate, summarize
from dgmds.text.analysis import analyse
from dgmds.text.documents import Document, from_sentences
from dgmds.text.encoder import embed
from dgmds.text.relevance import REACH, Query, relevance, with_surroundings

NEWS = {
    "storm": "A storm closed the harbour on Friday. Fishing boats stayed in port for a week.",
    "bread": "The bakery raised the price of rye bread. Flour has doubled in price since May.",
    "school": "The school will get a new roof. Pupils move to the library until autumn.",
    "again": "On Friday a storm closed the harbour.",
}


def test_bm25_is_the_textbooks(prose):
    sentences = prose(80)
    bags = [Counter(sentence.lower().rstrip(".").split()) for sentence in sentences]
    asked = ["babax", "babix"]
    mean = np.mean([bag.total() for bag in bags])

    def score(bag, word):
        holders = sum(word in other for other in bags)
        idf = math.log(1 + (len(bags) - holders + 0.5) / (holders + 0.5))
        return idf * bag[word] / (bag[word] + 1.2 * (0.25 + 0.75 * bag.total() / mean))

    analysis, query = analyse([from_sentences("", sentences)]), Query("babax or babix", ["en"])
    expected = [sum(score(bag, word) for word in asked) for bag in bags]
    assert query.match(analysis, query.statistics(analysis))[0] == pytest.approx(expected)
    assert max(expected) > 0


def test_surroundings_end_with_their_document():
    values, document = np.random.default_rng(0).random(90), np.repeat([0, 1, 2], [50, 1, 39])
    distance = np.abs(np.subtract.outer(np.arange(90), np.arange(90)))
    weights = np.exp(-distance / REACH) * np.equal.outer(document, document)
    assert with_surroundings(values, document) == pytest.approx(weights @ values, rel=1e-5)


def test_batches_are_scored_as_the_whole_is():
    documents = [Document(*each) for each in NEWS.items()]
    query = Query("rye bread in a storm", ["english"])
    whole, parts = analyse(documents), [analyse(documents[:1]), analyse(documents[1:])]
    summed = query.statistics(parts[0]) + query.statistics(parts[1])
    apart = np.hstack([query.match(part, summed) for part in parts])
    assert apart == pytest.approx(query.match(whole, query.statistics(whole)))


def test_an_answer_is_relevant_and_not_padded():
    summary = summarize(NEWS, query="Why are prices at the bakeries rising?", words=100)
    assert [sentence.document for sentence in summary.sentences] == ["bread", "bread"]
    assert summary.note == 'no text has "rising"'


def test_an_answer_does_not_repeat_itself_as_bm25_does():
    def closings(method):
        summary = summarize(NEWS, query="storm at the harbour", sentences=2, method=method)
        return str(summary).count("closed the harbour")

    assert (closings("cover"), closings("bm25")) == (1, 2)


def test_mmr_passes_over_a_rewording():
    texts = ["Storms shut ports.", "Ports, storms shut.", "Storms fell old trees.", "Cats eat."]
    texts = [f"{text[:-1]} every single winter." for text in texts]
    assert "trees" not in str(summarize(texts, query="storms", sentences=2, method="bm25"))
    assert "trees" in str(summarize(texts, query="storms", sentences=2, method="mmr"))


@pytest.mark.parametrize("name", ["a.txt", "a.md", "a.html", "a.csv", "a.json", "a.parquet"])
def test_a_question_that_the_texts_do_not_touch_is_said_to_be_so(cli, data, tmp_path, name):
    asked = "summarize", data / "harbour.txt", "--query", "What is said about lasagna?"
    done = cli(*asked)
    assert (done.returncode, done.stdout) == (0, "")
    assert done.stderr == 'the texts do not touch this question: none of them has "lasagna"\n'
    assert cli(*asked, "-o", tmp_path / name).returncode == 0
    assert b"winter storm" not in (tmp_path / name).read_bytes()


def test_a_common_word_does_not_make_a_long_collection_touch_a_question(prose):
    analysis = analyse([from_sentences("", [*prose(2500), "The price of bread is high."])])
    asked = "What is the price of bitcoin?", "What is the price of a loaf of bread?"
    found = [relevance(analysis, Query(text, ["english"])).score.any() for text in asked]
    assert found == [False, True]


def test_a_question_without_a_subject_gets_the_general_summary(article):
    summary = summarize(article, query="Summarize the whole text.")
    assert str(summary) == str(summarize(article)) and "no subject" in summary.note


@pytest.mark.parametrize(
    ("texts", "query"),
    [
        (["Die Katze trinkt die warme Milch.", "Der Sturm hat die Häuser zerstört."], "Haus"),
        (["我的猫很喜欢喝热牛奶。", "风暴关闭了城市的港口。"], "港口怎么了"),
    ],
    ids=["german", "chinese"],
)
def test_a_question_is_read_in_the_language_of_the_texts(texts, query):
    assert str(summarize(texts, query=query)) == texts[1]


def test_the_sample_of_a_huge_source_holds_the_answer(prose, monkeypatch):
    monkeypatch.setattr(choosing, "SAMPLE", 60)
    monkeypatch.setattr(choosing, "OPENING", 1)
    needle = "The lighthouse keeper retired after forty years."
    summary = summarize([*prose(700), needle, *prose(50, 1)], query="lighthouse", sentences=2)
    assert [(each.document, each.text) for each in summary.sentences] == [("700", needle)]
    assert summary.n_sentences == 751


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"query": " ?"}, "with words"),
        ({"query": "word " * 1001}, "limit"),
        ({"query": "storm", "method": "lead"}, "takes no query"),
        ({"method": "bm25"}, "needs a query"),
        ({"model": "any"}, "give a query"),
    ],
    ids=["blank", "long", "lead", "bm25", "model"],
)
def test_bad_questions_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        summarize(NEWS, **options)


def test_each_document_that_touches_the_question_answers_it(cli, tmp_path):
    for name, text in NEWS.items():
        (tmp_path / f"{name}.txt").write_text(text)
    done = cli("summarize", tmp_path, "--each", "--query", "storm")
    assert done.stdout.count("==>") == 2 and "2 of 4 summaries are empty" in done.stderr


def test_a_set_of_questions_is_scored_by_question(cli, tmp_path):
    questions = [
        {"query": "What did the bakery do?", "references": [NEWS["bread"].split(". ")[0]]},
        {"query": "Who cooked lasagna?", "references": ["Nobody did."]},
    ]
    path = tmp_path / "set.jsonl"
    path.write_text(json.dumps({"document": " ".join(NEWS.values()), "questions": questions}))
    scores = json.loads(cli("evaluate", path, "--sentences", 1, "--json").stdout)
    assert list(scores) == ["cover", "bm25", "mmr"]
    assert {(s["items"], s["unanswered"], s["rouge2"]["f"]) for s in scores.values()} == {
        (2, 1, 0.5)
    }
    assert evaluate(path, sentences=1, method="lead")["lead"].unanswered == 0
    path.write_text(json.dumps({"document": "Some text.", "questions": [{"references": ["a"]}]}))
    with pytest.raises(InputError, match="line 1: a query"):
        evaluate(path)


def test_a_model_finds_an_answer_in_other_words():
    model = "Xenova/all-MiniLM-L6-v2"
    try:
        embed(["Is it there?"], model)
    except InputError as error:
        pytest.skip(str(error))
    question = "Which building for children needs repairs?"
    assert not summarize(NEWS, query=question).sentences
    (found,) = summarize(NEWS, query=question, model=model, sentences=1).sentences
    assert found.document == "school"
    assert "close in meaning" in summarize(NEWS, query="quantum algebra", model=model).note
