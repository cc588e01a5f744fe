"""A `Summary`, and its forms: text, tables and pages."""
