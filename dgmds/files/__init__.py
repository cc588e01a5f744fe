"""From a user's path to text or a table, and back: for graphs and texts alike."""
