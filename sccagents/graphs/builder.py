"""Collects what a format's parser finds, and holds the rules for names, direction, repeats and limits."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, Literal
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sccagents.errors import InputError, counted, located, quoted, visible
from sccagents.graphs.graph import MAX_EDGES, MAX_NODES, Graph
from sccagents.graphs.numbers import is_count
from sccagents.graphs.options import Reading, ReadOptions
from sccagents.graphs.weights import FileWeights

MAX_DEPTH = 100

_STATED = (None, True, False)
_SMALLER = "Read a part of the graph."
_POWERS = 10 ** np.arange(1, 7)

_TWINS: dict[Literal["NFC", "NFKC"], str] = {
    "NFC": "are spelled with two kinds of accent",
    "NFKC": "differ only in a look-alike character, such as a no-break space",
}


class Builder:
    """A parser keeps `line` up to date, so that errors and warnings say where they arose."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.line: int | None = None
        self.format = ""
        self.notes: list[str] = []
        self.directed = True
        """The direction of the edges that state none of their own."""
        self.two_sets = False
        """Whether tails and heads are numbered apart, and so get L and R before their names."""
        self.positions: defaultdict[str, int] = defaultdict(count().__next__)
        self._by_number = np.empty(0, np.intc)
        self.edge_count = 0
        self._labels: dict[int, str] = {}
        self._data: dict[int, dict[str, Any]] = {}
        self._tails, self._heads, self._stated = array("i"), array("i"), bytearray()
        self._weighed, self._weights = array("i"), bytearray()
        """Which edges have a weight, and the weights as typed, each before a zero byte."""
        self._warnings: dict[str, str] = {}

    def error(self, message: str) -> InputError:
        return located(self.name, self.line, message)

    def warn(self, message: str, kind: str | None = None) -> None:
        """Of the warnings of one kind, only the first is kept."""
        if (kind or message) not in self._warnings:
            self._warnings[kind or message] = str(self.error(message))

    def check_size(self, nodes: int = 0, edges: int = 0) -> None:
        if nodes > MAX_NODES:
            raise self.error(f"the graph has more than the limit of {MAX_NODES:,} nodes. {_SMALLER}")
        if edges > MAX_EDGES:
            raise self.error(f"the graph has more than the limit of {MAX_EDGES:,} edges. {_SMALLER}")

    def check_depth(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self.error(f"the nesting is deeper than the limit of {MAX_DEPTH}. Flatten the file.")

    def cut_short(self, declared: int, held: int, noun: str = "edge", advice: str = "") -> InputError:
        return self.error(
            f"the file declares {counted(declared, noun)} but holds {held:,}, so it seems cut short. "
            f"Get a whole copy, or correct the count.{advice}"
        )

    def miscounted(self, declared: int, held: int, noun: str) -> None:
        if declared != held:
            self.warn(
                f"the file declares {counted(declared, noun)} but holds {held:,}. Check that it is whole."
            )

    def check_edge_count(self, declared: int) -> None:
        """Holds all the edges that were read against the number that the file declares."""
        held = self.edge_count
        # Some published undirected graphs count each edge from both its ends.
        doubled = not self.directed and held >= 100 and declared == 2 * held
        if held < declared and not doubled:
            raise self.cut_short(declared, held)
        self.miscounted(declared, held, "edge")

    def skip_further_graphs(self) -> None:
        self.warn("the file holds more than one graph, and only the first was read. Save each by itself.")

    def node(self, identifier: str, label: str | None = None, data: Mapping[str, Any] | None = None) -> int:
        if not (identifier := identifier.strip()):
            raise self.error("a node's name is empty. Give it one.")
        position = self.positions[identifier]
        if position >= MAX_NODES:
            self.check_size(nodes=position + 1)
        if label and (label := label.strip()):
            self._labels[position] = label
        if data:
            self._data.setdefault(position, {}).update(data)
        return position

    def numbered_nodes(self, size: int, first: int = 1, prefix: str = "") -> None:
        self.check_size(nodes=size)
        self.nodes(f"{prefix}{number}" for number in range(first, first + size))

    def nodes(self, names: Iterable[str]) -> NDArray[np.intc]:
        """The positions of many names, which are already trimmed and not empty."""
        found = np.fromiter(map(self.positions.__getitem__, names), np.intc)
        self.check_size(nodes=len(self.positions))
        return found

    def repeated_nodes(self, names: list[str]) -> NDArray[np.intc]:
        """`nodes` for the ends of edges. Numerals are looked up in an array, which fits in the cache."""
        joined = " ".join(names) + " "
        if joined.encode(errors="replace").translate(None, b"0123456789") != b" " * len(names):
            return self.nodes(names)
        numbers = np.fromstring(joined, np.int64, sep=" ")
        # With a leading zero, or past seven digits, a name is longer than its number.
        if np.searchsorted(_POWERS, numbers, side="right").sum() + 2 * len(names) != len(joined):
            return self.nodes(names)
        if (lacking := int(numbers.max()) + 1 - len(self._by_number)) > 0:
            self._by_number = np.pad(
                self._by_number, (0, max(lacking, len(self._by_number))), constant_values=-1
            )
        new = np.flatnonzero(self._by_number[numbers] < 0)
        self._by_number[numbers[new]] = self.nodes(map(names.__getitem__, new.tolist()))
        return self._by_number[numbers]

    def numbered(self, word: str, size: int) -> int:
        """The position of a node, in the formats that number them from 1."""
        if not is_count(word) or not 1 <= (number := int(word)) <= size:
            raise self.error(f"{quoted(word)} is not a node's number from 1 to {size:,}. Correct the line.")
        return number - 1

    def edge(self, tail: str, head: str, directed: bool | None = None, weight: str | None = None) -> None:
        self.link(self.node(tail), self.node(head), directed, weight)

    def link(self, tail: int, head: int, directed: bool | None = None, weight: str | None = None) -> None:
        if weight:
            self._weighed.append(self.edge_count)
            self._weights += weight.replace("\0", "?").encode(errors="replace") + b"\0"
        self.edge_count += 1
        if self.edge_count > MAX_EDGES:
            self.check_size(edges=self.edge_count)
        self._tails.append(tail)
        self._heads.append(head)
        self._stated.append(_STATED.index(directed))

    def links(
        self, tails: ArrayLike, heads: ArrayLike, directed: bool | None = None, weights: Sequence[str] = ()
    ) -> None:
        """Many edges by position, with a weight for each or for none. The two sides are broadcast."""
        sides = np.broadcast_arrays(np.asarray(tails, np.intc), np.asarray(heads, np.intc))
        before, self.edge_count = self.edge_count, self.edge_count + sides[0].size
        self.check_size(edges=self.edge_count)
        self._tails.frombytes(sides[0].tobytes())
        self._heads.frombytes(sides[1].tobytes())
        self._stated += bytes([_STATED.index(directed)]) * sides[0].size
        if weights:
            self._weighed.frombytes(np.arange(before, self.edge_count, dtype=np.intc).tobytes())
            self._weights += "\0".join(weights).encode() + b"\0"

    def forget_directions(self) -> None:
        """What the edges seemed to say of their direction turns out to be a user's attribute."""
        self._stated = bytearray(self.edge_count)

    def mentions(self, position: int) -> int:
        """How many ends of edges are at this node."""
        sides = (np.frombuffer(side, np.intc) for side in (self._tails, self._heads))
        return sum(int(np.count_nonzero(side == position)) for side in sides)

    def finish(self) -> Reading:
        self.line = None
        if not self.positions:
            raise self.error("the file holds no nodes. Write one edge on each line, such as: a b")
        ends = np.stack([np.frombuffer(side, np.intc) for side in (self._tails, self._heads)])
        one_way = np.array(list(map(self._is_directed, _STATED)))[np.frombuffer(self._stated, np.uint8)]
        arcs, both = ends.compress(one_way, axis=1), ends.compress(~one_way, axis=1)
        self._warn_of_twins(names := self._names())
        graph = Graph.build(names, *np.concatenate([ends, both[::-1]], axis=1))
        graph = replace(graph, data={names[position]: held for position, held in self._data.items()})
        if self._weights:
            graph = replace(graph, weighed=FileWeights(names, ends, one_way, self._weighed, self._weights))
        self.check_size(edges=len(graph.tails))
        loops = int(np.count_nonzero(arcs[0] == arcs[1]) + np.count_nonzero(both[0] == both[1]))
        pairs = len(graph.tails) // 2
        if arcs.size:
            low, high = np.sort(both[:, both[0] != both[1]], axis=0).astype(np.int64)
            pairs = len(np.unique(low * len(graph) + high))
        # Each distinct undirected edge stands for two of the graph's.
        repeats = self.edge_count - loops - (len(graph.tails) - pairs)
        directed = self._is_directed(None) if not self.edge_count else not both.size
        direction = "directed" if directed else "directed and undirected" if arcs.size else "undirected"
        dropped = f"{counted(repeats, 'repeat')} and {counted(loops, 'self-loop')} dropped"
        description = f"{self.name}: {', '.join([self.format, direction, *self.notes])}; {dropped}"
        return Reading(graph, visible(description), tuple(self._warnings.values()))

    def _warn_of_twins(self, names: list[str]) -> None:
        """Unicode can spell é or a space in several ways, and people type Mill for mill."""
        joined = "".join(names)
        if joined.isascii() and joined == joined.lower():
            return
        spellings: dict[str, str] = {}
        for name in names:
            if (twin := spellings.setdefault(normalize("NFKC", name).lower(), name)) != name:
                alike = (
                    how for form, how in _TWINS.items() if normalize(form, twin) == normalize(form, name)
                )
                how = next(alike, "differ only in letter case")
                self.warn(
                    f"{quoted(twin)} and {quoted(name)} {how}, and were read as two nodes. "
                    "If they are one, copy one spelling over the other.",
                    how,
                )

    def _is_directed(self, stated: bool | None) -> bool:
        return next(said for said in (self.options.directed, stated, self.directed) if said is not None)

    def _names(self) -> list[str]:
        if len(set(self._labels.values())) == len(self.positions):
            return [self._labels[position] for position in range(len(self.positions))]
        if self._labels:
            self.notes.append("named by id since labels are missing or repeated")
        return list(self.positions)
