"""The sampled search tries one run on each of many graphs, and shrinks the first run that fails."""
