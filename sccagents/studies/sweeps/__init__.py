"""A sweep runs a scenario with every combination of some keys' values, and writes the results to a folder.

`grid` reads the sweep file, and `rows` turns one run into one row. `folder` stores the rows, and `identity`
tells whether a folder belongs to this sweep. `charts` plots the rows, and `runner` joins these steps.
"""
