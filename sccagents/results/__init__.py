"""What a run produced: the report, the trace, and the comparison with networkx."""
