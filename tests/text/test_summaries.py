# ruff: noqa: E501
import json
from html.parser import HTMLParser

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgmds.errors import InputError
from dgmds.text import summarize, summarize_each
from dgmds.text.choosing import METHODS
from dgmds.text.report import page


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [{"words": 45}, {"sentences": 3}, {"ratio": 0.3}, {"all": True}])
def test_sentences_are_verbatim_distinct_and_in_order(article, method, budget):
    texts = {"first": article, "second": article.upper() + "\n\nThe storm also felled old trees."}
    summary = summarize(texts, method=method, **budget)
    places = [(s.document, s.start) for s in summary.sentences]
    assert places == sorted(places) and places
    assert all(texts[s.document][s.start : s.end] == s.text for s in summary.sentences)
    lines = str(summary).lower().splitlines()
    assert "storm closes harbour" not in lines
    assert len(set(lines)) == len(lines) or (method, budget) == ("lead", {"all": True})
    assert summary.words == len(str(summary).split()) <= budget.get("words", 999)
    if count := {"sentences": 3, "ratio": 5}.get(*budget):
        assert len(lines) == count


@pytest.mark.parametrize("words", [30, 60, 100, 400])
def test_the_budget_is_well_filled(prose, words):
    assert 0.9 * words <= summarize(" ".join(prose(200)), words=words).words <= words


def test_news_is_summed_up_from_its_lead_without_quotations(article):
    summary = str(summarize(article, words=55))
    assert summary.startswith("A winter storm closed the harbour") and '"' not in summary


def test_a_much_repeated_sentence_is_chosen_once_however_it_is_reworded(article):
    notices = [
        f"The harbour office will stay closed to all visitors on day {n}." for n in range(40)
    ]
    assert str(summarize([article, " ".join(notices)], words=80)).count("harbour office") == 1
    assert len(summarize(" ".join(notices), sentences=5).sentences) == 5


@pytest.mark.parametrize("method", METHODS)
def test_if_no_sentence_fits_the_best_one_is_given_with_a_note(cli, data, method):
    done = cli("summarize", data / "harbour.txt", "--words", 3, "--method", method, "--json")
    answer = json.loads(done.stdout)
    assert len(answer["sentences"]) == 1 and answer["over_budget"] and answer["words"] > 3
    assert "no sentence fits in 3 words" in done.stderr


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("text", ["Hello", "And so on.", "Cats purr. Dogs bark.", "# Title", "42"])
def test_tiny_texts(method, text):
    lines = str(summarize(text, method=method)).splitlines()
    assert lines and all(line in text for line in lines)


def test_a_text_that_fits_is_given_whole():
    text = "Prices rose sharply in May. Why? But what of it? Wages did not rise at all."
    assert str(summarize(text)).replace("\n", " ") == text


@given(
    st.lists(
        st.sampled_from(["Cats", "eat", "the", "fish.", "\n", "\n\n", "It!", "# ", "3", "雨。"])
    ),
    st.sampled_from(list(METHODS)),
    st.sampled_from([{"words": 1}, {"words": 7}, {"sentences": 2}, {"all": True}]),
)
def test_any_text_gets_a_summary_within_its_budget(tokens, method, budget):
    text = " ".join(["Start", *tokens])
    summary = summarize(text, method=method, **budget)
    assert summary.sentences and all(s.text == text[s.start : s.end] for s in summary.sentences)
    assert summary.over_budget == (summary.words > budget.get("words", 999))
    assert not summary.over_budget or len(summary.sentences) == 1
    json.dumps(summary.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("text", "topic"),
    [
        ("Моя кошка любит тёплое молоко. Шторм закрыл главный порт города. После шторма порт города пуст. Ремонт порта после шторма начат.", "порт"),
        ("我的猫很喜欢喝热牛奶。风暴关闭了城市的港口。风暴之后港口没有船只。城市开始修理风暴后的港口。", "港口"),
        ("मेरी बिल्ली गरम दूध पीती है। तूफ़ान से शहर का बंदरगाह बंद हुआ। तूफ़ान के बाद बंदरगाह खाली है। शहर बंदरगाह की मरम्मत करेगा।", "बंदरगाह"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("method", ["cover", "pagerank"])
def test_other_scripts_are_summarized_by_their_words(text, topic, method):
    summary = summarize(text, sentences=1, method=method)
    assert summary.n_sentences == 4 and topic in str(summary)


def test_sentences_split_by_the_caller_stay_as_they_are():
    sentences = ["one. Two. Three and four", "# five six seven eight"]
    for summary in summarize([sentences]), summarize(sentences, presplit=True):
        assert [s.text for s in summary.sentences] == sentences


@pytest.mark.parametrize(
    "options",
    [
        {"words": 0}, {"words": 2.5}, {"sentences": -1}, {"ratio": 1.5}, {"ratio": float("nan")},
        {"words": 5, "sentences": 1}, {"words": 5, "all": True}, {"method": "best"},
        {"threshold": 0}, {"cover": 0}, {"language": "klingon"}, {"encoding": "utf-9"},
    ],
)  # fmt: skip
def test_bad_settings_are_refused(article, options):
    with pytest.raises(InputError):
        summarize(article, **options)


@pytest.mark.parametrize(
    "source", ["", " \n...", [], [""], pytest.param(b"bytes", id="bytes"), 7, [7], "```\ncode\n```"]
)
def test_what_is_not_text_is_refused(source):
    with pytest.raises(InputError):
        summarize(source)


def test_each_is_lazy_and_equals_one_call_a_document(article, prose):
    texts = [article, " ".join(prose(30))]
    each = list(map(str, summarize_each(iter(texts), words=30)))
    assert each == [str(summarize(text, words=30)) for text in texts]
    assert next(summarize_each(iter(lambda: article * 100, None))).n_documents == 1


def test_each_writes_the_same_records_as_json_lines_and_as_arrow(cli, article, prose, tmp_path):
    records = [
        {"id": "a", "text": article},
        {"id": "b", "text": ""},
        {"id": "c", "text": prose(20)},
    ]
    corpus = tmp_path / "in.jsonl"
    corpus.write_text("\n".join(map(json.dumps, records)))
    done = cli("summarize", corpus, "--each", "--words", 30, "--json")
    printed = list(map(json.loads, done.stdout.splitlines()))
    assert [row["document"] for row in printed] == ["a", "c"] and "skipped b" in done.stderr
    for name in ("out.jsonl", "out.arrow"):
        cli("summarize", corpus, "--each", "--words", 30, "-o", tmp_path / name)
    assert (tmp_path / "out.jsonl").read_text("utf-8") == done.stdout
    assert pa.ipc.open_file(tmp_path / "out.arrow").read_all().to_pylist() == printed


def test_an_input_is_never_overwritten(cli, article, tmp_path):
    path = tmp_path / "a.txt"
    path.write_text(article, "utf-8")
    assert cli("summarize", path, "-o", path).returncode == 2
    assert path.read_text("utf-8") == article


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.marked, self.links, self.ids = [], [], set(), set()
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links |= {value for name, value in attributes if name in ("href", "src")}
        self.ids |= {f"#{value}" for name, value in attributes if name == "id"}

    def handle_endtag(self, tag):
        self.tags.append(f"/{tag}")

    def handle_data(self, text):
        if self.tags[-1:] == ["mark"]:
            self.marked.append(text)


@pytest.mark.parametrize("whole_up_to", [10**6, 10])
def test_the_page_highlights_each_sentence_and_keeps_markup_as_text(
    article, monkeypatch, whole_up_to
):
    monkeypatch.setattr(page, "WHOLE_UP_TO", whole_up_to)
    monkeypatch.setattr(page, "CONTEXT", 20)
    texts = {
        "<i>a</i>": "The storm wrote <script>x</script> & more on the harbour wall.",
        "b": article,
    }
    summary = summarize(texts, words=70)
    parsed = Page(summary.to_html())
    assert parsed.marked == [s.text for s in summary.sentences] and "<script>" in parsed.marked[0]
    assert not {"script", "i"} & set(parsed.tags) and parsed.links == parsed.ids
    assert ("left out" in summary.to_html()) == (whole_up_to == 10)


def test_lead_without_a_budget_gives_every_sentence():
    summary = summarize("# Title\n\nIt rains. No. It rains. So it is.", method="lead", all=True)
    assert str(summary) == "It rains.\nNo.\nIt rains.\nSo it is."
    assert summary.n_sentences == 4 and summary.spoken_for == 1


def test_the_page_lets_lines_flow_and_shows_headings_as_such():
    text = "# Storm\nThe storm closed\nthe harbour.\nBoats stayed.\n\n## Also\n\n- one\n- two"
    shown = summarize(text, sentences=1, method="lead").to_html()
    assert (
        "<strong>Storm</strong>\n<a" in shown and "closed the harbour.</mark></a>\nBoats" in shown
    )
    assert "stayed.\n\n<strong>Also</strong>\n\n- one\n- two" in shown


def test_terminal_codes_are_neither_printed_nor_counted(cli, tmp_path):
    text = "The \x1b[31mred\x9b0m storm \x1b]0;a title\x07closed the harbour."
    (tmp_path / "log.txt").write_text(text, "utf-8")
    assert cli("summarize", tmp_path / "log.txt").stdout == "The red storm closed the harbour.\n"
    line = cli("summarize", tmp_path / "log.txt", "--json").stdout
    assert line.strip().isprintable() and json.loads(line)["sentences"][0]["text"] == text
    assert json.loads(line)["words"] == 6


@pytest.mark.xdist_group("ray")
def test_ray_gives_the_same_summaries(on_ray, prose, tmp_path):
    corpus = tmp_path / "corpus.jsonl"
    corpus.write_text("\n".join(json.dumps(" ".join(prose(25, seed))) for seed in range(6)))
    code = """
import sys
from pathlib import Path
from dgmds.engine.ray.cluster import connect
from dgmds.engine.placement import Placement
from dgmds.text import summarize, summarize_each, summarizer, write_corpus
from dgmds.text.read import tables

tables.BATCH_CHARACTERS = summarizer.CHARACTERS_A_TASK = 4000
path = Path(sys.argv[1]).with_suffix(".arrow")
write_corpus(Path(sys.argv[1]), path)
with connect(Placement(blocks=2)):
    assert summarize(path, blocks=2) == summarize(path)
    assert summarize(path, query="babax", blocks=2) == summarize(path, query="babax")
    each = list(summarize_each(path, words=40, blocks=2))
    assert len(each) == 6 and each == list(summarize_each(path, words=40))
"""
    done = on_ray.python(code, corpus)
    assert done.returncode == 0, done.stderr
