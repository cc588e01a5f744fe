"""The page in a real browser: Chromium, driven by Playwright."""

import shutil
from dataclasses import replace

import pyarrow as pa
import pytest
from playwright.sync_api import expect, sync_playwright

import dgmds
from dgmds.text.themes import page as pages

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = '</script><img src="x" onerror="document.title=1"><b>&amp;</b> <!-- <script>'
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("the page's tests need chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the page of some themes. It may neither fail nor ask for anything."""
    context, events = browser.new_context(offline=True), []
    page, path = context.new_page(), tmp_path / "themes.html"
    page.on("request", lambda request: events.append(request.url))
    page.on("pageerror", events.append)
    page.on("console", lambda message: events.append(message.text))

    def open_page(found):
        found.save(path)
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert events == [path.as_uri()]


def test_themes_open_and_search_and_chart_narrow_them(opened, reviews):
    found = dgmds.themes(reviews, count=3, by="year")
    page, rows = opened(found), reviews.to_pylist()
    expect(page.locator(".label")).to_have_text([theme.label for theme in found.themes])
    page.click("#theme-1 summary")
    expect(page.locator("#theme-1 ul .quote")).to_have_count(20)
    page.click("#theme-1 button")
    sources = [f"{row['id']} · year: {row['year']}" for row in rows if row["subject"] == "parking"]
    assert sorted(page.locator("#theme-1 ul cite").all_inner_texts()) == sorted(sources)
    page.fill("input", "POOR valét")
    matches = sum("poor" in row["text"] and "valet" in row["text"] for row in rows)
    expect(page.get_by_role("status")).to_have_text(f"{matches} found")
    expect(page.locator("#theme-0")).to_be_hidden()
    expect(page.locator("mark")).to_have_text(["poor"] * matches)
    page.fill("input", "")
    page.click('[data-theme="0"] [data-group="1"]')
    late = sum(row["subject"] == "battery" and row["year"] == 2021 for row in rows)
    expect(page.locator("#theme-0 .size b")).to_have_text(str(late))


def test_markup_stays_text(opened, reviews):
    columns = {
        name: [f"{cell} {MARKUP}" for cell in reviews[name].to_pylist()] for name in ("id", "text")
    }
    source = pa.table(columns | {MARKUP: [MARKUP] * len(reviews)})
    found = dgmds.themes(source, count=3, by=MARKUP, field="text", id="id")
    page = opened(
        replace(found, themes=[replace(t, label=MARKUP) for t in found.themes], query=MARKUP)
    )
    page.fill("input", "<b>&amp;</b> (")
    expect(page.get_by_role("status")).to_have_text("0 found")
    page.fill("input", "<b>&amp;</b>")
    expect(page.get_by_role("status")).to_have_text("240 found")
    for place in ".label", "#theme-0 ul .quote", "#theme-0 ul cite", "caption", "th":
        expect(page.locator(place).first).to_contain_text(MARKUP)
    assert page.title() == "Themes" and page.locator("img").count() == 0
    assert page.locator("script").count() == 2


def test_a_hundred_thousand_members_are_searched_and_few_are_laid_out(opened, reviews):
    found = dgmds.themes(reviews, count=3)
    rows, times = found._rows, 420
    many = replace(
        rows, **{k: list(getattr(rows, k)) * times for k in ("partitions", "members", "sizes")}
    )
    page = opened(replace(found, _rows=many))
    page.fill("input", "the")
    expect(page.get_by_role("status")).to_have_text("100,800 found", timeout=30_000)
    assert page.locator("*").count() < 2000


def test_of_too_many_members_each_theme_lists_its_share(opened, reviews, monkeypatch):
    monkeypatch.setattr(pages, "MOST_MEMBERS", 120)
    page = opened(dgmds.themes(reviews, count=3))
    expect(page.locator(".facts").first).to_contain_text("the 120 most typical")
    page.fill("input", "the")
    expect(page.locator(".size b")).to_have_text(["75", "30", "15"])
