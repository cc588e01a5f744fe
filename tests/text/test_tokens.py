import json

import pytest

from dgmds.errors import InputError
from dgmds.text import summarize
from dgmds.text.choosing import METHODS

tokenizers = pytest.importorskip("tokenizers")


@pytest.fixture(scope="module")
def tokenizer(tmp_path_factory):
    """Syllables and characters, between two special tokens. It would cut a text at 8."""

    letters = [chr(code) for code in range(33, 127)]
    pieces = letters + [first + second for first in "bdfgklmnprtvz" for second in "aiou"]
    words = ["[UNK]", "[CLS]", "[SEP]", *pieces, *(f"##{piece}" for piece in pieces)]
    path = tmp_path_factory.mktemp("tokenizer") / "tokenizer.json"
    settings = {
        "version": "1.0",
        "added_tokens": [],
        "truncation": {"max_length": 8, "strategy": "LongestFirst", "stride": 0},
        "pre_tokenizer": {"type": "BertPreTokenizer"},
        "post_processor": {"type": "BertProcessing", "cls": ["[CLS]", 1], "sep": ["[SEP]", 2]},
        "model": {
            "type": "WordPiece",
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
            "vocab": {word: number for number, word in enumerate(words)},
        },
    }
    path.write_text(json.dumps(settings))
    return path


def count(text, tokenizer):
    return len(
        tokenizers.Tokenizer.from_file(tokenizer).compile().encode(text, truncation=None).ids
    )


@pytest.mark.parametrize("query", [None, "bidox"])
@pytest.mark.parametrize("tokens", [60, 97, 250, 800])
def test_the_ceiling_holds_with_citations_and_is_nearly_reached(prose, tokenizer, tokens, query):
    passages = {f"passage {seed}": " ".join(prose(12, seed)) for seed in range(8)}
    summary = summarize(passages, tokens=tokens, tokenizer=tokenizer, cite=True, query=query)
    assert 0.95 * tokens <= count(f"{summary}\n", tokenizer) <= tokens
    assert all("[passage " in line for line in str(summary).splitlines())


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_to_it(article, tokenizer, method):
    summary = summarize(article, tokens=200, tokenizer=tokenizer.parent, method=method)
    assert 2 < count(str(summary), tokenizer) <= 200


def test_groups_share_it_with_their_headings_and_markdown(cli, prose, tokenizer, tmp_path):
    rows = [f"team {at % 3},{text}" for at, text in enumerate(prose(150))]
    (tmp_path / "in.csv").write_text("\n".join(["team,text", *rows]))
    flags = "--by", "team", "--tokens", 500, "--tokenizer", tokenizer
    cli("summarize", tmp_path / "in.csv", *flags, "-o", tmp_path / "out.md")
    written = (tmp_path / "out.md").read_text()
    printed = cli("summarize", tmp_path / "in.csv", *flags).stdout
    assert written.count("## team") == printed.count("==> team") == 3
    assert all(475 <= count(text, tokenizer) <= 500 for text in (written, printed))


def test_if_no_sentence_fits_nothing_is_printed(cli, data, tokenizer):
    done = cli("summarize", data / "harbour.txt", "--tokens", 5, "--tokenizer", tokenizer)
    assert (done.returncode, done.stdout) == (0, "") and "no sentence fits" in done.stderr


def test_bad_budgets_and_tokenizers_are_refused(article, tokenizer, tmp_path):
    (tmp_path / "other.json").write_text("{")
    for cause, options in {
        "go together": {"tokens": 50},
        "only one of": {"tokens": 50, "tokenizer": tokenizer, "words": 5},
        "from 1 up": {"tokens": 0, "tokenizer": tokenizer},
        "no such file": {"tokens": 50, "tokenizer": tmp_path},
        "cannot load the tokenizer": {"tokens": 50, "tokenizer": tmp_path / "other.json"},
    }.items():
        with pytest.raises(InputError, match=cause):
            summarize(article, **options)
