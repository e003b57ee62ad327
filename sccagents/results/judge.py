"""The comparison with networkx. It judges answers and never supplies one."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

import networkx as nx

from sccagents.results.cells import close, plain
from sccagents.results.components import Groups, in_order
from sccagents.results.report import MOST_WRONG, Wrong

# All-pairs search visits about nodes x (nodes + edges) things. Past this it would cost more than the run.
ALL_PAIRS_BUDGET = 2_000_000
SAMPLE = 16
SAMPLE_BUDGET = 5_000_000


@dataclass
class Judge:
    """Collects what is wrong with one run's answers."""

    graph: nx.DiGraph[str]
    tolerance: float | None = None
    exempt: Set[str] = frozenset()
    """The crashed, if the protocol is to survive crashes."""
    wrong: list[Wrong] = field(default_factory=list)
    wrong_nodes: set[str] = field(default_factory=set)
    sampled: bool = False

    def _note(self, node: str, what: str, got: object, expected: object) -> None:
        self.wrong_nodes.add(node)
        if len(self.wrong) < MOST_WRONG:
            self.wrong.append(Wrong(node=node, field=what, got=plain(got), expected=plain(expected)))

    def sccs(self, what: str, groups: Groups, choice: Sequence[int]) -> None:
        """Node i of the graph answered `groups[choice[i]]`."""
        components = list(nx.strongly_connected_components(self.graph))
        component_of = {name: number for number, members in enumerate(components) for name in members}
        verdicts: dict[tuple[int, int], bool] = {}
        for name, answer in zip(self.graph, choice, strict=True):
            got, right = groups[answer], components[component_of[name]]
            if (pair := (answer, component_of[name])) not in verdicts:
                verdicts[pair] = len(got) == len(right) and right.issuperset(got)
            if not verdicts[pair] and name not in self.exempt:
                self._note(name, what, got, in_order(right) if len(self.wrong) < MOST_WRONG else None)

    def diameter(self, got: int, k_i: Mapping[str, int] | None, seed: int) -> None:
        size = len(self.graph)
        one_search = size + self.graph.number_of_edges()
        if k_i is None or size * one_search <= ALL_PAIRS_BUDGET:
            paths = dict(self._longest_paths_into(list(self.graph)))
            farthest = max(paths, key=paths.__getitem__)
            if paths[farthest] != got:
                self._note(farthest, "diameter", got, paths[farthest])
            return
        self.sampled = True
        farthest = max(k_i, key=k_i.__getitem__)
        count = min(SAMPLE, size, max(SAMPLE_BUDGET // one_search, 4))
        sample = random.Random(f"{seed} sample").sample(list(k_i), count)
        for name, path in self._longest_paths_into([farthest, *sample]):
            if name == farthest and path != got:
                self._note(name, "diameter", got, path)
            elif k_i[name] != path + 1:
                self._note(name, "k_i", k_i[name], path + 1)

    def _longest_paths_into(self, names: Sequence[str]) -> Iterator[tuple[str, int]]:
        for name in dict.fromkeys(names):
            yield name, max(dict(nx.single_target_shortest_path_length(self.graph, name)).values())

    def fields(self, states: Mapping[str, object], expected: Mapping[str, Mapping[str, object]]) -> None:
        for name, state in states.items():
            for what, right in expected.get(name, {}).items():
                if not close(getattr(state, what), right, self.tolerance):
                    self._note(name, what, getattr(state, what), right)
