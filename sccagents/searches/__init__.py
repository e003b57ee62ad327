"""The two searches for a run in which a protocol fails: one samples runs, and one tries them all."""
