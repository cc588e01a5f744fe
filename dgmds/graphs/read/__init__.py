"""One reader for each format. Each gives batches of edges to `graphs.build`."""
