"""This is the judge of the SCCs. It uses neither the board nor the global stop, so no solution may."""

from typing import Any

from sccagents import Protocol


class Judge(Protocol[Any]):
    """networkx compares each node's z with its strongly connected component."""

    name = "components"
    check_inputs = "any"
    scc_field = "z"
