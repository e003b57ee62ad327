"""Who is right so far, in a run whose end is not known."""

from collections import Counter
from typing import Any

from sccagents.errors import visible
from sccagents.playground.scene import Scene
from sccagents.protocols.interface import overrides
from sccagents.results.cells import text
from sccagents.views.history import Frame, History
from sccagents.views.replay.colouring import Agreement, Components, Goal, goal_of
from sccagents.views.replay.partitions import Group
from sccagents.views.summary import clipped, listed, sought

RIGHT = "Who is right so far"


class RightAnswer(Goal):
    """What the protocol's own judges accept on the graph as it now is. Only `expected` tells nodes apart."""

    def __init__(self, history: History, node_by_node: bool) -> None:
        super().__init__(history)
        report = self.report
        self.words = "the right answer" if report.compared and node_by_node else ""
        self._judged = report.correct or (self.words and (self.wrong or report.correct is None))

    def groups(self, frame: Frame) -> list[Group | None]:
        right = Group("right answer") if self._judged else None
        return [None if node in self.wrong else right for node in range(len(frame.rounds))]


def goal_so_far(scene: Scene, history: History) -> Goal:
    report = history.report
    if report.scc_field in history.trace.fields or (sought(report) and report.consensus):
        return goal_of(history)
    return RightAnswer(history, overrides(scene.protocol, "expected"))


def standing(goal: Goal, frame: Frame) -> dict[str, Any]:
    """What each node should hold, where that is known, and the true SCCs or else the verdict."""
    if isinstance(goal, Components):
        groups = goal.true_groups(frame.moment)
        labels = [group.label for group, _ in Counter(groups).most_common() if group]
        return {
            "standing": [visible(f"its true SCC is {group.label}") if group else "" for group in groups],
            "question": RIGHT,
            "truth": visible(f"True SCCs: {listed(labels, len(labels), ' ', 60)}"),
        }
    trace = goal.trace
    right = {
        wrong.node: f"right is {wrong.field} = "
        + text(wrong.expected, wrong.field in trace.set_fields, trace.tolerance)
        for wrong in reversed(goal.report.wrong)
    }
    verdicts = {
        True: "The protocol's own check accepts these states.",
        False: "The protocol's own check does not accept these states.",
        None: "Not judged, since a fault is not mended." if goal.report.compared else "",
    }
    return {
        "standing": [visible(clipped(right.get(name, ""), 40)) for name in trace.names],
        "question": f"Who has {goal.words}" if isinstance(goal, Agreement) else RIGHT,
        "truth": "" if goal.words and goal.wrong else verdicts[goal.report.correct],
    }
