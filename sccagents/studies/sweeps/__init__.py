"""`sweep`: every combination of some scenario keys, with seeded repeats, into a folder."""
