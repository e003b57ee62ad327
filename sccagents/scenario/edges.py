"""The `edges` key of a scenario's graph, in each of the ways in which people type it."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from sccagents.errors import quoted
from sccagents.fields import ARROW, Edge, Problem, Scalar, name, single_name, weighted_edges


def _read_edges(value: object) -> list[Edge]:
    """Read a list of edges, lines of arrows, or each node's out-neighbours."""
    if isinstance(value, Mapping):
        return [edge for tail in value for edge in _edges_out_of(tail, value)]
    if isinstance(value, str):
        value = [line for line in value.splitlines() if line.strip()]
    if not isinstance(value, list | tuple):
        raise Problem("`edges` must be a list. Write one edge a line, as in `- a -> b`.")
    return weighted_edges(value)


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
