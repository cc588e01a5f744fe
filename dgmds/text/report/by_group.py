"""The summaries of the groups of a collection."""

from dgmds.text.report.page import page
from dgmds.text.report.summary import Summary
from dgmds.text.report.writing import as_text


class GroupSummaries(dict[str, Summary]):
    """A dict from each group's name to its `Summary`. `str()` gives them all, under headings."""

    def __str__(self) -> str:
        return "".join(as_text(self.values(), each=False)).removesuffix("\n")

    def to_html(self) -> str:
        """One self-contained page, with a section for each group."""
        return "".join(page(map(Summary.section, self.values())))
