"""The experiments of the paper's Section 5, run again, and one of our own on lost messages."""
