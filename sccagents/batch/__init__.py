"""The paper's centralized form: Steps 1, 2 and 4 for all nodes at once, with no messages."""
