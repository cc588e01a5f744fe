"""Chosen sets as files: lists, tables and pictures."""
