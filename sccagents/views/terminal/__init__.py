"""A run in the terminal: the growing table, stepping, and progress."""
