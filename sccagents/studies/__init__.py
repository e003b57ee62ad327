"""A study consists of many runs. The studies are the paper's tables, sweeps, and the paper's experiments."""
