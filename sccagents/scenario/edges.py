"""The `edges` key of a scenario's graph, in each of the ways in which people type it."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from sccagents.errors import quoted
from sccagents.fields import ARROW, Problem, Scalar, edge_chain, name, single_name

Edge = tuple[str, str] | tuple[str, str, float]
"""An edge is its tail, its head, and perhaps its weight."""


def _read_edges(value: object) -> list[Edge]:
    """Read a list of edges, lines of arrows, or each node's out-neighbours."""
    if isinstance(value, Mapping):
        return [edge for tail in value for edge in _edges_out_of(tail, value)]
    if isinstance(value, str):
        value = [line for line in value.splitlines() if line.strip()]
    if not isinstance(value, list | tuple):
        raise Problem("`edges` must be a list. Write one edge a line, as in `- a -> b`.")
    return [edge for position, entry in enumerate(value) for edge in _read_entry(entry, position)]


def _read_entry(entry: object, position: int) -> Sequence[Edge]:
    """Read one entry of a list of edges. An entry of three members is an edge with its weight."""
    if not (isinstance(entry, list | tuple) and len(entry) == 3):
        return edge_chain(entry, position)
    tail, head, given_weight = entry
    try:
        weight = float(given_weight)
    except (TypeError, ValueError):
        weight = math.nan
    if not math.isfinite(weight):
        raise Problem(
            f"{quoted(entry)} is not an edge, since {quoted(given_weight)} is no weight. "
            "Write [a, b] or [a, b, 2.5], or a chain as a -> b -> c.",
            position,
        )
    return [(name(tail, position), name(head, position), weight)]


def _edges_out_of(tail: Any, out_neighbours: Mapping[Any, Any]) -> list[Edge]:
    """Read one node's entry in a mapping from nodes to their out-neighbours."""
    if ARROW.search(str(tail)):
        raise Problem(f"{quoted(tail)} is followed by a colon. Write each edge as `- a -> b`.", tail)
    given = out_neighbours[tail]
    if isinstance(given, list | tuple | set):
        heads = [name(head, tail) for head in given]
    else:
        heads = [] if given in (None, "") else [single_name(given, tail)]
    for head in heads:
        words = head.split()
        all_are_nodes = all(word in out_neighbours or word.isdecimal() for word in words)
        if head not in out_neighbours and len(words) > 1 and all_are_nodes:
            raise Problem(
                f"{quoted(head)} looks like several nodes. Write [{', '.join(words)}], "
                "or, if it is one name, give it an entry of its own.",
                tail,
            )
    tail_name = name(tail, tail)
    # A self-loop changes nothing, so it serves to declare a node that has no out-neighbour.
    return [(tail_name, head) for head in heads or [tail_name]]


Edges = Annotated[
    list[Edge],
    BeforeValidator(
        _read_edges,
        json_schema_input_type=list[str | tuple[Scalar, Scalar] | tuple[Scalar, Scalar, float]]
        | dict[str, list[Scalar] | Scalar | None]
        | str,
    ),
]
