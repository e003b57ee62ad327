"""The one graph type that the engines see: names in natural order, and edges as two arrays."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain, islice, pairwise, repeat
from math import nan
from typing import Any, cast

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike, NDArray

from sccagents.errors import InputError
from sccagents.graphs.weights import FileWeights, NetworkxWeights, Weighed, smallest_weights

MAX_NODES = 5_000_000
MAX_EDGES = 50_000_000

Indices = NDArray[np.int32]

_NUMBER = re.compile(r"0*([0-9]+)")


def natural_key(name: str) -> tuple[str, str]:
    """Sorts 2 before 10, and a2 before a10, by writing each number's length in front of it."""
    return _NUMBER.sub(lambda number: f"0{chr(len(number[1]) % 0xD800)}{number[1]}", name), name


def _natural_order(names: Sequence[str]) -> list[int]:
    joined = "".join(names)
    if joined.isascii() and joined.isdigit() and all(names) and max(map(len, names)) < 19:
        numbers = np.fromstring(" ".join(names), np.int64, sep=" ")
        if np.diff(numbers[order := np.argsort(numbers)]).all():
            return cast("list[int]", order.tolist())
    return sorted(range(len(names)), key=lambda position: natural_key(names[position]))


def split_at(bounds: Iterable[int], members: Indices) -> list[list[int]]:
    flat = members.tolist()
    return [flat[start:end] for start, end in pairwise(bounds)]


@dataclass(frozen=True, eq=False)
class Graph:
    """Node i is `names[i]`. Edges are distinct, sorted by (tail, head), and hold no self-loops."""

    names: Sequence[str]
    tails: Indices
    heads: Indices
    objects: Sequence[Hashable]
    """What a Python caller knows each node as: their own object, or else its name."""
    data: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The attributes of each node that has some, by its name."""
    weighed: Callable[[], Iterable[Weighed]] = field(default=tuple, repr=False)
    """Fetches the source's weights, which few runs need."""

    @classmethod
    def build(
        cls,
        names: Sequence[str],
        tails: ArrayLike,
        heads: ArrayLike,
        objects: Sequence[Hashable] | None = None,
    ) -> Graph:
        """From distinct names in any order, and edges as positions in that list."""
        size = len(names)
        order = _natural_order(names)
        rank = np.empty(size, np.int64)
        rank[order] = np.arange(size)
        starts, ends = rank[np.asarray(tails, np.int64)], rank[np.asarray(heads, np.int64)]
        codes = (starts * size + ends)[starts != ends]
        codes.sort()
        first = np.ones(len(codes), np.bool_)
        first[1:] = codes[1:] != codes[:-1]
        starts, ends = np.divmod(codes[first], max(size, 1))
        ordered = [names[position] for position in order]
        known_as = ordered if objects is None else [objects[position] for position in order]
        return cls(ordered, starts.astype(np.int32), ends.astype(np.int32), known_as)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[str, str]],
        nodes: Iterable[str] = (),
        weights: Mapping[tuple[str, str], float] | None = None,
        data: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Graph:
        index: dict[str, int] = {}
        ends = [index.setdefault(name, len(index)) for name in chain.from_iterable(edges)]
        for name in nodes:
            index.setdefault(name, len(index))
        return replace(
            cls.build(list(index), ends[0::2], ends[1::2]),
            data={name: held for name, held in (data or {}).items() if held and name in index},
            weighed=partial(iter, [(*edge, weight) for edge, weight in (weights or {}).items()]),
        )

    @classmethod
    def from_networkx(cls, graph: nx.Graph[Any]) -> Graph:
        """Any networkx class. An undirected graph lists each edge from both ends, so it gives two."""
        if not len(graph):
            raise InputError("the networkx graph has no nodes. Add at least one.")
        objects, rows = [node for node, _ in graph.adjacency()], [row for _, row in graph.adjacency()]
        index = {node: position for position, node in enumerate(objects)}
        heads = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int64)
        tails = np.repeat(np.arange(len(objects)), list(map(len, rows)))
        names = _distinct_names(objects)
        return replace(
            cls.build(names, tails, heads, objects),
            data={names[index[node]]: dict(held) for node, held in graph.nodes(data=True) if held},
            weighed=NetworkxWeights(graph, objects, names),
        )

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def weights(self) -> Mapping[tuple[int, int], float]:
        """By the positions of tail and head, for the edges that have one. Raises if one is no number."""
        return smallest_weights(self.weighed(), self.index)

    @cached_property
    def successors(self) -> list[list[int]]:
        return self._grouped(self.tails, self.heads)

    @cached_property
    def predecessors(self) -> list[list[int]]:
        return self._grouped(self.heads, self.tails[np.argsort(self.heads, kind="stable")])

    def _grouped(self, owners: Indices, members: Indices) -> list[list[int]]:
        return split_at([0, *np.cumsum(np.bincount(owners, minlength=len(self))).tolist()], members)

    def edges(self) -> Iterable[tuple[str, str]]:
        name = self.names.__getitem__
        return zip(map(name, self.tails.tolist()), map(name, self.heads.tolist()), strict=True)

    def to_networkx(self, attributes: bool = False) -> nx.DiGraph[str]:
        """With `attributes`, nodes carry their data, and edges their `weight` if it is a number."""
        if not attributes:
            return self._networkx({} for _ in range(len(self.tails)))
        if isinstance(self.weighed, FileWeights):
            weights: Iterable[float] = self.weighed.in_order(self.index).tolist()
        else:
            edges = zip(self.tails.tolist(), self.heads.tolist(), strict=True)
            weights = (
                map(self.weights.get, edges, repeat(nan)) if self.weights else repeat(nan, len(self.tails))
            )
        graph = self._networkx({"weight": weight} if weight == weight else {} for weight in weights)
        graph.add_nodes_from((name, dict(held)) for name, held in self.data.items())
        return graph

    def _networkx(self, held: Iterable[dict[str, float]]) -> nx.DiGraph[str]:
        """Fills each node's dictionaries in one go: `add_edges_from` takes longer than reading a file."""
        graph: Any = nx.DiGraph()
        graph.add_nodes_from(self.names)
        names, attributes = np.array(self.names, object), np.fromiter(held, object, len(self.tails))
        by_head = np.argsort(self.heads, kind="stable")
        for rows, owners, others, shared in (  # an edge's two ends share its dictionary of attributes
            (graph._succ, self.tails, self.heads, attributes),
            (graph._pred, self.heads, self.tails[by_head], attributes[by_head]),
        ):
            entries = zip(names[others], shared, strict=True)
            degrees = np.bincount(owners, minlength=len(self)).tolist()
            for row, degree in zip(rows.values(), degrees, strict=True):
                row.update(islice(entries, degree))
        return cast("nx.DiGraph[str]", graph)


def _distinct_names(objects: Sequence[Hashable]) -> list[str]:
    """Nodes such as 1 and "1" print alike but are two nodes, so the later one is numbered."""
    names = list(map(str, objects))
    taken = set(names)
    if len(taken) < len(names):
        seen: Counter[str] = Counter()
        for position, name in enumerate(list(names)):
            seen[name] += 1
            if seen[name] > 1:
                while (numbered := f"{name} ({seen[name]})") in taken:
                    seen[name] += 1
                names[position] = numbered
                taken.add(numbered)
    return names
