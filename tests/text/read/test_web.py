import pytest

from tests.text.read.makers import MILL, sentences

BODY = "".join(f"<p>{sentence}</p>" for sentence in MILL)
NOTICE = "<div><p>This site uses cookies to count its readers.</p><p>You can say no.</p></div>"


@pytest.fixture
def read(saved):
    return lambda body: sentences(saved("a.html", f"<!doctype html><html><body>{body}"))


@pytest.mark.parametrize("tag", ["<font>", "<div>", "<b><span>", "<section>", "<ul><li>"])
def test_unclosed_tags_lose_nothing(read, tag):
    assert read("".join(f"{tag * 500}<p>{sentence}</p>" for sentence in MILL)) == MILL


def test_a_large_inline_image_loses_nothing(read):
    image = f'<img src="data:image/png;base64,{"A" * 11_000_000}">'
    assert read(BODY.replace("</p>", f"</p>{image}", 1)) == MILL


@pytest.mark.parametrize(
    "page",
    [
        f"{NOTICE}<aside><article>{BODY}</article></aside>",
        f'<div id="cookie-bar"><p>Please agree to all of our terms.</p></div><aside>{BODY}</aside>',
        f"<main>{BODY}</main><aside><p>{'Read our other stories here. ' * 20}</p></aside>",
        f"<nav><a href='/'>Home</a><form><div class='has-sidebar'>{BODY}",
        f"<article>{BODY}<div class='comments'><p>What a fine old mill it is.</p></div></article>",
        f"{BODY}<h2>References</h2><ol><li>Fuller, R. The wheels of old mills. 2011.</li></ol>",
        f"<pre>{' '.join(MILL)}</pre>",
    ],
)
def test_the_article_is_found(read, page):
    assert read(page) == MILL


@pytest.mark.parametrize(
    "written",
    [
        "<del>March</del> <ins>April</ins>.", "<s>March</s> April.", "<strike>May</strike> April.",
        '<span style="text-decoration: line-through">May</span> April.',
        '<span style="display:none">May</span> April.', "<span hidden>May</span> April.",
        '<style>.old { display: none }</style><i class="x old">May</i> April.',
        '<time datetime="2026-04">April</time>.', "<abbr>Apr</abbr><wbr><mark>il</mark>.",
        "<ruby>April<rp>(</rp><rt>ay-pril</rt><rp>)</rp></ruby>.", "\0April.",
        "April.<sup>12</sup>", "April<sup><a href='#n'>[a]</a></sup>.",
        "April<a href='#n'><sup>1</sup></a>.",
        "April.</p><figure><figcaption>The mill is seen from the bridge.</figcaption></figure><p>",
    ],
)  # fmt: skip
def test_a_sentence_is_as_it_is_shown(read, written):
    assert read(BODY.replace("April.", written)) == MILL


def test_powers_and_ordinals_stay(read):
    written = "On the 3<sup>rd</sup> day 10<sup>6</sup> grains lay on each m<sup>2</sup> of floor."
    assert read(f"<p>{written}") == ["On the 3rd day 10⁶ grains lay on each m² of floor."]
