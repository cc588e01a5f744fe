"""The problem that every job becomes, a block's view of it, and the checker of answers."""
