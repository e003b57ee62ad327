"""Compares our runs with the three trace tables that the paper prints.

paper_tables.json holds the tables' cells, from Reed, Ramos, Bogdan and Pequito (arXiv 2105.10229).
"""

import json
from importlib.resources import files
from typing import Any, NamedTuple

from sccagents.api import run
from sccagents.results.cells import text
from sccagents.scenario.bundled import bundled

FIELDS = ("x", "y", "z", "w")


class Comparison(NamedTuple):
    """The outcome of comparing one run with one printed table."""

    name: str
    """The bundled scenario that has the table's graph."""
    cells: int
    matching: int
    differences: list[str]
    """One sentence for each difference."""


def printed_tables() -> dict[str, Any]:
    """Return the nodes, edges and rounds of each printed table, by the name of its bundled scenario."""
    tables: dict[str, Any] = json.loads(files(__package__).joinpath("paper_tables.json").read_bytes())
    return tables


def compare_with_paper(protocol: str = "paper") -> list[Comparison]:
    """Run the protocol on the graph of each printed table, and compare every cell."""
    return [_compare(name, table["rounds"], protocol) for name, table in printed_tables().items()]


def _compare(name: str, printed_rounds: list[dict[str, Any]], protocol: str) -> Comparison:
    """Run one bundled scenario, and compare its trace with the printed rounds."""
    trace = run(bundled()[name], protocol=protocol, trace=True).trace
    assert trace is not None
    last_round = len(trace) - 1
    cells = 0
    differences = []
    for k, printed_round in enumerate(printed_rounds):
        our_round = trace[min(k, last_round)]  # Nodes that have halted keep their values.
        for field in FIELDS:
            for node, printed in printed_round[field].items():
                cells += 1
                ours = our_round[field][node]
                if ours != printed:
                    cell = f"{field}_{node}[{k}]"
                    differences.append(
                        f"{cell} is {text(ours, True)}; the paper prints {text(printed, True)}"
                    )
    matching = cells - len(differences)

    # The other protocols stop by other rules, so only `paper` must take as many rounds as the table.
    last_printed_round = len(printed_rounds) - 1
    if protocol == "paper" and last_round != last_printed_round:
        differences.append(f"it ran {last_round} rounds; the paper prints {last_printed_round}")
    return Comparison(name, cells, matching, differences)
