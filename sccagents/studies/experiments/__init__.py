"""Repeats the experiments of the paper's Section 5, and adds one of our own on lost messages.

`data` runs the bundled sweeps, and `measures` takes further measurements of each run. `findings` and
`figures` sum up the rows, and `report` writes them to a page.
"""
