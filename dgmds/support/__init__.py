"""What every layer uses: array types, clocks and progress, and how kernels are compiled."""
