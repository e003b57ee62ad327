"""Studies are made of many runs: the paper's tables, sweeps and the paper's experiments."""
