"""Every public name explains its parameters, and docs/api.md says what the docstrings say."""

from dataclasses import dataclass

from scripts import build_api


def test_every_parameter_and_attribute_is_explained():
    assert list(build_api.gaps()) == []


def test_the_page_is_current():
    current = build_api.PAGE.read_text(encoding="utf-8") == build_api.page()
    assert current, "run `python -m scripts.build_api`"


def test_a_gap_is_noticed(monkeypatch):
    def call(explained, bare, missing):
        """Does nothing.

        Parameters
        ----------
        explained, gone : int
            Any numbers.
        bare : int
        """

    @dataclass
    class Result:
        size: int

        def save(self, path):
            """Writes it."""

    Result.__module__ = "dgmds.result"
    monkeypatch.setattr(build_api, "public", lambda: {"call": call, "Result": Result})
    assert list(build_api.gaps()) == [
        "call(bare)",
        "call(missing)",
        "call has no parameter gone",
        "Result: no docstring",
        "Result.size",
        "Result.save(path)",
    ]
