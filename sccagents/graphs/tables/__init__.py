"""This package reads edge lists, matrices and adjacency lists, which no grammar tells apart.

1. `cells.py` splits the text in each possible way. Each way is a `TextTable`.
2. `edge_list.py`, `arrows.py`, `matrix.py` and `adjacency_list.py` offer interpretations of each table.
3. Each `Interpretation` is given penalties for what it cannot explain in a sample of the rows.
4. `choice.py` takes the interpretation with the lowest cost, and lets it read the whole file.
"""
