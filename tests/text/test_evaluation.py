import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgmds.errors import InputError
from dgmds.text import evaluate
from dgmds.text.scoring.datasets import read_dataset
from dgmds.text.scoring.metrics import key_sentence_ratios, rouge

WORDS = ["The", "storms", "storm's", "dying", "U.S.", "3.50", "cafés", "was", "closing", "closed,"]
texts = st.lists(st.sampled_from(WORDS), max_size=15).map(" ".join)


@given(texts, texts)
def test_rouge_equals_rouge_score(summary, reference):
    from rouge_score.rouge_scorer import RougeScorer

    expected = RougeScorer(["rouge1", "rouge2"], use_stemmer=True).score(reference, summary)
    for n, score in enumerate(expected.values(), 1):
        assert rouge(summary, [reference], n) == pytest.approx(
            (score.recall, score.precision, score.fmeasure)
        )


def test_rouge_averages_references_and_reads_other_scripts():
    assert rouge("a b", ["a b", "a c d e"], 1) == pytest.approx((0.625, 0.75, 2 / 3))
    assert rouge("шторм закрыл порт", ["шторм закрыл город"], 2).f == 0.5


def test_key_sentences_are_matched_despite_small_differences():
    keys = ["The storm closed the harbour on Monday", "Repairs will cost millions."]
    chosen = ["The storm closed the harbour, on Monday.", "The storm.", "Schools stayed shut."]
    assert key_sentence_ratios(chosen, keys) == pytest.approx((1 / 2, 2 / 3))


def test_methods_stand_side_by_side(cli, tmp_path):
    first, second = "The storm closed the harbour.", "Repairs will cost many millions."
    item = {
        "documents": [f"{first} {second}"],
        "references": [first],
        "key_sentences": [first, second],
    }
    path = tmp_path / "set.jsonl"
    path.write_text(json.dumps(item))
    flags = path, "--words", 5, "--method", "lead", "--method", "bpd:0.6"
    lead = json.loads(cli("evaluate", *flags, "--json").stdout)["lead"]
    assert lead["rouge2"] == {"recall": 1, "precision": 1, "f": 1}
    assert (lead["rho"], lead["r_cov"], lead["r_dif"]) == (0.5, 0.5, 0)
    rows = [line.split() for line in cli("evaluate", *flags).stdout.splitlines()]
    assert rows[0][-2:] == ["lead", "bpd:0.6"] and ["R_cov", "50.0%", "50.0%"] in rows


def test_the_duc_2002_layout(data):
    first, second = read_dataset(data / "duc")
    assert first.documents[0].text == (
        "A storm closed the harbour of Kelmouth on Monday.\n\nSmith & Sons lost two boats."
    )
    assert first.references == ["A storm closed Kelmouth harbour.", "Smith & Sons lost boats."]
    assert second.documents[0].text == "The harbour wall will be rebuilt\n\nWork starts in May."
    assert len(second.references) == 1
    assert evaluate(data / "duc", method="cover")["cover"].rouge1.recall == 1


@pytest.mark.parametrize(
    ("line", "method", "cause"),
    [
        ('{"text": "Words."}', "lead", "line 1: there are no references"),
        ('{"text": "Words.", "references": [1]}', "lead", "list of strings"),
        ("[]", "lead", "expected an object"),
        ("", "lead", "the file is empty"),
        ("", "lead:2", "no parameter"),
        ("", "bpd:high", "not a valid threshold"),
    ],
)
def test_bad_sets_and_methods(tmp_path, line, method, cause):
    (tmp_path / "set.jsonl").write_text(line)
    with pytest.raises(InputError, match=cause):
        evaluate(tmp_path / "set.jsonl", method=method)


def test_the_default_beats_the_classics_on_opinosis(shared):
    scores = evaluate(shared / "text" / "opinosis.jsonl", words=25, method="cover")["cover"]
    assert scores.rouge1.f >= 0.300 and scores.rouge2.f >= 0.090
