"""This module words the panel that says who is right so far. `results.correctness` does the judging."""

from collections import Counter
from typing import Any

from sccagents.errors import visible
from sccagents.results.cells import text
from sccagents.results.correctness import ConsensusValueGoal, Goal, SccGoal
from sccagents.results.trace_index import Frame
from sccagents.views.replay.colouring import goal_words, groups_at
from sccagents.views.wording import clipped, listed

_WHO_IS_RIGHT = "Who is right so far"


def correctness_panel(goal: Goal, frame: Frame) -> dict[str, Any]:
    """Give the panel's question, each node's yes or no, what each node should have, and a line above them."""
    assessments = goal.assess(frame)
    question = _WHO_IS_RIGHT
    if isinstance(goal, ConsensusValueGoal) or any(each.has_goal_but_is_wrong for each in assessments):
        question = f"Who has {goal_words(goal, frame)}"
    if isinstance(goal, SccGoal):
        groups = groups_at(goal, frame)
        expected = [f"its true SCC is {group.label}" if group else "" for group in groups]
        labels = [group.label for group, _ in Counter(groups).most_common() if group]
        truth = f"True SCCs: {listed(labels, len(labels), ' ', 60)}"
    else:
        expected = _expected_values(goal)
        names_wrong_nodes = goal_words(goal, frame) and goal.wrong_nodes
        truth = "" if names_wrong_nodes else _verdict_words(goal)
    return {
        "question": question,
        "hasGoal": [assessment.has_goal for assessment in assessments],
        "expected": [visible(words) for words in expected],
        "truth": visible(truth),
    }


def _expected_values(goal: Goal) -> list[str]:
    """Give for each node the right value of its first listed mistake, or no words if it has none."""
    trace = goal.index.trace
    words: dict[str, str] = {}
    for mistake in goal.index.record.verdict.mistakes:
        value = text(mistake.expected, mistake.field in trace.set_fields, trace.tolerance)
        words.setdefault(mistake.node, clipped(f"right is {mistake.field} = {value}", 40))
    return [words.get(name, "") for name in trace.names]


def _verdict_words(goal: Goal) -> str:
    verdict = goal.index.record.verdict
    if verdict.correct is None:
        return "Not judged, since a fault is not mended." if verdict.compared_anything else ""
    judge = goal.index.report.judge
    check = f"The check of {judge}" if judge else "The protocol's own check"
    return f"{check} {'accepts' if verdict.correct else 'does not accept'} these states."
