"""This module words the two lines above the picture: what has just happened, and who has the answer."""

from collections.abc import Sequence

from sccagents.errors import counted, visible
from sccagents.results.correctness import Answer, Assessment, Goal
from sccagents.results.record import Record
from sccagents.results.trace_index import Frame, TraceIndex
from sccagents.timeline.clock import Ending
from sccagents.views.replay.colouring import goal_words
from sccagents.views.summary import result_words
from sccagents.views.wording import announcement

LONG_ANNOUNCEMENT = 36
"""An announcement of this many characters leaves no room for the count of messages."""

_ENDINGS = {
    Ending.HALTED: "The run ends.",
    Ending.SETTLED: "The run has settled.",
    Ending.STALLED: "The run has stalled.",
    Ending.LIMIT: "The run meets its limit.",
    Ending.STOPPED: "The run is stopped here.",
}
_VERDICTS = {True: "The answer is right.", False: "The answer is WRONG.", None: ""}


def story(goal: Goal, frame: Frame, assessments: Sequence[Assessment], announced: str, is_last: bool) -> str:
    """Give both lines for one frame. Only the last frame of a run that has ended gives its result."""
    index = goal.index
    opening = _closing_words(index.record) if is_last else ""
    if not opening and len(announced) < LONG_ANNOUNCEMENT:
        opening = _traffic(index, frame)
    broken_in = index.report.invariant_broken_in
    if broken_in is not None and max(frame.rounds, default=0) >= broken_in:
        second_line = f"The invariant broke in round {broken_in}."
    else:
        second_line = _progress(goal, frame, assessments)
    return f"{visible(f'{opening} {announced}'.strip())}\n{visible(second_line)}"


def present_announcement(record: Record, before: int, time: int) -> str:
    """Give the sentence that announces what has happened since the frame before, if anything has."""
    words = announcement(record.timeline, before, time)
    return f"Now: {words}." if words else ""


def _traffic(index: TraceIndex, frame: Frame) -> str:
    """Count the messages that the nodes' panels list. By ticks, each panel shows its node's latest step."""
    mail = [delivery for standing in frame.standings for delivery in index.mail_shown(standing)]
    if not (mail or any(frame.rounds)):
        return "Nothing heard yet."
    heard = sum(delivery.read is not None for delivery in mail)
    lost = sum(delivery.fate == "lost" for delivery in mail)
    where = " in the latest steps" if frame.is_tick else ""
    return f"{counted(heard, 'message')} heard{where}{f', {lost:,} lost' if lost else ''}."


def _progress(goal: Goal, frame: Frame, assessments: Sequence[Assessment]) -> str:
    """Count the nodes that have the goal. If one of them is wrong all the same, count the right ones too."""
    sought = goal_words(goal, frame)
    if not sought:
        return ""
    statuses = [standing.status for standing in frame.standings]
    judged = sum(status.is_judged for status in statuses)
    who = "Nodes" if judged == sum(status.is_present for status in statuses) else "Live nodes"
    liars = sum(each.answer is Answer.LIAR for each in assessments)
    if liars:
        who = f"Honest {who.lower()}"
        judged -= liars
    words = f"{who} that have {sought}: {sum(each.has_goal for each in assessments)} of {judged}"
    if any(each.has_goal_but_is_wrong for each in assessments):
        words += f"; the right answer: {sum(each.answer is Answer.RIGHT for each in assessments)} of {judged}"
    unjudged = sum(statuses[node].is_judged for node in goal.beyond_judging - goal.index.liars)
    return f"{words}; {unjudged} not judged." if unjudged else f"{words}."


def _closing_words(record: Record) -> str:
    """Say how the run ended, its result, and whether that is right. A run that goes on gets no words."""
    report = record.report
    if not report.ended.is_over:
        return ""
    ending = _ENDINGS[report.ended]
    result = result_words(report)
    verdict = _VERDICTS[record.verdict.correct]
    if report.consensus and not report.consensus.reached:
        # The lack of consensus is the news. A right answer then means only that no node made a mistake.
        sentences = [result, "No node made a mistake." if record.verdict.correct else verdict, ending]
    else:
        sentences = [ending, result, verdict]
    return " ".join(filter(None, sentences))
