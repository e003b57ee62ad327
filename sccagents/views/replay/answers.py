"""This module reads a protocol's answer from the fields that its `picture` names. It judges nothing."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from sccagents.errors import visible
from sccagents.results.trace_index import Frame, TraceIndex
from sccagents.views.wording import clipped

Rounds = dict[int, int]
"""For each node that is up in a frame, the round in which the frame shows it."""


def answers_data(index: TraceIndex, frames: Sequence[Frame]) -> list[dict[str, Any] | None]:
    """Give what the page draws of the answer in each frame, or None for each if nothing is declared."""
    reader = _AnswerReader(index)
    return [reader.answer_in(frame) if reader.fields else None for frame in frames]


class _AnswerReader:
    """A reader serves one trace. Nodes and edges are given by their positions."""

    def __init__(self, index: TraceIndex) -> None:
        self._index = index
        self._trace = index.trace
        recorded = {*index.trace.fields, *index.trace.hidden_fields}
        self.fields = {role: field for role, field in index.report.picture.items() if field in recorded}

    def answer_in(self, frame: Frame) -> dict[str, Any]:
        """Give the marks, the tree and the colours of one frame, each with its words for the key."""
        statuses = self._index.statuses
        rounds = {node: k for node, k in enumerate(frame.rounds) if not statuses.at(k, node).is_down}
        parents = self._parents(rounds)
        values = self._values(rounds)
        marks = [
            ("marked", self.fields.get("mark", ""), self._marked(rounds)),
            ("root", "root", _roots(parents)),
            ("differs", "disagrees", self._dissenters(values)),
        ]
        colour_field = self.fields.get("colour")
        colours = []
        for value in sorted(set(values.values()), key=self._number_of):
            nodes = [node for node in values if values[node] == value]
            label = visible(clipped(f"{colour_field} = {value}", 36))
            colours.append({"number": self._number_of(value), "label": label, "nodes": nodes})
        shown_fields = self._trace.fields
        return {
            "marks": [
                {"kind": kind, "label": visible(label), "nodes": nodes}
                for kind, label, nodes in marks
                if nodes
            ],
            "tree": {
                "label": visible(f"tree, by {self.fields.get('parent')}"),
                "edges": self._tree_edges(parents),
            },
            "colours": colours,
            "field": shown_fields.index(colour_field) if colour_field in shown_fields else None,
        }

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

    def _number_of(self, value: str) -> int:
        return self._numbers[value]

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
