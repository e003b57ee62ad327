"""Who is right so far, in a run whose end is not known."""

from typing import Any

from sccagents.errors import visible
from sccagents.playground.held import Held
from sccagents.protocols.interface import overrides
from sccagents.results.cells import text
from sccagents.views.history import Frame, History
from sccagents.views.replay.colouring import Components, Goal, Group, goal_of
from sccagents.views.summary import clipped, listed, sought


class RightAnswer(Goal):
    """What the protocol's own judges accept on the graph as it now is."""

    words = "the right answer"

    def __init__(self, history: History, node_by_node: bool) -> None:
        super().__init__(history)
        report = self.report
        self._judged = bool(report.compared) and (
            bool(self.wrong or report.correct) or (node_by_node and report.correct is None)
        )
        if not report.compared:
            self.words = ""

    def groups(self, frame: Frame) -> list[Group | None]:
        return super().groups(frame) if self._judged else [None] * len(frame.rounds)


def goal_so_far(held: Held, history: History) -> Goal:
    report = history.report
    if report.scc_field in history.trace.fields or (sought(report) and report.consensus):
        return goal_of(history)
    return RightAnswer(history, overrides(held.protocol, "expected"))


def standing(goal: Goal, frame: Frame) -> dict[str, Any]:
    """What each node should hold, where that is known, and the true SCCs."""
    if isinstance(goal, Components):
        groups = goal.true_groups(frame.moment)
        labels = [group.label for group in dict.fromkeys(groups) if group]
        return {
            "standing": [visible(f"its true SCC is {group.label}") if group else "" for group in groups],
            "truth": visible(f"True SCCs: {listed(labels, len(labels), ' ', 44)}"),
        }
    trace = goal.trace
    right = {
        wrong.node: f"right is {wrong.field} = "
        + text(wrong.expected, wrong.field in trace.set_fields, trace.tolerance)
        for wrong in reversed(goal.report.wrong)
    }
    return {"standing": [visible(clipped(right.get(name, ""), 40)) for name in goal.trace.names], "truth": ""}
