"""Graphs and answers in files and in other libraries' objects. docs/formats.md has the rules.

`loading.load` finds a reader in `catalogue`, and `build` makes a problem of its edges.
"""
