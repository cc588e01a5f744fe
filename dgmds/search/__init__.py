"""What `--method auto` adds to decimation: reductions, local search and lower bounds."""
