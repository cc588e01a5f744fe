"""From a reader's batches of edges to a problem, by rules that hold for every format."""
