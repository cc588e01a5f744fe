"""Set covers from tables: pairs, lists in cells, or a column for each element."""
