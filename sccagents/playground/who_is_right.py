"""This module words the panel that says who is right so far. `results.correctness` does the judging."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from sccagents.errors import visible
from sccagents.playground.payload import Panel, PanelLine, Tone
from sccagents.results.cells import text
from sccagents.results.correctness import Answer, Assessment, ConsensusValueGoal, Goal, SccGoal
from sccagents.results.standings import Standing
from sccagents.results.trace_index import Frame
from sccagents.views.replay.colouring import goal_words, groups_at, wrong_words
from sccagents.views.summary import mistake_words
from sccagents.views.wording import clipped, listed

_NAMES_ROOM = 48
_LONGEST_NAME = 15
_MOST_REASONS = 2


def who_is_right(goal: Goal, frame: Frame, notes: Sequence[str]) -> Panel:
    """Give the panel. It lists each node once, and then the notes that it has not given already."""
    assessments = goal.assess(frame)
    is_judged = bool(goal_words(goal, frame) and goal.index.trace.fields)
    groups = list(_groups(goal, frame, assessments)) if is_judged else []
    truth = _truth(goal, frame)
    lines = [PanelLine("plain", "", truth)] if truth else []
    lines += groups
    lines += [PanelLine("bad", "", note) for note in notes if all(note != each.text for each in lines)]
    title = "Who is right so far" if groups else "This run"
    if (
        groups
        and isinstance(goal, ConsensusValueGoal)
        and not any(each.has_goal_but_is_wrong for each in assessments)
    ):
        title = f"Who has {goal_words(goal, frame)}"
    return {"title": visible(title), "lines": [line._replace(text=visible(line.text)) for line in lines]}


def _groups(goal: Goal, frame: Frame, assessments: Sequence[Assessment]) -> Iterator[PanelLine]:
    """Give a line for each group of nodes. The reasons follow the line of the wrong ones."""
    record = goal.index.record
    names = record.graph.names
    no = "No" if record.report.ended.is_over else "Not yet"
    wrong = wrong_words(goal).capitalize()
    tones: dict[str, Tone] = {"Yes": "good", no: "plain", wrong: "bad"}
    members: defaultdict[str, list[str]] = defaultdict(list, {label: [] for label in tones})
    for standing, assessment in zip(frame.standings, assessments, strict=True):
        if standing.status.is_present:
            members[_group_of(goal, standing, assessment, no, wrong)].append(names[standing.node])
    for label, group in members.items():
        if group:
            words = listed((clipped(name, _LONGEST_NAME) for name in group), len(group), room=_NAMES_ROOM)
            yield PanelLine(tones.get(label, "plain"), label, words)
        if label == wrong:
            yield from _reasons(goal, group, assessments)


def _reasons(
    goal: Goal, wrong_nodes: Sequence[str], assessments: Sequence[Assessment]
) -> Iterator[PanelLine]:
    """Say why the first few of these nodes are wrong. One that has the goal all the same comes first."""
    record = goal.index.record
    first_mistakes = {mistake.node: mistake for mistake in reversed(record.verdict.mistakes)}
    explained = [name for name in wrong_nodes if name in first_mistakes]
    explained.sort(key=lambda name: not assessments[record.graph.index[name]].has_goal)
    for name in explained[:_MOST_REASONS]:
        yield PanelLine("bad", "", mistake_words(record, first_mistakes[name]))


def _group_of(goal: Goal, standing: Standing, assessment: Assessment, no: str, wrong: str) -> str:
    """Give the label of the one group that a node is in."""
    if not standing.status.is_judged:
        return standing.status.value.capitalize()
    if assessment.answer is Answer.LIAR:
        return "Liar"
    if assessment.answer is Answer.WRONG:
        return wrong
    if standing.node in goal.beyond_judging:
        return "Not judged"
    return "Yes" if assessment.has_goal else no


def _truth(goal: Goal, frame: Frame) -> str:
    """Give the line above the groups: the true SCCs, or else what the verdict says of all the states."""
    if isinstance(goal, SccGoal):
        labels = [group.label for group, _ in Counter(groups_at(goal, frame)).most_common() if group]
        return f"True SCCs: {listed(labels, len(labels), ' ', 60)}"
    if goal_words(goal, frame) and goal.wrong_nodes:
        return ""
    verdict = goal.index.record.verdict
    if verdict.correct is None and verdict.reason:
        return f"Not judged: {verdict.reason}."
    if verdict.correct is None:
        return "Not judged, since a fault is not mended." if verdict.compared_anything else ""
    report = goal.index.report
    check = f"the check of {report.judge}" if report.judge else "the protocol's own check"
    if not (verdict.correct or report.ended.is_over or report.invariant_broken_in is not None):
        return f"The nodes are still at work, and {check} counts when they have finished."
    return (
        f"{check[0].upper()}{check[1:]} {'accepts' if verdict.correct else 'does not accept'} these states."
    )


def right_answers(goal: Goal, frame: Frame) -> list[str]:
    """Say of each node what it should have: its true SCC, or the right value of its first listed mistake."""
    if isinstance(goal, SccGoal):
        return [
            visible(f"its true SCC is {group.label}") if group else "" for group in groups_at(goal, frame)
        ]
    trace = goal.index.trace
    words: dict[str, str] = {}
    for mistake in goal.index.record.verdict.mistakes:
        value = text(mistake.expected, mistake.field in trace.set_fields, trace.tolerance)
        words.setdefault(mistake.node, clipped(f"right is {mistake.field} = {value}", 40))
    return [visible(words.get(name, "")) for name in trace.names]
