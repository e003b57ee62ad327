"""The weights of edges. They are fetched from their source only when a run asks for one."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import networkx as nx

from sccagents.errors import InputError, quoted

Weighed = tuple[str, str, float | str | None]
"""An edge's tail, head and weight. A weight is None if it is absent, and text if it is no number."""


def as_weight(value: Any) -> float | str | None:
    if value is None:
        return None
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return str(value)
    return None if math.isnan(number) else number


def smallest_weights(edges: Iterable[Weighed], index: Mapping[str, int]) -> dict[tuple[int, int], float]:
    """Of repeated edges the lightest counts, and one with no weight weighs 1."""
    weights: dict[tuple[int, int], float] = {}
    bare = []
    for tail, head, weight in edges:
        if tail == head or tail not in index or head not in index:
            continue
        edge = index[tail], index[head]
        if isinstance(weight, str):
            raise InputError(
                f"the weight {quoted(weight)} of the edge from {quoted(tail)} to {quoted(head)} is not a "
                "number. Correct it, or leave it out."
            )
        if weight is None:
            bare.append(edge)
        elif edge not in weights or weight < weights[edge]:
            weights[edge] = weight
    weights.update((edge, min(weights[edge], 1.0)) for edge in bare if edge in weights)
    return weights


class NetworkxWeights:
    def __init__(self, graph: nx.Graph[Any], objects: Sequence[Hashable], names: Sequence[str]) -> None:
        self._graph, self._objects, self._names = graph, objects, names

    def __call__(self) -> Iterator[Weighed]:
        name = dict(zip(self._objects, self._names, strict=True))
        both_ways = not self._graph.is_directed()
        for tail, head, held in self._graph.edges(data=True):
            if tail in name and head in name:
                yield name[tail], name[head], (weight := as_weight(held.get("weight")))
                if both_ways:
                    yield name[head], name[tail], weight

    def __reduce__(self) -> tuple[Any, ...]:
        """The caller's graph may hold anything, so only its weights travel."""
        edges = list(self())
        return partial, (iter, edges if any(edge[2] is not None for edge in edges) else [])
