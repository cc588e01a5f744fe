"""How well summaries agree with people's."""
