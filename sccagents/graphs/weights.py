"""This module fetches the weights of edges from a file or a networkx graph, when a run asks for them."""

from __future__ import annotations

import re
from array import array
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sccagents.errors import InputError, counted, located, quoted
from sccagents.graphs.numbers import (
    Cell,
    Column,
    as_numbers,
    choice_of_readings,
    may_have_two_readings,
    merged_integers,
    read_column,
)

Weighed = tuple[str, str, Cell]
"""An edge's tail, head and weight. The weight is None if it is absent, and text if it is not a number."""

# This matches a whole cell such as {'weight': 2, 'colour': 'red'}, and captures the weight if there is one.
_ATTRIBUTE_DICTIONARY = re.compile(
    r"""(?<![^\0])\{(?:[^\0]*?['"]weight['"]: ?(?:np\.\w+\(|['"])?([^,})'"\0]*))?[^\0]*"""
)


_MOST_EDGES_NAMED = 3


@dataclass
class WeightStyle:
    """What a parser knows about the way in which its file writes weights."""

    free_form: bool = False
    """Whether the file is a table, whose numbers follow no grammar. Only there may 1.200 mean 1200."""
    decimal_comma: bool | None = None
    omits_ones: bool = False
    """Whether the format itself says that an edge with no weight weighs 1."""
    has_named_column: bool = False
    """Whether a header promises weights, so that a user is to be told even if all are missing."""
    doubt: str | None = None
    """The parser's own warning about the weights. It matters only to a caller that uses them."""


def _name_edges(edges: Sequence[Weighed]) -> str:
    """Name the first few of these edges, for a warning."""
    named = ", ".join(f"{quoted(tail)} to {quoted(head)}" for tail, head, _ in edges[:_MOST_EDGES_NAMED])
    return named + (", ..." if len(edges) > _MOST_EDGES_NAMED else "")


def _has_weights(column: Column) -> bool:
    return any(weight is not None for weight in column.cells)


def _column_warnings(edges: Sequence[Weighed], column: Column, expects_weights: bool) -> Iterator[str]:
    """Warn of a second reading of the weights, and of edges that lack a weight which is expected."""
    if column.doubt:
        tail, head, _ = edges[column.doubt.position]
        yield f"on the edge from {quoted(tail)} to {quoted(head)}, the weight {column.doubt.message}"
    missing = [(tail, head, None) for tail, head, weight in edges if weight is None and tail != head]
    if missing and expects_weights:
        yield (
            f"there is no weight on {counted(len(missing), 'edge')} ({_name_edges(missing)}), "
            "so 1 is used. Give every edge a weight."
        )


def smallest_weights(edges: Iterable[Weighed], index: Mapping[str, int]) -> dict[tuple[int, int], float]:
    """Return the weight of each edge that has one, by the positions of its ends.

    Of repeated edges, the lightest counts. A repeat with no weight counts as 1.
    """
    weights: dict[tuple[int, int], float] = {}
    unweighted = []
    numbers = []
    for tail, head, weight in edges:
        if tail == head or tail not in index or head not in index:
            continue
        edge = index[tail], index[head]
        if isinstance(weight, str):
            advice = choice_of_readings(weight) or "Correct it, or leave it out."
            raise InputError(
                f"the weight {quoted(weight)} of the edge from {quoted(tail)} to {quoted(head)} is not a "
                f"number. {advice}"
            )
        if weight is None:
            unweighted.append(edge)
            continue
        numbers.append(weight)
        if edge not in weights or weight < weights[edge]:
            weights[edge] = float(weight)
    merged = merged_integers(numbers)
    if merged:
        raise InputError(f"the weights {merged}")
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
    file: str
    style: WeightStyle

    def __call__(self) -> Iterator[Weighed]:
        weights = np.full(len(self.is_directed), None)
        weights[self.weighted_edges] = as_numbers(self._cells(), self.style.decimal_comma)
        ends, weights = self._with_reverse_edges(weights)
        tails, heads = np.array(self.names, object)[ends]
        return zip(tails, heads, weights, strict=True)

    def warnings(self) -> list[str]:
        """Word the doubts about the weights, for a run whose nodes have used them."""
        _, column = self._column
        style = self.style
        expects_weights = style.has_named_column or (_has_weights(column) and not style.omits_ones)
        return self._located(self._doubts(expects_weights))

    def export_warnings(self) -> list[str]:
        """Word the doubts about the weights that `in_edge_order` gives, and name those that it loses.

        An edge with no weight is left to the run that uses it, unless no edge has one: no run can tell that.
        """
        numbers = self.numbers[self.weighted_edges]
        sizes = abs(numbers)
        may_be_thousands = self.style.free_form and may_have_two_readings(self.texts.decode())
        if not (may_be_thousands or np.isnan(numbers).any() or (sizes >= 2**53).any()):
            return self._located([])  # Most files need no look at each cell.
        edges, column = self._column
        doubts = list(self._doubts(self.style.has_named_column and not _has_weights(column)))
        texts = [edge for edge in edges if isinstance(edge[2], str)]
        if texts:
            doubts.append(
                f"a weight that is not a number, such as {quoted(texts[0][2])}, was left off "
                f"{counted(len(texts), 'edge')} ({_name_edges(texts)}), so a run would use 1. "
                "Write plain numbers, or pass weights=False."
            )
        merged = merged_integers(column.cells)
        if merged:
            doubts.append(f"the weights {merged}")
        return self._located(doubts)

    def _doubts(self, expects_weights: bool) -> Iterator[str]:
        edges, column = self._column
        if not self.style.free_form:
            column = Column(column.cells)
        return _column_warnings(edges, column, expects_weights)

    def _located(self, doubts: Iterable[str]) -> list[str]:
        own = [self.style.doubt] if self.style.doubt else []
        return own + [str(located(self.file, None, doubt)) for doubt in doubts]

    @cached_property
    def _column(self) -> tuple[list[Weighed], Column]:
        """The edges of the file with their weights, and the same weights as one column."""
        texts = np.full(len(self.is_directed), "", object)
        texts[self.weighted_edges] = self._cells()
        column = read_column(texts.tolist(), self.style.decimal_comma)
        tails, heads = np.array(self.names, object)[self.ends]
        return list(zip(tails, heads, column.cells, strict=True)), column

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The weight of each edge of the file. NaN stands for a weight that is absent or is not a number."""
        numbers = np.full(len(self.is_directed), np.nan)
        cells = self._cells()
        try:
            numbers[self.weighted_edges] = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            parsed = as_numbers(cells, self.style.decimal_comma)
            numbers[self.weighted_edges] = [
                float(value) if isinstance(value, int | float) else np.nan for value in parsed
            ]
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
        return text.split("\0") if self.texts else []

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
        edges, _ = self._read()
        yield from edges
        if not self._graph.is_directed():
            yield from ((head, tail, weight) for tail, head, weight in edges)

    def warnings(self) -> list[str]:
        """Word the doubts about the weights, for a run whose nodes have used them."""
        expects_weights = any("weight" in data for _, _, data in self._graph.edges(data=True))
        return [f"The networkx graph: {doubt}" for doubt in _column_warnings(*self._read(), expects_weights)]

    def _read(self) -> tuple[list[Weighed], Column]:
        """Return the graph's own edges with their weights, and the same weights as one column."""
        name = dict(zip(self._objects, self._names, strict=True))
        edges: Iterable[tuple[Hashable, Hashable, object]] = self._graph.edges(data="weight")
        given = [edge for edge in edges if edge[0] in name and edge[1] in name]
        column = read_column([weight for _, _, weight in given])
        pairs = zip(given, column.cells, strict=True)
        return [(name[tail], name[head], weight) for (tail, head, _), weight in pairs], column

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the weights, because the caller's graph may hold objects that cannot be pickled."""
        edges = list(self())
        has_weights = any(weight is not None for _, _, weight in edges)
        return partial, (iter, edges if has_weights else [])
