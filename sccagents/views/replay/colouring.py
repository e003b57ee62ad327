"""When each node has its answer, and which colour it then takes."""

import math
from collections.abc import Sequence, Set
from typing import Any

from pydantic import JsonValue

from sccagents.errors import visible
from sccagents.results.cells import close, text
from sccagents.views.history import DOWN, Frame, History
from sccagents.views.replay.partitions import Group, Partition, coloured, true_partitions
from sccagents.views.summary import clipped, sought

SEARCHING, WRONG = -1, -2


class Goal:
    """What a node must hold to be coloured. Here, the state that it has at the end of the trace."""

    words = "their final state"

    def __init__(self, history: History) -> None:
        self.history, self.trace, self.report = history, history.trace, history.report
        self.fields: Sequence[str] = self.trace.fields
        index, listed_wrong = history.graph.index, self.report.wrong
        others = history.record.verdict.wrong_nodes - {each.node for each in listed_wrong}
        wrong = others | {each.node for each in listed_wrong if each.field in self.fields}
        self.wrong: Set[int] = {index[name] for name in wrong}

    def groups(self, frame: Frame) -> list[Group | None]:
        group = Group(self.words.removeprefix("their ").removeprefix("the "))
        return [
            group if node not in self.wrong and self.final(k, node) else None
            for node, k in enumerate(frame.rounds)
        ]

    def final(self, k: int, node: int) -> bool:
        row, last = self.trace.row(k, node), self.trace.row(len(self.trace), node)
        return all(close(row.get(field), last.get(field), self.trace.tolerance) for field in self.fields)


class Agreement(Goal):
    """The maximum or the minimum of the moment, or else the value on which the nodes agree in the end."""

    def __init__(self, history: History) -> None:
        super().__init__(history)
        assert self.report.consensus
        self.fields, self._agreed = [self.report.consensus.field], self.report.consensus.value
        self._sought = sought(self.report)
        self.words = f"the {self._sought}" if self._sought else self._label(self._agreed)

    def _label(self, value: JsonValue) -> str:
        is_set = self.fields[0] in self.trace.set_fields
        return clipped(f"{self.fields[0]} = {text(value, is_set, self.trace.tolerance)}", 36)

    def groups(self, frame: Frame) -> list[Group | None]:
        held = [self.trace.value(k, self.fields[0], node) for node, k in enumerate(frame.rounds)]
        wanted = self._agreed
        if self._sought:
            live = (
                held[node] for node, k in enumerate(frame.rounds) if self.history.status(k, node) not in DOWN
            )
            numbers = [value for value in live if isinstance(value, int | float)]
            wanted = (max if self._sought == "maximum" else min)(numbers, default=wanted)
        group = Group(self._label(wanted))
        return [
            group
            if close(value, wanted, self.trace.tolerance) and not (node in self.wrong and self.final(k, node))
            else None
            for node, (k, value) in enumerate(zip(frame.rounds, held, strict=True))
        ]


class Components(Goal):
    """Its SCC in the graph of the moment, by networkx. In a run that was not judged, its last answer."""

    words = "found their SCC"

    def __init__(self, history: History) -> None:
        super().__init__(history)
        self.fields = [str(self.report.scc_field)]
        graph, last = history.graph, len(self.trace)
        answers = [history.mask(last, self.fields[0], node) or 0 for node in range(len(graph))]
        if self.report.compared or self.report.ended == "running":
            self._partitions = true_partitions(history.record.timeline.graph)
        else:
            self._partitions = {0: coloured(answers, graph, graph.edges())}
        # The report lists few of the wrong, and a saved one knows no others.
        truth = self._at(math.inf).masks if self.report.compared else answers
        self.wrong = {node for node, answer in enumerate(answers) if answer != truth[node]}

    def _at(self, moment: float) -> Partition:
        return self._partitions[max(at for at in self._partitions if at <= moment)]

    def true_groups(self, moment: int) -> list[Group | None]:
        partition = self._at(moment)
        return list(map(partition.groups.get, partition.masks))

    def groups(self, frame: Frame) -> list[Group | None]:
        (masks, groups), field = self._at(frame.moment), self.fields[0]
        return [
            groups.get(mask) if self.history.mask(k, field, node) == mask else None
            for node, (k, mask) in enumerate(zip(frame.rounds, masks, strict=True))
        ]


def goal_of(history: History) -> Goal:
    report, fields = history.report, history.trace.fields
    if report.scc_field in fields:
        return Components(history)
    consensus = report.consensus
    if consensus and consensus.field in fields and (consensus.reached or sought(report)):
        return Agreement(history)
    return Goal(history)


def colouring(goal: Goal, frames: Sequence[Frame]) -> dict[str, Any]:
    """`found[k][node]` is the node's group, or `SEARCHING`, or `WRONG` once it keeps a wrong answer."""
    history, report = goal.history, goal.report
    numbers: dict[Group, int] = {}

    def found(frame: Frame, node: int, group: Group | None) -> int:
        k = frame.rounds[node]
        if (status := history.status(k, node)) in DOWN:
            return SEARCHING
        ended = frame is frames[-1] and report.ended in ("halted", "settled")
        if node in goal.wrong and (ended or not group) and goal.final(k, node):
            resting = (history.halts(k, node) or status == "halted") and report.ended not in (
                "stalled",
                "limit",
            )
            return WRONG if ended or resting else SEARCHING
        return numbers.setdefault(group, len(numbers)) if group else SEARCHING

    rows = [[found(frame, *each) for each in enumerate(goal.groups(frame))] for frame in frames]
    return {
        "goal": visible(goal.words),
        "sccs": isinstance(goal, Components),
        "wrong": "differs from the intact graph" if report.correct is None else "wrong answer",
        "found": rows,
        "groups": [{"label": visible(label), "colour": colour} for label, colour in numbers],
    }
