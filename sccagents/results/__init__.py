"""Results hold what a run produced: the report, the trace and the verdict."""
