"""Exact reductions: rules that shrink a problem and keep a best answer."""
