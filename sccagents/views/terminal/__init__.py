"""This package shows a run in the terminal: the growing table, the screen of `--step`, and progress."""
