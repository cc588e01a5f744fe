"""Blocks in Ray actors. Nothing outside `engine` imports Ray."""
