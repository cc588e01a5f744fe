"""From a graph that need not fit in memory to its shards."""
