"""Searches through a tree of all choices, which end in a proof."""
