"""This package holds the two searches for a run in which a protocol fails.

`sampled` tries one run on each of many graphs, and `exhaustive` tries every run on a few. `check.py` chooses
between them. Both take their graphs from `cases.py`, run a case on the agents with `trial.py`, and report
with `result.py`.
"""
