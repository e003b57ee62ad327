"""The `Builder` collects what a parser finds. It applies the rules for names, direction and limits."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sccagents.errors import InputError, counted, located, quoted, visible
from sccagents.graphs.graph import MAX_EDGES, MAX_NODES, Graph
from sccagents.graphs.numbers import is_count
from sccagents.graphs.options import Reading, ReadOptions
from sccagents.graphs.weights import FileWeights, WeightStyle

MAX_DEPTH = 100

# An edge is stated to be directed (True) or undirected (False), or nothing is stated (None).
# The builder stores one byte for each edge, which is an index into this tuple.
_STATED_DIRECTIONS = (None, True, False)
_SIZE_ADVICE = "Read a part of the graph."
_POWERS_OF_TEN = 10 ** np.arange(1, 7)


class Builder:
    """A graph that is being read. A parser adds nodes and edges, and `finish` returns the result.

    A node's position is its index in the order in which the nodes were added. The parser keeps `line` up
    to date, so that errors and warnings say where they arose.
    """

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.line: int | None = None
        self.format = ""
        """The name of the format, for the line that describes how the file was read."""
        self.notes: list[str] = []
        """Further remarks for that line, such as "no header"."""
        self.directed = True
        """The direction of the edges that state none of their own."""
        self.bipartite = False
        """Whether tails and heads are numbered separately. Their names then begin with L and R."""
        self.positions: defaultdict[str, int] = defaultdict(count().__next__)
        """The position of each node, by its id. Looking up a new id adds the node."""
        self.edge_count = 0
        self.weight_style = WeightStyle()
        self.edge_attributes: set[str] = set()
        """The names of the attributes that the file gives to edges."""
        self._positions_by_number = np.empty(0, np.intc)
        """The position of each node whose id is a small number, or -1 where none is known yet."""
        self._labels: dict[int, str] = {}
        self._data: dict[int, dict[str, Any]] = {}
        self._tails = array("i")
        self._heads = array("i")
        self._stated_directions = bytearray()
        self._weighted_edges = array("i")
        """The indices of the edges that have a weight."""
        self._weight_texts = bytearray()
        """The weights of those edges as they were typed, each followed by a zero byte."""
        self._warnings: dict[str, str] = {}

    # Errors, warnings and limits

    def error(self, message: str) -> InputError:
        """Return an error that names the file and the current line."""
        return located(self.name, self.line, message)

    def cut_short_error(self, declared: int, found: int, noun: str = "edge", advice: str = "") -> InputError:
        """Return the error for a file that holds fewer items than it declares."""
        return self.error(
            f"the file declares {counted(declared, noun)} but holds {found:,}, so it seems cut short. "
            f"Get a whole copy, or correct the count.{advice}"
        )

    def warn(self, message: str, kind: str | None = None) -> None:
        """Record a warning at the current line. Of the warnings of one kind, only the first is kept."""
        key = kind or message
        if key not in self._warnings:
            self._warnings[key] = str(self.error(message))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings.values())

    def warn_if_miscounted(self, declared: int, found: int, noun: str) -> None:
        """Warn if the file declares another number of nodes or edges than it holds."""
        if declared != found:
            self.warn(
                f"the file declares {counted(declared, noun)} but holds {found:,}. Check that it is whole."
            )

    def warn_of_further_graphs(self) -> None:
        self.warn("the file holds more than one graph, and only the first was read. Save each by itself.")

    def check_size(self, nodes: int = 0, edges: int = 0) -> None:
        """Refuse a number of nodes or edges that is past the limit."""
        if nodes > MAX_NODES:
            raise self.error(f"the graph has more than the limit of {MAX_NODES:,} nodes. {_SIZE_ADVICE}")
        if edges > MAX_EDGES:
            raise self.error(f"the graph has more than the limit of {MAX_EDGES:,} edges. {_SIZE_ADVICE}")

    def check_depth(self, depth: int) -> None:
        """Refuse nesting that is deeper than the limit."""
        if depth > MAX_DEPTH:
            raise self.error(f"the nesting is deeper than the limit of {MAX_DEPTH}. Flatten the file.")

    def check_edge_count(self, declared: int) -> None:
        """Compare the edges that were read with the declared number. Too few are an error."""
        found = self.edge_count
        # Some published undirected graphs count each edge from both its ends.
        counted_twice = not self.directed and found >= 100 and declared == 2 * found
        if found < declared and not counted_twice:
            raise self.cut_short_error(declared, found)
        self.warn_if_miscounted(declared, found, "edge")

    # Nodes

    def add_node(
        self, identifier: str, label: str | None = None, data: Mapping[str, Any] | None = None
    ) -> int:
        """Add a node, or update it if its id is known. Return its position."""
        identifier = identifier.strip()
        if not identifier:
            raise self.error("a node's name is empty. Give it one.")
        position = self.positions[identifier]
        if position >= MAX_NODES:
            self.check_size(nodes=position + 1)
        if label and label.strip():
            self._labels[position] = label.strip()
        if data:
            self._data.setdefault(position, {}).update(data)
        return position

    def add_nodes(self, names: Iterable[str]) -> NDArray[np.intc]:
        """Add many nodes, and return their positions. The names must be trimmed and not empty."""
        positions = np.fromiter(map(self.positions.__getitem__, names), np.intc)
        self.check_size(nodes=len(self.positions))
        return positions

    def add_numbered_nodes(self, size: int, first: int = 1, prefix: str = "") -> None:
        """Add `size` nodes whose names count up from `first`."""
        self.check_size(nodes=size)
        self.add_nodes(f"{prefix}{number}" for number in range(first, first + size))

    def add_end_nodes(self, names: list[str]) -> NDArray[np.intc]:
        """Do the same as `add_nodes` for a column of edge ends, in which most names are repeats.

        Names that are small numbers are looked up in an array. That is faster than the dictionary, because
        the array fits in the processor's cache.
        """
        numbers = _as_small_numbers(names)
        if numbers is None:
            return self.add_nodes(names)
        capacity = len(self._positions_by_number)
        shortfall = int(numbers.max()) + 1 - capacity
        if shortfall > 0:
            growth = max(shortfall, capacity)
            self._positions_by_number = np.pad(self._positions_by_number, (0, growth), constant_values=-1)
        unknown = np.flatnonzero(self._positions_by_number[numbers] < 0)
        self._positions_by_number[numbers[unknown]] = self.add_nodes(map(names.__getitem__, unknown.tolist()))
        return self._positions_by_number[numbers]

    def parse_node_number(self, word: str, size: int) -> int:
        """Return the position of a node, in a format that numbers its nodes from 1 to `size`."""
        number = int(word) if is_count(word) else 0
        if not 1 <= number <= size:
            raise self.error(f"{quoted(word)} is not a node's number from 1 to {size:,}. Correct the line.")
        return number - 1

    def degree(self, position: int) -> int:
        """Count the edge ends at this node, with repeats and self-loops included."""
        as_tail = np.count_nonzero(np.frombuffer(self._tails, np.intc) == position)
        as_head = np.count_nonzero(np.frombuffer(self._heads, np.intc) == position)
        return int(as_tail + as_head)

    # Edges

    def add_edge(self, tail: int, head: int, directed: bool | None = None, weight: str | None = None) -> None:
        """Add an edge between two positions. `directed` is None if the edge states no direction itself."""
        if weight:
            self._weighted_edges.append(self.edge_count)
            self._weight_texts += weight.replace("\0", "?").encode(errors="replace") + b"\0"
        self.edge_count += 1
        if self.edge_count > MAX_EDGES:
            self.check_size(edges=self.edge_count)
        self._tails.append(tail)
        self._heads.append(head)
        self._stated_directions.append(_STATED_DIRECTIONS.index(directed))

    def add_named_edge(
        self, tail: str, head: str, directed: bool | None = None, weight: str | None = None
    ) -> None:
        """Add an edge between two ids, and add the two nodes if they are new."""
        self.add_edge(self.add_node(tail), self.add_node(head), directed, weight)

    def add_edges(
        self, tails: ArrayLike, heads: ArrayLike, directed: bool | None = None, weights: Sequence[str] = ()
    ) -> None:
        """Add many edges by position, with a weight for each edge or for none.

        numpy broadcasts the tails and heads, so one tail may be given with many heads.
        """
        all_tails, all_heads = np.broadcast_arrays(np.asarray(tails, np.intc), np.asarray(heads, np.intc))
        first_index = self.edge_count
        self.edge_count += all_tails.size
        self.check_size(edges=self.edge_count)
        self._tails.frombytes(all_tails.tobytes())
        self._heads.frombytes(all_heads.tobytes())
        self._stated_directions += bytes([_STATED_DIRECTIONS.index(directed)]) * all_tails.size
        if weights:
            self._weighted_edges.frombytes(np.arange(first_index, self.edge_count, dtype=np.intc).tobytes())
            self._weight_texts += "\0".join(weights).encode() + b"\0"

    def forget_edge_directions(self) -> None:
        """Drop the directions that single edges stated, because they turned out to be a user's attribute."""
        self._stated_directions = bytearray(self.edge_count)

    # The result

    def finish(self) -> Reading:
        """Make the graph, and return it with its description and the warnings."""
        self.line = None
        if not self.positions:
            raise self.error("the file holds no nodes. Write one edge on each line, such as: a b")
        names = self._choose_names()
        self._warn_of_similar_names(names)

        ends = np.stack([np.frombuffer(self._tails, np.intc), np.frombuffer(self._heads, np.intc)])
        direction_by_code = np.array([self._is_directed(stated) for stated in _STATED_DIRECTIONS])
        is_directed = direction_by_code[np.frombuffer(self._stated_directions, np.uint8)]
        undirected_ends = ends.compress(~is_directed, axis=1)
        tails, heads = np.concatenate([ends, undirected_ends[::-1]], axis=1)
        graph = Graph.build(names, tails, heads)
        graph = replace(
            graph,
            data={names[position]: data for position, data in self._data.items()},
            edge_attributes=self.edge_attributes,
        )
        if self._weight_texts or (self.weight_style.has_named_column and self.edge_count):
            weights = FileWeights(
                names,
                ends,
                is_directed,
                self._weighted_edges,
                self._weight_texts,
                self.name,
                self.weight_style,
            )
            graph = replace(graph, weighed=weights)
        self.check_size(edges=len(graph.tails))
        return Reading(graph, self._describe(graph, ends, undirected_ends), self.warnings)

    def _is_directed(self, stated: bool | None) -> bool:
        """Decide an edge's direction. The user's option comes first, then the edge, and then the file."""
        if self.options.directed is not None:
            return self.options.directed
        return self.directed if stated is None else stated

    def _choose_names(self) -> list[str]:
        """Name the nodes by their labels if all have different ones. Otherwise use the ids, and note it."""
        if len(set(self._labels.values())) == len(self.positions):
            return [self._labels[position] for position in range(len(self.positions))]
        if self._labels:
            self.notes.append("named by id since labels are missing or repeated")
        return list(self.positions)

    def _warn_of_similar_names(self, names: list[str]) -> None:
        """Warn of two names that were probably meant as one, such as Mill and mill."""
        joined = "".join(names)
        if joined.isascii() and joined == joined.lower():
            return
        first_spellings: dict[str, str] = {}
        for name in names:
            first = first_spellings.setdefault(normalize("NFKC", name).lower(), name)
            if first != name:
                difference = _describe_difference(first, name)
                self.warn(
                    f"{quoted(first)} and {quoted(name)} {difference}, and were read as two nodes. "
                    "If they are one, copy one spelling over the other.",
                    kind=difference,
                )

    def _describe(self, graph: Graph, ends: NDArray[np.intc], undirected_ends: NDArray[np.intc]) -> str:
        """Write the line that tells the user how the file was read, and what was dropped."""
        undirected_count = undirected_ends.shape[1]
        has_directed_edges = undirected_count < self.edge_count
        if not self.edge_count:
            direction = "directed" if self._is_directed(None) else "undirected"
        elif not undirected_count:
            direction = "directed"
        else:
            direction = "directed and undirected" if has_directed_edges else "undirected"

        # An undirected edge that was kept is one edge of the file, but two edges of the graph.
        if has_directed_edges:
            kept_undirected = _count_distinct_pairs(undirected_ends, len(graph))
        else:
            kept_undirected = len(graph.tails) // 2
        kept = len(graph.tails) - kept_undirected
        tails, heads = ends
        loops = int(np.count_nonzero(tails == heads))
        repeats = self.edge_count - loops - kept
        dropped = f"{counted(repeats, 'repeat')} and {counted(loops, 'self-loop')} dropped"
        return visible(f"{self.name}: {', '.join([self.format, direction, *self.notes])}; {dropped}")


def _as_small_numbers(names: list[str]) -> NDArray[np.int64] | None:
    """Convert the names to numbers, if each has at most seven digits and no leading zero."""
    joined = " ".join(names) + " "
    without_digits = joined.encode(errors="replace").translate(None, b"0123456789")
    if without_digits != b" " * len(names):
        return None
    numbers = np.fromstring(joined, np.int64, sep=" ")
    # A plain name takes one digit, one space, and one more digit for each power of ten that it reaches.
    # A leading zero or an eighth digit makes the text longer than that.
    expected_length = np.searchsorted(_POWERS_OF_TEN, numbers, side="right").sum() + 2 * len(names)
    return numbers if expected_length == len(joined) else None


def _count_distinct_pairs(ends: NDArray[np.intc], node_count: int) -> int:
    """Count the different undirected edges among these ends, without self-loops."""
    tails, heads = ends
    low, high = np.sort(ends[:, tails != heads], axis=0).astype(np.int64)
    return len(np.unique(low * node_count + high))


def _describe_difference(first: str, second: str) -> str:
    """Say how two names that look alike differ."""
    if normalize("NFC", first) == normalize("NFC", second):
        return "are spelled with two kinds of accent"
    if normalize("NFKC", first) == normalize("NFKC", second):
        return "differ only in a look-alike character, such as a no-break space"
    return "differ only in letter case"
