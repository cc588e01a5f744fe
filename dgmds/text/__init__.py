"""Extractive summaries: reading, sentences and words, the methods, and their evaluation."""

from dgmds.text.read.reading import write_corpus
from dgmds.text.report.sentence import Sentence
from dgmds.text.report.summary import Summary
from dgmds.text.scoring.evaluation import Scores, evaluate
from dgmds.text.summarizer import summarize, summarize_each

__all__ = [
    "Scores", "Sentence", "Summary", "evaluate", "summarize", "summarize_each", "write_corpus",
]  # fmt: skip
