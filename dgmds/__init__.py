"""Minimum dominating sets and extractive summaries by distributed belief propagation."""

__version__ = "0.1.0"
