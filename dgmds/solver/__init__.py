"""From a graph to a checked answer. Start with `solve.py`."""
