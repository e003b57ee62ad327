"""This module says, for each frame of a run, which nodes have their answer. Every view asks it.

It keeps two facts apart. A node may have reached the run's *goal*, such as the maximum. And its answer may be
*right*. They can differ: after a link is removed, a node may keep a maximum that no longer reaches it. At the
end of a run, the second fact is the verdict's.
"""

import math
from collections.abc import Sequence, Set
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from pydantic import JsonValue

from sccagents.results.cells import close
from sccagents.results.partitions import Partition, Partitions, true_partitions
from sccagents.results.standings import Standing
from sccagents.results.trace_index import Frame, TraceIndex
from sccagents.timeline.status import Status


class Answer(Enum):
    """What can be said of one node's answer in one frame."""

    RIGHT = auto()
    NOT_YET = auto()
    """The node does not have the right answer, but it has not finished its work."""
    WRONG = auto()
    """The node has finished with an answer that the verdict rejects."""
    UNJUDGED = auto()
    """The verdict says nothing of this node."""
    DOWN = auto()
    """The node is crashed, or is not in the graph."""
    LIAR = auto()
    """The node lies at some time, so its own state does not count."""


class Assessment(NamedTuple):
    """The two facts about one node in one frame."""

    has_goal: bool
    answer: Answer

    @property
    def has_goal_but_is_wrong(self) -> bool:
        return self.has_goal and self.answer is Answer.WRONG


class CellPosition(NamedTuple):
    """The place of one cell in the trace."""

    k: int
    field: str
    node: int


class Goal:
    """A goal is what the nodes work towards. This base class asks only that each has its final state."""

    def __init__(self, index: TraceIndex, fields: Sequence[str]) -> None:
        self.index = index
        self.fields = fields
        """The fields of a state that the goal is about."""
        self._verdict = index.record.verdict

    def assess(self, frame: Frame) -> list[Assessment]:
        """Say of each node whether it has the goal in that frame, and whether its answer is right."""
        at_end = self.index.report.ended.is_over and self.index.shows_all_steps(frame)
        assessments = []
        for standing, has_goal in zip(frame.standings, self._who_has_goal(frame), strict=True):
            if not standing.status.is_judged:
                assessments.append(Assessment(False, Answer.DOWN))
            elif standing.node in self.index.liars:
                assessments.append(Assessment(False, Answer.LIAR))
            else:
                assessments.append(Assessment(has_goal, self._answer(standing, has_goal, at_end)))
        return assessments

    @cached_property
    def wrong_nodes(self) -> Set[int]:
        """The nodes whose last state the verdict rejects."""
        return {self.index.graph.index[name] for name in self._verdict.wrong_nodes}

    @cached_property
    def _unjudged_nodes(self) -> Set[int]:
        return {self.index.graph.index[name] for name in self._verdict.unjudged_nodes}

    @property
    def beyond_judging(self) -> Set[int]:
        """If the goal is to be right, the nodes that cannot have it, since the judges say nothing of them."""
        return self._unjudged_nodes if self.wrong_nodes else frozenset()

    def wrong_cells(self) -> set[CellPosition]:
        """Give the cells that are to blame for a wrong result."""
        if self._verdict.correct is not False:
            return set()
        trace = self.index.trace
        last = len(trace) - 1
        cells = {CellPosition(last, self.fields[0], node) for node in self._wrong_in_first_field()}
        for mistake in self._verdict.mistakes:
            node = self.index.graph.index[mistake.node]
            if mistake.field in trace.fields:
                cells.add(CellPosition(last, mistake.field, node))
            elif mistake.field == "diameter" and not cells and isinstance(mistake.expected, int):
                # No other cell is to blame. So y stood still before the farthest node could have been heard.
                for k in range(min(mistake.expected + 1, len(trace))):
                    if trace.value(k, "w", node) is True:
                        cells.add(CellPosition(k, "w", node))
                        break
        return cells

    def _wrong_in_first_field(self) -> Set[int]:
        """Give the nodes that are surely wrong in the goal's first field, though few mistakes are listed."""
        only_field = self.index.trace.fields
        mistaken_fields = {mistake.field for mistake in self._verdict.mistakes}
        return self.wrong_nodes if len(only_field) == 1 and mistaken_fields == {*only_field} else set()

    def _who_has_goal(self, frame: Frame) -> list[bool]:
        """Say of each node whether it has the goal, even if it is down."""
        excluded = {*self.wrong_nodes, *self.beyond_judging}
        return [node not in excluded and self._is_final(k, node) for node, k in enumerate(frame.rounds)]

    def _answer(self, standing: Standing, has_goal: bool, at_end: bool) -> Answer:
        """Judge a node that is up. In the last frame of a run, only the verdict counts."""
        node, k = standing.node, standing.k
        ending = self.index.report.ended
        is_rejected = node in self.wrong_nodes
        if node in self._unjudged_nodes or not (is_rejected or self._clears_other_nodes):
            return Answer.UNJUDGED
        if at_end:
            if not is_rejected:
                return Answer.RIGHT
            return Answer.WRONG if ending.is_success else Answer.NOT_YET
        if self._is_right_so_far(k, node, has_goal):
            return Answer.RIGHT
        if (
            is_rejected
            and not ending.is_failure
            and standing.then is Status.HALTED
            and self._is_final(k, node)
        ):
            return Answer.WRONG
        return Answer.NOT_YET

    @cached_property
    def _clears_other_nodes(self) -> bool:
        """Whether a node that the verdict does not name is right. A failed `verify` names no node."""
        verdict = self._verdict
        return bool(verdict.compared_anything and (verdict.correct is not False or verdict.wrong_nodes))

    def _is_right_so_far(self, k: int, node: int, has_goal: bool) -> bool:
        """Judge a node before the end. It is right once it has a last state that the verdict accepts."""
        return node not in self.wrong_nodes and self._is_final(k, node)

    def _is_final(self, k: int, node: int) -> bool:
        """Say whether the goal's fields have the values in round k that they have at the trace's end."""
        trace = self.index.trace
        row = trace.row(k, node)
        last_row = trace.row(len(trace), node)
        return row is last_row or all(
            close(row.get(field), last_row.get(field), trace.tolerance) for field in self.fields
        )


class SccGoal(Goal):
    """Each node is to find its SCC in the present graph. In an unjudged run, its last answer counts."""

    def __init__(self, index: TraceIndex, field: str) -> None:
        super().__init__(index, [field])

    @cached_property
    def partitions(self) -> Partitions:
        """The SCCs that the nodes are to find at each time."""
        index = self.index
        if self._verdict.compared_anything or not index.report.ended.is_over:
            return true_partitions(index.timeline.graph)
        return Partitions(index.graph, [Partition(0, index.graph, self._last_answers())])

    def _last_answers(self) -> list[int]:
        index = self.index
        return [index.mask(len(index.trace), self.fields[0], node) or 0 for node in index.nodes]

    @cached_property
    def wrong_nodes(self) -> Set[int]:
        """The nodes that the verdict rejects. A saved result names only a few, so the rest are found anew."""
        verdict = self._verdict
        named = {self.index.graph.index[name] for name in verdict.wrong_nodes}
        return named | self._differing_nodes() if verdict.wrong_count > len(named) else named

    def _wrong_in_first_field(self) -> Set[int]:
        return self.wrong_nodes & self._differing_nodes()

    def _differing_nodes(self) -> set[int]:
        """Give the nodes whose last answer is not their SCC in the graph on which the run was judged."""
        index = self.index
        time = math.inf if index.report.ended.is_at_rest else index.time_of_round(len(index.trace) - 1)
        sccs = self.partitions.at(time).masks
        answers = enumerate(self._last_answers())
        return {node for node, answer in answers if sccs[node] not in (0, answer)} - index.liars

    def _who_has_goal(self, frame: Frame) -> list[bool]:
        sccs = self.partitions.at(frame.time).masks
        return [
            sccs[node] != 0 and self.index.mask(k, self.fields[0], node) == sccs[node]
            for node, k in enumerate(frame.rounds)
        ]

    def _is_right_so_far(self, k: int, node: int, has_goal: bool) -> bool:
        return has_goal


class ConsensusValueGoal(Goal):
    """All nodes are to have one value: the maximum, the minimum, or the value on which they finally agree."""

    def __init__(self, index: TraceIndex, field: str, final_value: JsonValue) -> None:
        super().__init__(index, [field])
        self.extreme = index.report.consensus_goal
        """Whether the protocol seeks the maximum or the minimum, if it declares either."""
        self._final_value = final_value

    @property
    def beyond_judging(self) -> Set[int]:
        return frozenset()

    def value_sought(self, frame: Frame) -> JsonValue:
        """Give the value that all should have in the frame. An extreme is that of the nodes that count."""
        if not self.extreme:
            return self._final_value
        numbers = []
        for standing in frame.standings:
            value = self.index.trace.value(standing.k, self.fields[0], standing.node)
            counts = standing.status.is_judged and standing.node not in self.index.liars
            if isinstance(value, int | float) and counts:
                numbers.append(value)
        if not numbers:
            return self._final_value
        return max(numbers) if self.extreme == "maximum" else min(numbers)

    def _who_has_goal(self, frame: Frame) -> list[bool]:
        trace = self.index.trace
        sought = self.value_sought(frame)
        return [
            close(trace.value(k, self.fields[0], node), sought, trace.tolerance)
            for node, k in enumerate(frame.rounds)
        ]


class RightAnswerGoal(Goal):
    """Each node is to have a state that the protocol's own judges accept, on the graph as it now is."""

    def __init__(self, index: TraceIndex, has_expected: bool) -> None:
        super().__init__(index, index.trace.fields)
        self.tells_nodes_apart = has_expected and self._verdict.compared_anything
        """Whether each node is judged by itself. Only `expected` does that; `verify` judges all at once."""

    @property
    def beyond_judging(self) -> Set[int]:
        return self._unjudged_nodes

    def _who_has_goal(self, frame: Frame) -> list[bool]:
        is_judged = bool(self._verdict.correct) or (self.tells_nodes_apart and self._clears_other_nodes)
        excluded = {*self.wrong_nodes, *self.beyond_judging}
        return [is_judged and node not in excluded for node in self.index.nodes]


def goal_of(index: TraceIndex) -> Goal:
    """Choose the goal for a view of a whole run, from what the protocol declares and how the run ended."""
    declared = _declared_goal(index)
    if declared:
        return declared
    consensus = index.report.consensus
    if consensus and consensus.reached and consensus.field in index.trace.fields:
        return ConsensusValueGoal(index, consensus.field, consensus.value)
    return Goal(index, index.trace.fields)


def goal_so_far(index: TraceIndex, has_expected: bool) -> Goal:
    """Choose the goal for a view of a run that can go on, and so has no final states to compare with."""
    return _declared_goal(index) or RightAnswerGoal(index, has_expected)


def _declared_goal(index: TraceIndex) -> Goal | None:
    """Give the goal of a protocol which declares that it seeks SCCs, the maximum or the minimum."""
    report = index.report
    if report.scc_field and report.scc_field in index.trace.fields:
        return SccGoal(index, report.scc_field)
    if report.consensus_goal and report.consensus and report.consensus.field in index.trace.fields:
        return ConsensusValueGoal(index, report.consensus.field, report.consensus.value)
    return None
