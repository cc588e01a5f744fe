"""The steps that a plan lists: those that work on blocks, and those that need the whole graph."""
