"""What a block holds between sweeps: its choices, its needs and its messages."""
