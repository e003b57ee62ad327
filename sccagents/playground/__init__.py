"""A run in a browser, to draw, break and rewind. The page shows; a `Simulation` computes."""
