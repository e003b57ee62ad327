"""This module draws the wide inputs, which `check` tries on a protocol that declares `check_inputs`.

Every value and weight is a whole multiple of a power of two, and those of one case are of like size. So their
sums are exact in any order, and rounding cannot fail a right solution.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from sccagents.errors import counted, visible
from sccagents.graphs.families import TWO_WAY, WORDS, Shape, fewest_nodes, random_member, random_weights
from sccagents.graphs.graph import Graph
from sccagents.protocols.interface import CheckInputs

SMALL_CASES = 240
MOST_SMALL_NODES = 8
LONG_PATH = 110
"""A path of this many nodes outlasts the round numbers after which a solution may give up, up to 100."""
_SHORTER_PATH = 40
CROWD = 20
"""A node of a crowded graph has this many neighbours, so a solution must read all of a long inbox."""
LARGEST_ID = 2**40
_WORDS = ("ash", "birch", "cedar", "elm", "fir", "hazel", "larch", "maple", "oak", "pine", "rowan", "yew")


class _Range(NamedTuple):
    """The numbers `offset + unit * k`, for each whole k from `low` to `high`."""

    low: int
    high: int
    unit: float = 1
    offset: float = 0

    def draw(self, rng: random.Random) -> float:
        return float(self.offset + self.unit * rng.randint(self.low, self.high))

    def draw_distinct(self, count: int, rng: random.Random) -> list[float]:
        """Draw different numbers. A range that has too few is stretched, and keeps its signs."""
        stretch = 1 if self.high - self.low >= count - 1 else count
        multiples = rng.sample(range(self.low * stretch, self.high * stretch + 1), count)
        return [float(self.offset + self.unit * multiple) for multiple in multiples]


_UNEQUAL_VALUES = (
    _Range(-9, -1),
    _Range(-3, 3),
    _Range(-2, 0),
    _Range(0, 1),
    _Range(1, 1000),
    _Range(-8, 8, unit=0.25),
    _Range(1, 1023, unit=2**-10),
    _Range(1, 9, unit=2**-40),
    _Range(0, 9, offset=2**40),
    _Range(1, 9, unit=2**100),
    _Range(-9, -1, unit=2**100),
)
_VALUES: dict[CheckInputs, Sequence[_Range]] = {
    "any": (*_UNEQUAL_VALUES, _Range(5, 5), _Range(0, 0)),
    "distinct": _UNEQUAL_VALUES,
    "ids": (_Range(1, 9), _Range(1, 1000), _Range(1, LARGEST_ID), _Range(-9, 0, offset=LARGEST_ID)),
}
_WEIGHTS = (
    _Range(1, 2),
    _Range(1, 9),
    _Range(1, 1000),
    _Range(1, 64, unit=2**-6),
    _Range(1, 9, unit=2**-40),
    _Range(1, 9, offset=2**40),
    _Range(1, 9, unit=2**70),
)
_VALUE_WORDS: dict[CheckInputs, str] = {
    "any": "values that are negative, zero, fractional, very large or equal",
    "distinct": "values that all differ, and are negative, zero, fractional or very large",
    "ids": "values that are distinct whole numbers up to 2^40, in any order",
}


def are_allowed(values: Iterable[float], kind: CheckInputs) -> bool:
    """Say whether a protocol that declares this kind of inputs is meant for these values."""
    listed = list(values)
    if kind == "ids" and not all(value % 1 == 0 and 1 <= value <= LARGEST_ID for value in listed):
        return False
    return kind == "any" or len(set(listed)) == len(listed)


class Drawn(NamedTuple):
    """The inputs of one case."""

    graph: Graph
    values: dict[str, float]
    parameters: dict[str, str]


@dataclass(frozen=True)
class WideInputs:
    """The sequence of the wide inputs of one check. Small graphs come before crowded and long ones."""

    kind: CheckInputs
    family: str | None
    node_parameters: Sequence[str]
    """The parameters that name a node, and that may name any."""
    only_graph: Graph | None = None
    """The scenario's own graph, if no other can be tried. It keeps its names."""
    most_small_nodes: int = MOST_SMALL_NODES
    most_nodes: int = LONG_PATH
    """The number of nodes on the longest path."""
    small_cases: int = SMALL_CASES

    def __len__(self) -> int:
        return self.small_cases + len(self._large_shapes)

    def draw(self, position: int, seed: int) -> Drawn:
        """Draw the inputs of one case. The ranges of values take turns, so each meets graphs of all sizes."""
        rng = random.Random(f"{seed} wide")
        is_large = position >= self.small_cases
        if self.only_graph:
            names = list(self.only_graph.names)
            edges = list(self.only_graph.edges())
        else:
            shape = (
                self._large_shapes[position - self.small_cases] if is_large else self._small(position, rng)
            )
            names = [str(number + 1) for number in range(shape.size)] if is_large else _names(shape.size, rng)
            edges = [(names[tail], names[head]) for tail, head in dict.fromkeys(shape.edges)]

        if is_large:  # the extremes lie at the two ends, so that each must travel the whole way
            values = sorted(_Range(1, 1000).draw_distinct(len(names), rng), reverse=position % 2 == 0)
            parameters = dict.fromkeys(self.node_parameters, names[0])
        else:
            values = self._values(position, len(names), rng)
            parameters = {key: rng.choice(names) for key in self.node_parameters}
        weight_range = rng.choice(_WEIGHTS)
        weights = random_weights(edges, self.family, lambda: weight_range.draw(rng))
        graph = Graph.from_edges(edges, names, weights, self.only_graph.data if self.only_graph else None)
        value_of = dict(zip(names, values, strict=True))
        return Drawn(graph, {name: value_of[name] for name in graph.names}, parameters)

    def _values(self, position: int, count: int, rng: random.Random) -> list[float]:
        ranges = _VALUES[self.kind]
        chosen = ranges[position % len(ranges)]
        if self.kind == "any":
            return [chosen.draw(rng) for _ in range(count)]
        return chosen.draw_distinct(count, rng)

    def _small(self, position: int, rng: random.Random) -> Shape:
        fewest = fewest_nodes(self.family)
        size = fewest + position * (self.most_small_nodes - fewest + 1) // self.small_cases
        return random_member(self.family, size, rng)

    @cached_property
    def _large_shapes(self) -> list[Shape]:
        return self._crowded_shapes() + self._long_shapes()

    def _long_shapes(self) -> list[Shape]:
        """Give the family's graphs in which news has farthest to go. Their nodes stand in order."""
        if self.only_graph or self.family == "complete" or self.most_nodes <= self.most_small_nodes:
            return []
        shorter = min(_SHORTER_PATH, self.most_nodes)
        if self.family in ("ring", "two-way-ring"):
            return [
                _path(size, self.family in TWO_WAY, is_closed=True) for size in (self.most_nodes, shorter)
            ]
        shapes = [_path(self.most_nodes, is_two_way=True)]
        if self.family not in TWO_WAY:
            shapes += [_path(shorter, is_closed=True)] * 2
        if self.family is None:
            shapes += [_path(shorter)] * 2
        return shapes

    def _crowded_shapes(self) -> list[Shape]:
        """Give the family's graphs with the longest inboxes. Each comes twice, for both orders of values."""
        if self.only_graph or self.family in ("ring", "two-way-ring") or self.most_nodes <= CROWD:
            return []
        nodes = range(CROWD + 1)
        if self.family == "tree":
            graphs = [[link for link in permutations(nodes, 2) if 0 in link]]
        else:
            graphs = [list(permutations(nodes, 2))]
        if self.family is None:  # each node sends to all later nodes, or to all earlier ones
            graphs += [list(combinations(nodes, 2)), list(combinations(reversed(nodes), 2))]
        return [Shape(len(nodes), tuple(edges)) for edges in graphs for _ in range(2)]

    def coverage(self) -> list[str]:
        """Say in words what these inputs cover, as the lines of a summary."""
        inputs = [_VALUE_WORDS[self.kind], "positive weights of all sizes"]
        if self.only_graph:
            graphs = f"{counted(self.small_cases, 'more run')} on the first graph"
        else:
            kind = WORDS.get(str(self.family), "digraphs")
            graphs = f"{counted(self.small_cases, 'run')} on {kind} of up to {self.most_small_nodes} nodes"
            inputs.append("names that are words or numbers")
        inputs += [f"any node as `{visible(key)}`" for key in self.node_parameters]
        lines = [f"{graphs}, with {'; '.join(inputs)}"]
        long_shapes = self._long_shapes()
        if long_shapes:
            lines.append(
                f"{counted(len(long_shapes), 'run')} on paths or rings of up to {self.most_nodes} nodes"
            )
        crowded_shapes = self._crowded_shapes()
        if crowded_shapes:
            lines.append(f"{counted(len(crowded_shapes), 'run')} in which a node hears {CROWD} neighbours")
        return lines


def _names(count: int, rng: random.Random) -> list[str]:
    """Draw names. As text, numbers of different lengths stand in another order than they do as numbers."""
    numbers = [str(number) for number in (*range(5, 15), 0, 100)]
    return rng.sample(rng.choice([_WORDS, _WORDS, numbers]), count)


def _path(size: int, is_two_way: bool = False, is_closed: bool = False) -> Shape:
    edges = [*pairwise(range(size)), *([(size - 1, 0)] if is_closed else [])]
    return Shape(size, (*edges, *((head, tail) for tail, head in edges if is_two_way)))
