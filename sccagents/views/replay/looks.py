"""This module says how the page shows a node's standing: its words, its classes and its badges.

It asks the table of statuses, so a new status is shown without a line being added here.
"""

from collections.abc import Iterable, Mapping, Sequence

from sccagents.results.correctness import Answer, Assessment
from sccagents.results.standings import Standing
from sccagents.timeline.status import Status
from sccagents.views.replay.payload import KeyEntry, LinkKind, MessageKind

WRONG_BADGE = "wrong"
_BADGES_OF_ANSWERS = {Answer.WRONG: WRONG_BADGE, Answer.LIAR: "liar"}
_AFTER_A_STEP = {Status.HALTED: "halts", Status.STALLED: "stalls"}
_WITHOUT_BADGE = (Status.RUNNING, Status.BEHIND)
_MESSAGE_WORDS: dict[MessageKind, str] = {
    "heard": "message",
    "duplicate": "duplicate",
    "unread": "never read",
    "lost": "lost",
}
_LINK_WORDS: dict[LinkKind, str] = {
    "cut": "cut",
    "new": "new link",
    "gone": "link removed",
    "coming": "link to come",
    "going": "link to go",
}


def status_words(standing: Standing, assessment: Assessment) -> str:
    """Give the words for the table, as in `restarted` or `halts`. A node that simply runs gets none."""
    words = [] if standing.status is Status.RUNNING else [standing.status.value]
    if standing.status.steps and not standing.then.steps:
        words.append(_AFTER_A_STEP[standing.then])
    return ", ".join(["liar", *words] if assessment.answer is Answer.LIAR else words)


def look(status: Status, assessment: Assessment, colour: int | None) -> str:
    """Give the classes of a node. `colour` is that of its group, if it has reached the goal."""
    if not status.is_present:
        return "away"
    if not status.is_judged:
        return f"down {status}"
    if assessment.answer in _BADGES_OF_ANSWERS:
        return _BADGES_OF_ANSWERS[assessment.answer]
    return "" if colour is None else f"found c{colour}"


def status_badges(statuses: Iterable[Status]) -> list[str]:
    """Give a badge for each of the statuses that needs one. A node that is not there is faint instead."""
    return [each.value for each in dict.fromkeys(statuses) if each.is_present and each not in _WITHOUT_BADGE]


def badges(standing: Standing, assessment: Assessment) -> list[str]:
    """Give all the badges of a node, so that none hides another."""
    of_statuses = status_badges([standing.status, standing.then])
    of_answer = _BADGES_OF_ANSWERS.get(assessment.answer)
    return [of_answer, *of_statuses] if of_answer else of_statuses


def mail_key(mail: Sequence[Mapping[MessageKind, list[int]]]) -> list[KeyEntry]:
    """Give an entry of the key for each kind of message that one of the frames shows."""
    kinds = [kind for kind in _MESSAGE_WORDS if any(edges[kind] for edges in mail)]
    return [KeyEntry("mail", kind, _MESSAGE_WORDS[kind]) for kind in kinds]


def links_key(links: Sequence[Mapping[LinkKind, list[int]]]) -> list[KeyEntry]:
    """Give an entry of the key for each kind of link that one of the frames shows."""
    kinds = [kind for kind in _LINK_WORDS if any(edges[kind] for edges in links)]
    return [KeyEntry("edge", kind, _LINK_WORDS[kind]) for kind in kinds]


def badges_key(frames: Sequence[Sequence[Sequence[str]]], wrong_words: str) -> list[KeyEntry]:
    """Give an entry of the key for each badge that one of the frames shows."""
    used = {badge for frame in frames for badges_of_node in frame for badge in badges_of_node}
    words = {WRONG_BADGE: wrong_words, "liar": "liar"} | {status.value: status.value for status in Status}
    return [KeyEntry("badge", badge, words[badge]) for badge in words if badge in used]
