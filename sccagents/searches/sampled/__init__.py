"""`check`: the search for the smallest graph on which a protocol fails."""
