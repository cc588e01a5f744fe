import numpy as np
import pytest

from dgmds.text import summarize
from dgmds.text.analysis import analyse
from dgmds.text.documents import Document
from dgmds.text.methods.opening import introductions

SUBJECTS = {
    "battery": "battery charge hours cable plug drain power socket",
    "parking": "parking garage valet car fee space ticket ramp",
    "breakfast": "breakfast coffee eggs toast buffet juice bacon tea",
}
FILLER = "good poor quick slow small large cheap costly new old daily odd usual fine".split()  # noqa: SIM905


def reviews(subject, count, seed=0):
    """Each has the subject's first word, three more of its words, and some filler."""
    random, (name, *words) = np.random.default_rng(seed), SUBJECTS[subject].split()
    frame = "The {} {} has a {} {} and a {} {} for the {} {}."
    drawn = (
        zip(random.choice(FILLER, 4, False), [name, *random.choice(words, 3, False)], strict=True)
        for _ in range(count)
    )
    return [frame.format(*(word for pair in pairs for word in pair)) for pairs in drawn]


def subjects_of(summary):
    return [next(name for name in SUBJECTS if name in each.text) for each in summary.sentences]


@pytest.mark.parametrize("budget", [{"sentences": 6}, {"words": 90}], ids=["sentences", "words"])
@pytest.mark.parametrize("in_one_file", [False, True])
def test_a_small_subject_gets_its_share(budget, in_one_file):
    texts = np.random.default_rng(0).permutation(reviews("battery", 300) + reviews("parking", 50))
    found = subjects_of(summarize("\n\n".join(texts) if in_one_file else texts.tolist(), **budget))
    assert 1 <= found.count("parking") < found.count("battery")


def test_a_few_unlike_documents_are_all_heard():
    sizes = {"battery": 90, "parking": 15, "breakfast": 15}
    texts = [" ".join(reviews(subject, size)) for subject, size in sizes.items()]
    assert set(subjects_of(summarize(texts, sentences=5))) == set(SUBJECTS)


def test_greetings_fields_and_scraps_are_passed_over_however_common():
    def letter(at, text):
        return (
            f"Subject: the battery and the charge, case {at}.\n\nHello to the battery team.\n\n"
            f"{text} It drains the battery power in hours. I need to know.\n\nThanks for the help."
        )

    bodies = reviews("battery", 40) + reviews("parking", 40)
    summary = summarize([letter(*each) for each in enumerate(bodies)], sentences=4)
    assert all(sentence.text in bodies for sentence in summary.sentences)


def test_scores_are_shares_of_the_whole():
    summary = summarize(reviews("battery", 100) + reviews("parking", 30), sentences=12)
    scores = [sentence.score for sentence in summary.sentences]
    assert min(scores) > 0 and sum(scores) == pytest.approx(1)


@pytest.mark.parametrize("count", [3, 20])
def test_a_count_of_sentences_does_not_prefer_short_ones(prose, count):
    sentences = [f"You {sentence.lower()}" for sentence in prose(150)]
    usual = np.mean([len(sentence.split()) for sentence in sentences])
    assert 0.9 * usual <= summarize(" ".join(sentences), sentences=count).words / count


def test_a_manual_says_what_the_thing_is(prose):
    definition = "Quill is a program that draws maps from tables."
    body = [f"Quill {text.lower()}" if at % 9 == 0 else text for at, text in enumerate(prose(2100))]
    text = " ".join([*body[:20], "Permission is a matter for the courts alone.", definition, *body])
    assert summarize(text, words=100).sentences[0].text == definition


def test_a_text_may_introduce_itself(prose):
    purpose = "This manual describes how to draw maps from tables."
    worth = introductions(analyse([Document("", " ".join([*prose(3), purpose, *prose(40, 1)]))]))
    assert np.flatnonzero(worth).tolist() == [3]
