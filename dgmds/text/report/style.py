"""How a summary is printed. A budget in tokens counts exactly these lines."""

import re
from dataclasses import dataclass

from dgmds.files.output import printable
from dgmds.text.report.sentence import Sentence, one_line

# What Markdown would obey: anywhere, and at the start of an item.
_MARKUP = re.compile(r"[\\`*\[\]<>~|$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^[-+#=]|#$")
_NUMBERED = re.compile(r"^(\d+)([.)])(?!\S)")


@dataclass(frozen=True)
class LineStyle:
    cite: bool = False
    markdown: bool = False

    def line(self, sentence: Sentence) -> str:
        source = f" [{self._literal(sentence.citation)}]" if self.cite else ""
        return f"{'- ' * self.markdown}{self._literal(str(sentence))}{source}\n"

    def heading(self, name: str, first: bool) -> str:
        """Of one summary among several."""
        if self.markdown:
            return "\n" * (not first) + f"## {self._literal(one_line(name))}\n\n"
        return "\n" * (not first) + f"==> {printable(name)} <==\n"

    def _literal(self, text: str) -> str:
        return _NUMBERED.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", text)) if self.markdown else text
