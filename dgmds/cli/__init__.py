"""The command line: one file a command, and no logic that a Python caller would miss."""
