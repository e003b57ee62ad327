"""Compares runs with the three trace tables that the paper prints.

paper_tables.json holds their cells, from Reed, Ramos, Bogdan and Pequito (arXiv 2105.10229).
"""

import json
from importlib.resources import files
from typing import Any, NamedTuple

from sccagents.api import run
from sccagents.results.cells import text
from sccagents.scenario.bundled import bundled


class Comparison(NamedTuple):
    name: str
    cells: int
    matching: int
    differences: list[str]


def printed_tables() -> dict[str, Any]:
    tables: dict[str, Any] = json.loads(files(__package__).joinpath("paper_tables.json").read_bytes())
    return tables


def compare_with_paper(protocol: str = "paper") -> list[Comparison]:
    return [_compare(name, table["rounds"], protocol) for name, table in printed_tables().items()]


def _compare(name: str, printed: list[dict[str, Any]], protocol: str) -> Comparison:
    trace = run(bundled()[name], protocol=protocol, trace=True).trace
    assert trace is not None
    cells, differences = 0, []
    for k, block in enumerate(printed):
        ours = trace[min(k, len(trace) - 1)]  # halted nodes keep their values
        for field in "xyzw":
            for node, value in block[field].items():
                cells += 1
                if (got := ours[field][node]) != value:
                    differences.append(
                        f"{field}_{node}[{k}] is {text(got, True)}; the paper prints {text(value, True)}"
                    )
    matching = cells - len(differences)
    if protocol == "paper" and len(trace) != len(printed):
        differences.append(f"it ran {len(trace) - 1} rounds; the paper prints {len(printed) - 1}")
    return Comparison(name, cells, matching, differences)
