"""The weights of edges. They are fetched from their source only when a run asks for one."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sccagents.errors import InputError, quoted
from sccagents.graphs.numbers import as_numbers

Weighed = tuple[str, str, float | str | None]
"""An edge's tail, head and weight. A weight is None if it is absent, and text if it is no number."""

_IN_ATTRIBUTES = re.compile(
    r"""(?<![^\0])\{(?:[^\0]*?['"]weight['"]: ?(?:np\.\w+\(|['"])?([^,})'"\0]*))?[^\0]*"""
)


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


@dataclass(frozen=True)
class FileWeights:
    """A file's edges in its own order, and the weights of some as they were typed."""

    names: Sequence[str]
    ends: NDArray[np.intc]
    one_way: NDArray[np.bool_]
    places: array[int]
    texts: bytearray

    def _cells(self) -> list[str]:
        """After an edge, networkx writes all its attributes: {'weight': 2, ...}."""
        text = self.texts[:-1].decode()
        return (_IN_ATTRIBUTES.sub(r"\1", text) if "{" in text else text).split("\0")

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """NaN stands for a weight that is absent or no number."""
        numbers, cells = np.full(len(self.one_way), np.nan), self._cells()
        try:
            numbers[self.places] = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            numbers[self.places] = [each if type(each) is float else np.nan for each in as_numbers(cells)]
        return numbers

    def _each_way(self, weights: NDArray[Any]) -> tuple[NDArray[np.intc], NDArray[Any]]:
        both = ~self.one_way
        return np.concatenate([self.ends, self.ends[::-1, both]], axis=1), np.concatenate(
            [weights, weights[both]]
        )

    def __call__(self) -> Iterator[Weighed]:
        weights = np.full(len(self.one_way), None)
        weights[self.places] = as_numbers(self._cells())
        ends, weights = self._each_way(weights)
        return zip(*np.array(self.names, object)[ends], weights, strict=True)

    def in_order(self, index: Mapping[str, int]) -> NDArray[np.float64]:
        """`smallest_weights` for each of the graph's edges at once, with NaN where there is no number."""
        ends, weights = self._each_way(self.numbers)
        tails, heads = np.fromiter(map(index.__getitem__, self.names), np.int64)[ends]
        codes, weights = (tails * len(index) + heads)[tails != heads], weights[tails != heads]
        order = np.argsort(codes)
        starts, weights = np.flatnonzero(np.diff(codes[order], prepend=-1)), weights[order]
        least = np.fmin.reduceat(weights, starts)
        return np.where(np.logical_or.reduceat(np.isnan(weights), starts), np.minimum(least, 1), least)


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
