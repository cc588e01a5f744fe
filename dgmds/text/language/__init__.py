"""From a document to its sentences and words."""
