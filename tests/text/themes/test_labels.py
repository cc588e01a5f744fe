import pytest

from dgmds.text.language.languages import language_named
from dgmds.text.themes.labels import labels_of


@pytest.mark.parametrize(
    ("language", "texts", "label"),
    [
        ("en", ["Policies are changing.", "Such policies!", "A policy."], "policies"),
        ("en", ["The cost of living rose.", "Our cost of living, again."], "cost of living"),
        ("en", ["On the Soviet Union.", "THE SOVIET UNION", "A Soviet Union."], "Soviet Union"),
        ("en", ["I cannot top up.", "To top up is all."], "top up"),
        ("en", ["In Iraq.", "Of Iraq.", "An Iraqi."], "Iraq"),
        ("de", ["Die Häuser sind alt.", "Und die Häuser?"], "Häuser"),
        ("fr", ["C'est l'école.", "Dans l'école."], "école"),
        ("zh", ["软件包很大。", "安装软件包。", "删除软件包。"], "软件包"),
    ],
    ids=["form", "phrase", "name", "particle", "derived", "german", "elision", "chinese"],
)
def test_a_label_opens_with_words_as_they_are_written(language, texts, label):
    (found,) = labels_of([texts], [], language_named(language))
    assert found.split(", ")[0] == label and "Iraqi" not in found


def test_a_phrase_is_not_cut_short():
    texts = ["On weapons of mass destruction."] * 2 + [
        "Weapons, again.",
        "Such weapons!",
        "No weapons.",
    ]
    assert labels_of([texts], [], language_named("en")) == ["weapons of mass destruction"]


def test_a_word_that_all_themes_have_labels_none():
    themes = [[f"The hotel has a {thing}."] * 5 for thing in ("pool", "bar", "gym")]
    assert labels_of(themes, [], language_named("en")) == ["pool", "bar", "gym"]
