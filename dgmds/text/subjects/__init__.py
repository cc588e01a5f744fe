"""The subjects of a collection, as centres among its vectors. Themes and summaries use them."""
