"""Graphs: the compact form that the engines run on, read from a file or generated."""
