"""The themes of a collection: sample it, find its subjects, assign every text, and report."""

from dgmds.text.themes.api import themes
from dgmds.text.themes.result import Themes
from dgmds.text.themes.theme import Theme

__all__ = ["Theme", "Themes", "themes"]
