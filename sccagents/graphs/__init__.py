"""This package holds the compact graph that the engines run on, and the code that reads or generates one.

A file becomes a graph in four steps, which `read.py` calls in order:

1. `decoding.py` turns the file's bytes into text.
2. `detection.py` finds the format.
3. A parser in `formats/` or `tables/` gives the nodes and edges to a `Builder`.
4. `Builder.finish` makes the `Graph`.
"""
