"""The batch engine computes Steps 1, 2 and 4 of the paper for all nodes at once, with no messages.

The paper's letters are kept. A node's x is the set of nodes that reach it, which are called its sources here.
Its y is the size of x, and its k_i is the first round in which y does not change.
"""
