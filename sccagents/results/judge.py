"""The judge compares the nodes' answers with networkx. It never supplies an answer."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

import networkx as nx
from pydantic import BaseModel

from sccagents.errors import without_addresses
from sccagents.results.cells import close, plain
from sccagents.results.components import SccAnswers, in_order
from sccagents.results.report import MOST_WRONG, Wrong

# All-pairs search visits about nodes x (nodes + edges) things. Past this it would cost more than the run.
ALL_PAIRS_BUDGET = 2_000_000
SAMPLE = 16
"""Past that budget, k_i is checked at this many nodes, or at fewer if `SAMPLE_BUDGET` says so."""
SAMPLE_BUDGET = 5_000_000


def _exact_text(value: object) -> str:
    return without_addresses(repr(value))


@dataclass
class Judge:
    """A judge collects what is wrong with one run's answers."""

    graph: nx.DiGraph[str]
    tolerance: float | None = None
    exempt: Set[str] = frozenset()
    """The nodes that are not judged: the liars, and the crashed ones if the protocol survives crashes."""
    wrong: list[Wrong] = field(default_factory=list)
    wrong_nodes: set[str] = field(default_factory=set)
    sampled: bool = False
    compared_any: bool = False
    unjudged: Set[str] = frozenset()
    """The nodes that `expected` leaves out, unless another check has spoken for all the nodes."""
    _covered_all: bool = False

    def _note_mistake(self, node: str, what: str, got: object, expected: object) -> None:
        self.wrong_nodes.add(node)
        if len(self.wrong) < MOST_WRONG:
            form = (
                _exact_text if plain(got) == plain(expected) else plain
            )  # they differ where JSON cannot see it
            self.wrong.append(Wrong(node=node, field=what, got=form(got), expected=form(expected)))

    def check_sccs(self, what: str, answers: SccAnswers) -> None:
        """Check each node's SCC, which is in the field `what`."""
        self.compared_any = True
        self._covered_all = True
        components = list(nx.strongly_connected_components(self.graph))
        component_of = {name: number for number, members in enumerate(components) for name in members}
        matches: dict[tuple[int, int], bool] = {}
        for name, choice in zip(self.graph, answers.choices, strict=True):
            got = answers.groups[choice]
            right = components[component_of[name]]
            pair = (choice, component_of[name])
            if pair not in matches:
                matches[pair] = len(got) == len(right) and right.issuperset(got)
            if not matches[pair] and name not in self.exempt:
                is_listed = len(self.wrong) < MOST_WRONG
                self._note_mistake(name, what, got, in_order(right) if is_listed else None)

    def check_diameter(self, got: int, k_i: Mapping[str, int] | None, seed: int) -> None:
        """Check the diameter. In a large graph, check it at the farthest node, and k_i at a sample."""
        self.compared_any = True
        self._covered_all = True
        size = len(self.graph)
        one_search = size + self.graph.number_of_edges()
        if k_i is None or size * one_search <= ALL_PAIRS_BUDGET:
            paths = dict(self._longest_paths_into(list(self.graph)))
            farthest = max(paths, key=paths.__getitem__)
            if paths[farthest] != got:
                self._note_mistake(farthest, "diameter", got, paths[farthest])
            return
        self.sampled = True
        farthest = max(k_i, key=k_i.__getitem__)
        count = min(SAMPLE, size, max(SAMPLE_BUDGET // one_search, 4))
        sample = random.Random(f"{seed} sample").sample(list(k_i), count)
        for name, path in self._longest_paths_into([farthest, *sample]):
            if name == farthest and path != got:
                self._note_mistake(name, "diameter", got, path)
            elif k_i[name] != path + 1:
                self._note_mistake(name, "k_i", k_i[name], path + 1)

    def _longest_paths_into(self, names: Sequence[str]) -> Iterator[tuple[str, int]]:
        """Give each of these nodes with the length of the longest shortest path into it."""
        for name in dict.fromkeys(names):
            yield name, max(dict(nx.single_target_shortest_path_length(self.graph, name)).values())

    def check_fields(
        self, states: Mapping[str, object], expected: Mapping[str, Mapping[str, object]]
    ) -> None:
        """Check the states against what a protocol's `expected` gave."""
        for name, state in states.items():
            for what, right in expected.get(name, {}).items():
                self.compared_any = True
                got = getattr(state, what)
                if not self._matches(got, right):
                    self._note_mistake(name, what, got, right)
        if not self._covered_all and any(expected.values()):
            self.unjudged = frozenset(name for name in states if not expected.get(name))

    def note_acceptance(self) -> None:
        """Note that `verify` has accepted the states. That clears every node, unless one has a mistake."""
        if not self.wrong_nodes:
            self.unjudged = frozenset()

    def _matches(self, got: object, right: object) -> bool:
        """A value may be expected in another form, such as a list for a tuple, or a dict for a model."""
        if close(got, right, self.tolerance):
            return True
        hides_differences = isinstance(got, BaseModel) and isinstance(right, BaseModel)
        return not hides_differences and close(plain(got), plain(right), self.tolerance)
