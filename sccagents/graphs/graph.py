"""`Graph` is the one graph type that the engines see. It keeps sorted names, and edges as two arrays."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain, islice, pairwise, repeat
from math import isnan, nan
from operator import methodcaller
from typing import Any, cast

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike, NDArray

from sccagents.errors import InputError
from sccagents.graphs.weights import FileWeights, NetworkxWeights, Weighed, smallest_weights

MAX_NODES = 5_000_000
MAX_EDGES = 50_000_000

Indices = NDArray[np.int32]
"""An array of node positions."""

_FEW_EDGES = 50
"""Up to this many edges, networkx adds them faster than arrays can be set up. `check` makes thousands."""
_NUMBER = re.compile(r"0*([0-9]+)")


def natural_key(name: str) -> tuple[str, str]:
    """Return a sort key that puts 2 before 10, and a2 before a10."""
    return _NUMBER.sub(_with_length_in_front, name), name


def _with_length_in_front(number: re.Match[str]) -> str:
    """Write a number's length as one character before its digits, so that shorter numbers sort first."""
    digits = number[1]
    return f"0{chr(len(digits) % 0xD800)}{digits}"


def _natural_order(names: Sequence[str]) -> list[int]:
    """Return the positions of the names, sorted by `natural_key`."""
    joined = "".join(names)
    # numpy sorts much faster, if the names are different numbers that fit in 64 bits.
    if joined.isascii() and joined.isdigit() and all(names) and max(map(len, names)) < 19:
        numbers = np.fromstring(" ".join(names), np.int64, sep=" ")
        order = np.argsort(numbers)
        if np.diff(numbers[order]).all():
            return cast("list[int]", order.tolist())
    return sorted(range(len(names)), key=lambda position: natural_key(names[position]))


def split_at(bounds: Iterable[int], members: Indices) -> list[list[int]]:
    """Cut the array into lists. Each list runs from one bound to the next."""
    flat = members.tolist()
    return [flat[start:end] for start, end in pairwise(bounds)]


@dataclass(frozen=True, eq=False)
class Graph:
    """A directed graph. The node at position i is `names[i]`, and edge j goes from `tails[j]` to `heads[j]`.

    The names are in natural order. The edges are distinct, sorted by tail and then head, and never
    self-loops.
    """

    names: Sequence[str]
    tails: Indices
    heads: Indices
    objects: Sequence[Hashable]
    """The object that a Python caller gave for each node, or else the node's name."""
    data: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The attributes of each node that has some, by its name."""
    weighed: Callable[[], Iterable[Weighed]] = field(default=tuple, repr=False)
    """A function that fetches the edges with their weights. Few runs need them, so they are not copied."""
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    """Where each node of a geometric graph lies in the unit square, by its name."""
    edge_attributes: Set[Hashable] = field(default=frozenset(), repr=False)
    """The names of the attributes that its source gave to edges. Of their values, only weights are kept."""

    @classmethod
    def build(
        cls,
        names: Sequence[str],
        tails: ArrayLike,
        heads: ArrayLike,
        objects: Sequence[Hashable] | None = None,
    ) -> Graph:
        """Make a graph from distinct names in any order, and from edges given as positions in that list.

        Repeated edges and self-loops are dropped.
        """
        size = len(names)
        order = _natural_order(names)
        new_position = np.empty(size, np.int64)
        new_position[order] = np.arange(size)
        new_tails = new_position[np.asarray(tails, np.int64)]
        new_heads = new_position[np.asarray(heads, np.int64)]
        # Each edge is coded as one number, so one sort orders the edges and brings repeats together.
        codes = (new_tails * size + new_heads)[new_tails != new_heads]
        codes.sort()
        is_first = np.ones(len(codes), np.bool_)
        is_first[1:] = codes[1:] != codes[:-1]
        new_tails, new_heads = np.divmod(codes[is_first], max(size, 1))
        sorted_names = [names[position] for position in order]
        sorted_objects = sorted_names if objects is None else [objects[position] for position in order]
        return cls(sorted_names, new_tails.astype(np.int32), new_heads.astype(np.int32), sorted_objects)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[str, str]],
        nodes: Iterable[str] = (),
        weights: Mapping[tuple[str, str], float] | None = None,
        data: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Graph:
        """Make a graph from edges given by name. `nodes` may add nodes that have no edge."""
        index: dict[str, int] = {}
        ends = [index.setdefault(name, len(index)) for name in chain.from_iterable(edges)]
        for name in nodes:
            index.setdefault(name, len(index))
        return replace(
            cls.build(list(index), ends[0::2], ends[1::2]),
            data={name: fields for name, fields in (data or {}).items() if fields and name in index},
            weighed=partial(iter, [(*edge, weight) for edge, weight in (weights or {}).items()]),
        )

    @classmethod
    def from_networkx(cls, graph: nx.Graph[Any]) -> Graph:
        """Convert a networkx graph of any class. An undirected edge becomes one edge in each direction."""
        if not len(graph):
            raise InputError("the networkx graph has no nodes. Add at least one.")
        objects = [node for node, _ in graph.adjacency()]
        neighbours = [row for _, row in graph.adjacency()]
        index = {node: position for position, node in enumerate(objects)}
        heads = np.fromiter(map(index.__getitem__, chain.from_iterable(neighbours)), np.int64)
        tails = np.repeat(np.arange(len(objects)), list(map(len, neighbours)))
        names = _distinct_names(objects)
        return replace(
            cls.build(names, tails, heads, objects),
            data={names[index[node]]: dict(fields) for node, fields in graph.nodes(data=True) if fields},
            weighed=NetworkxWeights(graph, objects, names),
            edge_attributes=_attribute_names(neighbours, graph.is_multigraph()),
        )

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def index(self) -> dict[str, int]:
        """The position of each node, by its name."""
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def weights(self) -> Mapping[tuple[int, int], float]:
        """The weight of each edge that has one, by the positions of its tail and head.

        A weight that is not a number raises `InputError`.
        """
        return smallest_weights(self.weighed(), self.index)

    def weight_warnings(self) -> list[str]:
        """Word the doubts about the weights of a file or a networkx graph."""
        return self.weighed.warnings() if isinstance(self.weighed, FileWeights | NetworkxWeights) else []

    @cached_property
    def successors(self) -> list[list[int]]:
        """For each node, the positions of the nodes that its edges lead to."""
        return self._grouped(self.tails, self.heads)

    @cached_property
    def predecessors(self) -> list[list[int]]:
        """For each node, the positions of the nodes whose edges lead to it."""
        return self._grouped(self.heads, self.tails[np.argsort(self.heads, kind="stable")])

    def _grouped(self, ends: Indices, neighbours: Indices) -> list[list[int]]:
        """Cut `neighbours` into one list for each node. A node gets an entry each time it is in `ends`."""
        degrees = np.bincount(ends, minlength=len(self))
        return split_at([0, *np.cumsum(degrees).tolist()], neighbours)

    def edges(self) -> Iterable[tuple[str, str]]:
        """Return each edge as the names of its tail and head."""
        name = self.names.__getitem__
        return zip(map(name, self.tails.tolist()), map(name, self.heads.tolist()), strict=True)

    def to_networkx(self, attributes: bool = False) -> nx.DiGraph[str]:
        """Convert to networkx. With `attributes`, nodes carry their data and edges their numeric `weight`."""
        if not attributes:
            return self._build_networkx({} for _ in range(len(self.tails)))
        weights = self._weights_in_edge_order()
        graph = self._build_networkx({} if isnan(weight) else {"weight": weight} for weight in weights)
        graph.add_nodes_from((name, dict(fields)) for name, fields in self.data.items())
        return graph

    def _weights_in_edge_order(self) -> Iterable[float]:
        """Return one weight for each edge, with NaN for an edge that has none."""
        if isinstance(self.weighed, FileWeights):
            return cast("list[float]", self.weighed.in_edge_order(self.index).tolist())
        if not self.weights:
            return repeat(nan, len(self.tails))
        edges = zip(self.tails.tolist(), self.heads.tolist(), strict=True)
        return map(self.weights.get, edges, repeat(nan))

    def _build_networkx(self, edge_attributes: Iterable[dict[str, float]]) -> nx.DiGraph[str]:
        """Make a networkx graph, given one dictionary of attributes for each edge.

        On a large graph, `add_edges_from` would take longer than reading the file did. So this method
        fills networkx's own dictionaries of neighbours. An edge's two ends must share its attributes.
        """
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.names)
        if len(self.tails) <= _FEW_EDGES:
            graph.add_edges_from(
                (*ends, data) for ends, data in zip(self.edges(), edge_attributes, strict=True)
            )
            return graph
        names = np.array(self.names, object)
        attributes = np.fromiter(edge_attributes, object, len(self.tails))
        _fill_adjacency(graph, self.tails, names[self.heads], attributes)
        # The successors in a reversed view are the predecessors in the graph itself.
        by_head = np.argsort(self.heads, kind="stable")
        _fill_adjacency(
            graph.reverse(copy=False), self.heads, names[self.tails[by_head]], attributes[by_head]
        )
        return graph


def _fill_adjacency(
    graph: nx.DiGraph[str], ends: Indices, neighbours: NDArray[Any], attributes: NDArray[Any]
) -> None:
    """Give each node, in order, as many of the neighbours as the number of times that it is in `ends`."""
    entries = zip(neighbours, attributes, strict=True)
    degrees = np.bincount(ends, minlength=len(graph)).tolist()
    for (_, successors), degree in zip(graph.adjacency(), degrees, strict=True):
        successors.update(islice(entries, degree))


def _attribute_names(rows: Iterable[Mapping[Any, Any]], is_multigraph: bool) -> set[Hashable]:
    """Gather the names of the edges' attributes, from the rows of a networkx graph's adjacency."""
    values = methodcaller("values")
    edges = chain.from_iterable(map(values, rows))
    if is_multigraph:
        edges = chain.from_iterable(map(values, edges))
    return set(chain.from_iterable(filter(None, edges)))


def _distinct_names(objects: Sequence[Hashable]) -> list[str]:
    """Give each object a name of its own. The nodes 1 and "1" print alike, so the later one is "1 (2)"."""
    names = list(map(str, objects))
    taken = set(names)
    if len(taken) == len(names):
        return names
    occurrences: Counter[str] = Counter()
    for position, name in enumerate(list(names)):
        occurrences[name] += 1
        if occurrences[name] > 1:
            while f"{name} ({occurrences[name]})" in taken:
                occurrences[name] += 1
            names[position] = f"{name} ({occurrences[name]})"
            taken.add(names[position])
    return names
