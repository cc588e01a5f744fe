import subprocess
import sys
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgmds.text.analysis import Grade, analyse, merge
from dgmds.text.documents import Document
from dgmds.text.language.languages import detect_language, language_named
from dgmds.text.language.lemmas import lemma
from dgmds.text.language.sentences import LONGEST_SENTENCE, split_sentences
from dgmds.text.methods.similarity import cosine_graph


def split(text):
    spans = split_sentences(text, detect_language(text))
    return [" ".join(text[span.start : span.end].split()) for span in spans]


@pytest.mark.parametrize(
    ("word", "base"),
    [
        ("airier", "airy"), ("fleshier", "fleshy"), ("are", "be"), ("children", "child"),
        ("looking", "look"), ("singing", "sing"), ("was", "be"), ("bed", "bed"), ("news", "news"),
        ("boss", "boss"), ("number", "number"), ("hoped", "hope"), ("uses", "use"),
        ("cities", "city"), ("goes", "go"), ("kelmouth", "kelmouth"),
    ],
)  # fmt: skip
def test_lemmas(word, base):
    assert lemma(word) == base


def test_the_papers_two_sentences():
    text = "Tom is looking at his children with a smile. These children are good at singing."
    analysis = analyse([Document("", text)])
    words = {term.lemma for term in analysis.vocabulary if not term.stop}
    assert words == {"tom", "be", "look", "child", "smile", "good", "sing"}
    assert cosine_graph(analysis.word_counts())[0, 1] == pytest.approx(2 / 20**0.5)


@pytest.mark.parametrize(
    "marked",
    [
        "Dr. Lee paid $3.50 for fruit, e.g. Apples and pears. |She left.",
        "The U.S. Army left the U.S. |The war was over.",
        "J. R. Smith met John F. Kennedy at 5 p.m. on Jan. 3. |It rained.",
        "We chose plan B. |It failed.",
        "See Fig. 2 and No. 5 in Lee et al. (2003) for more. |No. |That is all.",
        '"Stop!" he said. |"Why?" |She went on.',
        "He waited... and waited. |Then he left... |Nobody came.",
        "The talks ended.|The strike began in 1990.|Workers stayed home.",
        "Call System.Console at example.com or ask a Ph.D. student. |It works.",
        "DR. LEE LEFT THE U.S. ARMY. |HE PAID 3.50 FOR IT. |IT WAS LATE.",
        "the cat sat. |it was a big cat. |dr. lee fed it.",
        "It was new.[12] |It was also (very) cheap.",
        "Am 3. Mai kam z.B. Dr. Weber in die Stadt. |Er blieb nicht lange bei uns.",
        "Il a dit : « Je pars. » |M. Roux est resté dans la salle.",
        "今天下雨了。|我们留在家里！|你呢？",
        "आज बारिश हुई। |हम घर पर रहे।",
    ],
)
def test_boundaries(marked):
    assert split(marked.replace("|", "")) == [part.strip() for part in marked.split("|")]


@pytest.mark.parametrize("width", [30, 45, 60, 72, 100])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("case", [str, str.upper])
def test_hard_wraps_change_nothing(article, width, newline, case):
    wrapped = "\n\n".join(textwrap.fill(part, width) for part in article.split("\n\n"))
    assert split(case(wrapped).replace("\n", newline)) == list(map(case, split(article)))


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
def test_one_sentence_a_line_without_full_stops(article, case):
    lines = [case(sentence).rstrip('."') for sentence in split(article)]
    assert split("\n".join(lines)) == lines


def test_markdown_keeps_only_its_prose():
    text = textwrap.dedent("""\
        ---
        title: Notes
        ---
        # Why now?
        The tool reads files. It is fast.
        ```python
        print("Not prose. At all.")
        ```
        Underlined words
        ----------------
        - First item of the list
        - Second item, which is
          wrapped over two lines.
        1. Numbered item here.

        | a | b |
        > A quoted remark stands here.
        """)
    assert split(text) == [
        "Why now?", "The tool reads files.", "It is fast.", "Underlined words",
        "First item of the list", "Second item, which is wrapped over two lines.",
        "Numbered item here.", "A quoted remark stands here.",
    ]  # fmt: skip
    headings = analyse([Document("", text)]).grade == Grade.FRAGMENT
    assert headings.nonzero()[0].tolist() == [0, 3, 4]


@pytest.mark.parametrize("rule", ["~~~", "~~~~~~~~", "* * *", "---"])
def test_rules_hide_no_text(rule):
    parts = ["One is here.", "Two is here.", "```Tis three,' he said.''"]
    assert split(f"\n\n{rule}\n\n".join(parts)) == parts


@pytest.mark.parametrize("text", ["word " * 5000, "x" * 20_000, "a. " * 5000, "!" * 20_000 + "a"])
def test_endless_text_is_cut_and_kept(text):
    pieces = split(text)
    assert max(map(len, pieces)) <= LONGEST_SENTENCE
    assert "".join(pieces).replace(" ", "") == text.replace(" ", "")


@given(
    st.text(st.sampled_from(list("aB1 \n\r.!?\"'#-*>`|»。\t\x85\xa0\x1c(")), max_size=60)
    | st.text()
)
def test_spans_are_ordered_and_trimmed(text):
    analysis = analyse([Document("", text)])
    end = 0
    for start, stop in zip(analysis.start, analysis.end, strict=True):
        assert end <= start < stop <= len(text)
        assert text[start:stop] == text[start:stop].strip()
        end = stop


def test_batches_merge_to_the_analysis_of_the_whole(article, prose):
    documents = [Document("", text) for text in (article, " ".join(prose(9)), article.upper())]
    whole = analyse(documents)
    merged = merge([analyse(documents[:1]), analyse(documents[1:])], [1, 2])
    for name in ("document", "start", "words", "grade", "digest", "quoted", "n_terms"):
        assert (getattr(whole, name) == getattr(merged, name)).all()
    assert [whole.vocabulary[t] for t in whole.terms] == [
        merged.vocabulary[t] for t in merged.terms
    ]
    assert len(set(whole.digest)) == 14 + 9


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Der Hafen ist seit dem Sturm geschlossen, und die Boote bleiben an Land.", "de"),
        ("Le port est fermé depuis la tempête et les bateaux restent à terre.", "fr"),
        ("El puerto está cerrado por la tormenta y los barcos no salen.", "es"),
        ("Порт закрыт из-за шторма, и лодки не выходят в море.", "ru"),
        ("嵐のため港は閉鎖されました。", "ja"),
        ("Το λιμάνι έκλεισε λόγω της καταιγίδας.", "other"),
        ("Van Dyke's son may die.", "en"),
    ],
)
def test_languages_are_detected(text, code):
    assert detect_language(text) is language_named(code)


def test_nltk_is_used_without_its_package_and_can_still_be_imported():
    code = """
import sys
from dgmds.text import summarize
assert len(summarize("It is in the U.S. The rest is not here.").sentences) == 2
assert not {"nltk", "ray", "scipy.stats"} & set(sys.modules)
import nltk
assert nltk.stem.SnowballStemmer("english").stem("running") == "run"
"""
    subprocess.run([sys.executable, "-c", code], check=True)
