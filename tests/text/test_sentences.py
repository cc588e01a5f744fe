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
from dgmds.text.language.visible import visible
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
        "It was new [12]. |It was also (very) cheap.",
        "Am 3. Mai kam z.B. Dr. Weber in die Stadt. |Er blieb nicht lange bei uns.",
        "Il a dit : « Je pars. » |M. Roux est resté dans la salle.",
        "Le mur date de 52 av. J.-C. et il est solide. |Il fut bâti en 80 apr. J.-C. |Il tient.",
        "Il y a env. 30 tours, c.-à-d. Trois par rue, dans l'av. Foch. |Elles sont à vendre.",
        "Sie feiert ihren 125. Geburtstag mit uns. |Das war im Jahr 1990. |Viele kamen zu ihr.",
        "Die Zahl der Gäste stieg auf 250. |Viele von ihnen sind mit dem Zug da.",
        "彼は「雨だ。帰ろう。」と言った。|「そうしよう。」|皆が帰った（雨は続いた。夜まで）そうだ。",
        "他说：“下雨了。回家吧。”|我们就走了。",
        "It costs 3.5 Million. |See Fig.2 Left and libc.so.6 for No.1 Court.",
        "今天下雨了。|我们留在家里！|你呢？",
        "आज बारिश हुई। |हम घर पर रहे।",
    ],
)
def test_boundaries(marked):
    assert split(marked.replace("|", "")) == [part.strip() for part in marked.split("|")]


def shown(text):
    analysis = analyse([Document("", text)])
    spans = zip(analysis.start, analysis.end, strict=True)
    return [" ".join(visible(text[start:end]).split()) for start, end in spans]


@pytest.mark.parametrize("mark", ["1", "12,13", "[^1]", "[^note]", "[3]", "[3][4]", "²", "†"])
def test_a_footnote_mark_is_no_part_of_a_sentence(mark):
    sentences = ["The mill closed in spring.", 'He called it "a loss."', "Nobody has bought it."]
    assert shown(f"{mark} ".join(sentences) + mark + "\n\n[^1]: A note.") == sentences


@pytest.mark.parametrize(
    "text",
    [
        "\x1b[1;31mThe mill\x1b[0m closed early.\x1b[K \x9b1mIt is for sale.",
        "\x1b]0;A title. Here\x07The mill closed early. It is \x1b]8;;x\x1b\\for sale.",
        "The mill\0closed early.\0It is for sale.\0",
        "T\bTh\bhe\be mill closed early.\a It is for _\bsale.",
        "The mill closed early.<br /><br />It is<br>for sale.",
        "The mill closed ~~late~~ early. <!-- Ask Ann.\n\nOr Bo. -->It is[^2] for sale.",
    ],
)
def test_what_a_reader_does_not_see(text):
    assert shown(text) == ["The mill closed early.", "It is for sale."]


@pytest.mark.parametrize("this", ["THE", "THIS"])
def test_project_gutenbergs_wrapper_is_left_out(article, this):
    book = (
        f"This eBook is free.\n\n*** START OF {this} PROJECT GUTENBERG EBOOK A\nB ***\n\n"
        f"Produced by some\nvolunteers.\n\n{article}\nEnd of Project Gutenberg's A B\n\n"
        f"*** END OF {this} PROJECT GUTENBERG EBOOK A B ***\n\nYou may copy this work freely.\n"
    )
    assert shown(book) == shown(article) and shown(book * 2) == shown(article) * 2
    assert len(shown("Project Gutenberg began in 1971. It has many books.")) == 2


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
    st.text(st.sampled_from(list("aB1 \n\r.!?\"'#-*>`|»。「」\0\x1b[\t\x85\xa0\x1c(")), max_size=60)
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


def test_a_long_list_does_not_cut_wrapped_prose(article):
    contents = "".join(f"Chapter {number}\n" for number in range(200))
    wrapped = "\n\n".join(textwrap.fill(part, 45) for part in article.split("\n\n"))
    assert split(f"{contents}\n{wrapped}")[200:] == split(article)
