"""Tables with a row for each item: how they are opened, and what each column is for.

Summaries, themes and selections all read their tables here. `opening.py` gives a table from any
file or object, `roles.py` tells its columns apart, and `vectors.py` and `places.py` decode them.
"""
