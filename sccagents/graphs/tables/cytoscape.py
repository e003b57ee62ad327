"""This module reads Cytoscape's edge table. It has no columns for the ends, but names edges `a (kind) b`."""

import re

from sccagents.errors import quoted
from sccagents.graphs.tables.cells import TextTable
from sccagents.graphs.tables.column_names import find_end_columns, find_weight_column

_INTERACTION = re.compile(r" \([^()]*+\) ")


def try_read_cytoscape(table: TextTable) -> bool:
    """Read the table if it is Cytoscape's edge table. Return whether it was read."""
    builder = table.builder
    if len(table.sample) < 2 or builder.options.columns or builder.options.header is False:
        return False
    header, *body = table.sample
    column_names = [cell.lower() for cell in header.cells]
    name_column = _first_column(column_names, "shared name", "name")
    interaction_column = _first_column(column_names, "interaction", "shared interaction")
    if name_column is None or interaction_column is None or find_end_columns(column_names):
        return False
    if not any(_INTERACTION.search(row.cell(name_column)) for row in body):
        return False
    builder.format = f"Cytoscape edge table {table.separated_by}"
    builder.notes.append(f"header on line {header.line}")
    weight_column = find_weight_column(column_names)
    for row in table.read_rows(header.end):
        name = row.cell(name_column)
        # A node's name may hold brackets too, so the edge's own interaction is tried first.
        ends = name.split(f" ({row.cell(interaction_column)}) ")
        if len(ends) != 2:
            ends = _INTERACTION.split(name)
        if len(ends) != 2:
            raise builder.error(
                f"the name {quoted(name)} does not tell this edge's two ends. Export the network as GraphML."
            )
        tail, head = ends
        builder.add_named_edge(tail, head, weight=row.cell(weight_column))
    return True


def _first_column(column_names: list[str], *wanted: str) -> int | None:
    """Return the column of the first wanted name that the header has."""
    return next((column_names.index(name) for name in wanted if name in column_names), None)
