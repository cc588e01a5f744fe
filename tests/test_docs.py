"""Runs the examples of the README and the docs, and follows their links.

The `sh` and `python` blocks of a page run in order, in one folder that holds `examples/`. A `text`
block right after one is its output. A block after `<!-- not run: why -->` is left out.
"""

import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?P<excuse><!-- not run: .+ -->\n+)?^```(?P<language>\w*)\n(?P<code>(?s:.*?))^```\n"
    r"(?:\n*```text\n(?P<output>(?s:.*?))^```\n)?",
    re.MULTILINE,
)


class Example(NamedTuple):
    language: str
    code: str
    output: str | None


def examples_in(page):
    return [
        Example(block["language"], block["code"], block["output"])
        for block in BLOCK.finditer(page.read_text())
        if block["language"] in ("sh", "python") and not block["excuse"]
    ]


def name_of(page):
    return str(page.relative_to(ROOT))


def comparable(output):
    """Without what varies: times, and the note of a first run. A line of "..." is any lines."""
    lines = (line.rstrip() for line in output.strip().splitlines())
    lines = (line for line in lines if not line.startswith("compiling for this processor"))
    return re.sub(r'\b[\d.]+ s\b|(?<="seconds": )[\d.e-]+', "TIME", "\n".join(lines) + "\n")


def shows(actual, shown):
    pieces = re.split(r"(?m)^\.\.\.\n", comparable(shown))
    return re.fullmatch(r"(?:.*\n)*".join(map(re.escape, pieces)), comparable(actual)) is not None


def run_shell(code):
    """As on a terminal, notes and results come together."""
    prelude = f'dgmds() {{ "{sys.executable}" -m dgmds "$@"; }}\n'
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["bash", "-ec", prelude + code.replace("./run dgmds", "dgmds")],
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, env=os.environ | {"PATH": path},
    )  # fmt: skip
    assert result.returncode == 0, f"{code}\n{result.stdout}"
    return result.stdout


def run_python(code, names):
    with redirect_stdout(io.StringIO()) as output:
        exec(code, names)
    return output.getvalue()


@pytest.mark.parametrize("page", [*filter(examples_in, PAGES)], ids=name_of)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code, shown in examples_in(page):
        assert not re.search(r"--blocks|--address|\b(blocks|address)=|\bray ", code), "needs Ray"
        actual = run_shell(code) if language == "sh" else run_python(code, names)
        assert shown is None or shows(actual, shown), f"{code}\nprinted\n{actual}"


def test_an_output_that_differs_is_noticed():
    assert shows("a\nb\nc in 0.3 s\n", "a\n...\nc in 1.5 s")
    assert not shows("a\nb\nc\n", "a\nc")
    assert not shows("chose 5\n", "chose 6")


def anchors_in(page):
    headings = re.findall(r"(?m)^#+ (.+)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_in(target), link


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_source_files_that_a_page_names_exist(page):
    for path in re.findall(r"`((?:dgmds|partition|tests|jobs)/[\w/.-]*)`", page.read_text()):
        assert (ROOT / path).exists(), path
