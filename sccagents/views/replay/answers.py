"""This module reads a protocol's answer from the fields that its `picture` names. It judges nothing."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from functools import cached_property

from sccagents.errors import visible
from sccagents.results.trace_index import Frame, TraceIndex
from sccagents.views.replay.payload import AnswerData, KeyEntry, Mark
from sccagents.views.wording import clipped

Rounds = dict[int, int]
"""For each node that is up in a frame, the round in which the frame shows it."""


VALUE_COLOURS = 7
"""Values take this many colours in turn."""
MARK_COLOUR = 0


class AnswerReader:
    """A reader serves one trace. Nodes and edges are given by their positions."""

    def __init__(self, index: TraceIndex) -> None:
        self._index = index
        self._trace = index.trace
        recorded = {*index.trace.fields, *index.trace.hidden_fields}
        self.fields = {role: field for role, field in index.report.picture.items() if field in recorded}

    def answer_in(self, frame: Frame) -> AnswerData:
        """Give the marks, the tree and the colours of one frame, with their entries for the key."""
        rounds = self._rounds(frame)
        parents = self._parents(rounds)
        values = self._values(rounds)
        every_mark: list[Mark] = [
            {"kind": "marked", "nodes": self._marked(rounds)},
            {"kind": "root", "nodes": _roots(parents)},
            {"kind": "differs", "nodes": self._dissenters(values)},
        ]
        marks = [mark for mark in every_mark if mark["nodes"]]
        tree = self._tree_edges(parents)
        fills = {node: self._colour_of(value) for node, value in values.items()}
        if not values:
            fills = {node: MARK_COLOUR for mark in marks for node in mark["nodes"]}
        colour_field = self.fields.get("colour")
        shown_fields = self._trace.fields
        return {
            "marks": marks,
            "tree": tree,
            "fills": [fills.get(node) for node in self._index.nodes] if fills else [],
            "field": shown_fields.index(colour_field) if colour_field in shown_fields else None,
            "key": list(self._key(marks, bool(tree), set(values.values()))),
        }

    def is_coloured(self, frame: Frame) -> bool:
        """Say whether the values of a field colour the nodes in that frame."""
        return bool(self._values(self._rounds(frame)))

    def _rounds(self, frame: Frame) -> Rounds:
        return {each.node: each.k for each in frame.standings if each.status.is_judged} if self.fields else {}

    def _key(self, marks: Sequence[Mark], has_tree: bool, values: Set[str]) -> Iterator[KeyEntry]:
        words = {"marked": self.fields.get("mark", ""), "root": "root", "differs": "disagrees"}
        for mark in marks:
            yield KeyEntry("mark", mark["kind"], visible(words[mark["kind"]]))
        if has_tree:
            yield KeyEntry("edge", "tree", visible(f"tree, by {self.fields['parent']}"))
        if len(values) > VALUE_COLOURS:
            yield KeyEntry("node", "c0", f"{len(values)} values, whose colours repeat")
            return
        for value in sorted(values, key=lambda value: self._numbers[value]):
            label = clipped(f"{self.fields['colour']} = {value}", 36)
            yield KeyEntry("node", f"c{self._colour_of(value)}", visible(label))

    def _marked(self, rounds: Rounds) -> list[int]:
        field = self.fields.get("mark")
        return [node for node, k in rounds.items() if field and self._trace.value(k, field, node) is True]

    def _parents(self, rounds: Rounds) -> dict[int, int]:
        """Give the parent of each node whose field names one."""
        field = self.fields.get("parent")
        positions = self._index.graph.index
        parents = {}
        for node, k in rounds.items():
            name = self._trace.value(k, field, node) if field else None
            if name is not None and str(name) in positions:
                parents[node] = positions[str(name)]
        return parents

    def _tree_edges(self, parents: dict[int, int]) -> list[int]:
        """Give the link from each parent to its child, or else the one that leads the other way."""
        edges = []
        for child, parent in parents.items():
            links = (self._index.edge_number(parent, child), self._index.edge_number(child, parent))
            edges += [edge for edge in links if edge is not None][:1]
        return edges

    def _values(self, rounds: Rounds) -> dict[int, str]:
        """Give the text of the value that colours each node. A node whose value is None has no colour."""
        field = self.fields.get("colour")
        return {
            node: self._trace.text(k, field, node)
            for node, k in rounds.items()
            if field and self._trace.value(k, field, node) is not None
        }

    def _colour_of(self, value: str) -> int:
        return self._numbers[value] % VALUE_COLOURS

    @cached_property
    def _numbers(self) -> dict[str, int]:
        """The values are numbered as they first appear, so that each keeps its colour as the run goes on."""
        field = self.fields["colour"]
        appearances = []
        for node, (rows, times) in enumerate(zip(self._trace.rows, self._trace.times, strict=True)):
            previous: object = None
            for k, row in enumerate(rows):
                value = row.get(field)
                if value is not None and (value != previous or type(value) is not type(previous)):
                    appearances.append((times[k] or 0, node, self._trace.text(k, field, node)))
                previous = value
        in_order = dict.fromkeys(value for _, _, value in sorted(appearances))
        return {value: number for number, value in enumerate(in_order)}

    def _dissenters(self, values: dict[int, str]) -> list[int]:
        """If the nodes are to agree on their colour, give those that lack the commonest, or all in a tie."""
        consensus = self._index.report.consensus
        commonest = Counter(values.values()).most_common(2)
        if not consensus or consensus.field != self.fields.get("colour") or len(commonest) < 2:
            return []
        (first, first_count), (_, second_count) = commonest
        return [node for node, value in values.items() if value != first or first_count == second_count]


def _roots(parents: dict[int, int]) -> list[int]:
    """Give the nodes that are their own parent, or that have children and no parent."""
    return sorted({parent for parent in parents.values() if parents.get(parent, parent) == parent})
