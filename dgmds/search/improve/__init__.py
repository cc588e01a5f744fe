"""Local search, which swaps chosen vertices for better ones."""
