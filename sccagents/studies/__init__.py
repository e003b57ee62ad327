"""Many runs: the paper's tables, the search for counterexamples, sweeps and experiments."""
