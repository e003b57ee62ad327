"""A sweep runs a scenario with every combination of some keys' values, and writes the results to a folder.

`grid` reads the sweep file, `laws` its formulas, and `compared` the protocols that are given beside it.
`rows` turns one run into one row. `folder` stores the rows, and `identity` tells whether a folder belongs to
this sweep. `samples` decides which rows count for which quantity, `means` sums those up, and `charts` plots
them. `runner` joins these steps.
"""
