"""This module fetches the weights of edges from a file or a networkx graph, when a run asks for them."""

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
"""An edge's tail, head and weight. The weight is None if it is absent, and text if it is not a number."""

# This matches a whole cell such as {'weight': 2, 'colour': 'red'}, and captures the weight if there is one.
_ATTRIBUTE_DICTIONARY = re.compile(
    r"""(?<![^\0])\{(?:[^\0]*?['"]weight['"]: ?(?:np\.\w+\(|['"])?([^,})'"\0]*))?[^\0]*"""
)


def _as_weight(value: Any) -> float | str | None:
    """Convert a networkx attribute to a number, to None if it is absent or NaN, or else to text."""
    if value is None:
        return None
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return str(value)
    return None if math.isnan(number) else number


def smallest_weights(edges: Iterable[Weighed], index: Mapping[str, int]) -> dict[tuple[int, int], float]:
    """Return the weight of each edge that has one, by the positions of its ends.

    Of repeated edges, the lightest counts. A repeat with no weight counts as 1.
    """
    weights: dict[tuple[int, int], float] = {}
    unweighted = []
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
            unweighted.append(edge)
        elif edge not in weights or weight < weights[edge]:
            weights[edge] = weight
    for edge in unweighted:
        if edge in weights:
            weights[edge] = min(weights[edge], 1.0)
    return weights


@dataclass(frozen=True)
class FileWeights:
    """The edges of a file in the file's order, with their weights as they were typed.

    Calling the object yields the weighted edges, so it can serve as `Graph.weighed`.
    """

    names: Sequence[str]
    ends: NDArray[np.intc]
    """Two rows, which hold the tails and the heads as positions in `names`."""
    is_directed: NDArray[np.bool_]
    """For each edge, whether it goes one way only."""
    weighted_edges: array[int]
    """The indices of the edges that have a weight."""
    texts: bytearray
    """The weights of those edges as text, each followed by a zero byte."""

    def __call__(self) -> Iterator[Weighed]:
        weights = np.full(len(self.is_directed), None)
        weights[self.weighted_edges] = as_numbers(self._cells())
        ends, weights = self._with_reverse_edges(weights)
        tails, heads = np.array(self.names, object)[ends]
        return zip(tails, heads, weights, strict=True)

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The weight of each edge of the file. NaN stands for a weight that is absent or is not a number."""
        numbers = np.full(len(self.is_directed), np.nan)
        cells = self._cells()
        try:
            numbers[self.weighted_edges] = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            parsed = as_numbers(cells)
            numbers[self.weighted_edges] = [value if type(value) is float else np.nan for value in parsed]
        return numbers

    def in_edge_order(self, index: Mapping[str, int]) -> NDArray[np.float64]:
        """Return one weight for each edge of the finished graph, with NaN where there is no number.

        This method applies the rule of `smallest_weights` to all edges at once.
        """
        ends, weights = self._with_reverse_edges(self.numbers)
        tails, heads = np.fromiter(map(index.__getitem__, self.names), np.int64)[ends]
        not_loop = tails != heads
        codes = (tails * len(index) + heads)[not_loop]
        order = np.argsort(codes)
        weights = weights[not_loop][order]
        # After sorting, the repeats of one edge form a group of equal codes.
        group_starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
        lightest = np.fmin.reduceat(weights, group_starts)
        has_unweighted_repeat = np.logical_or.reduceat(np.isnan(weights), group_starts)
        return np.where(has_unweighted_repeat, np.minimum(lightest, 1), lightest)

    def _cells(self) -> list[str]:
        """Return the text of each weight. Where networkx wrote all of an edge's attributes, pick it out."""
        text = self.texts[:-1].decode()
        if "{" in text:
            text = _ATTRIBUTE_DICTIONARY.sub(r"\1", text)
        return text.split("\0")

    def _with_reverse_edges(self, weights: NDArray[Any]) -> tuple[NDArray[np.intc], NDArray[Any]]:
        """Return the ends and the weights, with the reverse of each undirected edge appended."""
        undirected = ~self.is_directed
        all_ends = np.concatenate([self.ends, self.ends[::-1, undirected]], axis=1)
        all_weights = np.concatenate([weights, weights[undirected]])
        return all_ends, all_weights


class NetworkxWeights:
    """The weights of a caller's networkx graph. Calling the object yields the weighted edges."""

    def __init__(self, graph: nx.Graph[Any], objects: Sequence[Hashable], names: Sequence[str]) -> None:
        self._graph = graph
        self._objects = objects
        self._names = names

    def __call__(self) -> Iterator[Weighed]:
        name = dict(zip(self._objects, self._names, strict=True))
        undirected = not self._graph.is_directed()
        for tail, head, attributes in self._graph.edges(data=True):
            if tail in name and head in name:
                weight = _as_weight(attributes.get("weight"))
                yield name[tail], name[head], weight
                if undirected:
                    yield name[head], name[tail], weight

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the weights, because the caller's graph may hold objects that cannot be pickled."""
        edges = list(self())
        has_weights = any(weight is not None for _, _, weight in edges)
        return partial, (iter, edges if has_weights else [])
