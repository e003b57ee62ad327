"""The wording that all views share: short lists, and the announcement of events.

The text holds users' names as they are. Each medium escapes it in its own way.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence

from pydantic import JsonValue

from sccagents.timeline.events import AddLink, Event, Leave, RemoveLink
from sccagents.timeline.timeline import Timeline

LIST_ROOM = 58
"""A list gets about this many characters before it is shortened, unless its caller says otherwise."""
EVENT_ROOM = 30
"""The subjects of one kind of event get about this many characters."""


def listed(items: Iterable[str], total: int, separator: str = ", ", room: int = LIST_ROOM) -> str:
    """Join as many of the items as there is room for, and say how many of the total are left out."""
    kept: list[str] = []
    for item in items:
        if kept and len(separator.join([*kept, item])) > room:
            return f"{separator.join(kept)} and {total - len(kept):,} more"
        kept.append(item)
    return separator.join(kept)


def listed_set(members: Sequence[str], room: int = LIST_ROOM) -> str:
    """Write a set as the paper does, but shorten it to about that many characters."""
    return "{" + listed(members, len(members), ",", room) + "}"


def clipped(words: str, room: int) -> str:
    """Cut a text that is longer than the room, and end it with three dots."""
    return words if len(words) <= room else f"{words[: room - 3]}..."


def headlines(events: Iterable[Event], arrow: str = " → ") -> list[str]:
    """Give one phrase for each kind among the events, as in `crash of 3, 4`."""
    subjects: defaultdict[str, list[str]] = defaultdict(list)
    for event in events:
        subjects[event.headline].append(event.subject(arrow))
    return [
        headline.format(listed(names, len(names), room=EVENT_ROOM)) for headline, names in subjects.items()
    ]


def events_to_announce(timeline: Timeline, after: int, until: int, recurring: bool = True) -> list[Event]:
    """Give the changes and then the faults that come later than one time, and no later than another.

    The links of a node that leaves are left out. Links that switch for ever are given only if `recurring`.
    """
    changes = [timed.event for timed in timeline.graph.events_between(after, until)]
    leavers = {event.node for event in changes if isinstance(event, Leave)}
    silent_links = frozenset() if recurring else timeline.graph.recurring_links
    events: list[Event] = []
    for event in changes:
        if isinstance(event, AddLink | RemoveLink) and (
            leavers & {*event.link} or event.link in silent_links
        ):
            continue
        events.append(event)
    return events + [timed.event for timed in timeline.fault_events(after, until)]


def announcement(timeline: Timeline, after: int, until: int, arrow: str = " → ") -> str:
    """Announce the scheduled steps and the events between two times, as in `new link 6 → 1; crash of 4`."""
    events = events_to_announce(timeline, after, until)
    return "; ".join([*_scheduled_steps(timeline, after, until), *headlines(events, arrow)])


def _scheduled_steps(timeline: Timeline, after: int, until: int) -> list[str]:
    """Give one phrase for the scheduled steps between two ticks, or no phrase. Step n is taken in tick n."""
    skipped = max(after, 0)
    steps = []
    for entry in timeline.schedule[skipped:until]:
        steps.append(f"node {entry.step} reads {' and '.join(entry.read or ['nothing'])}")
    if not steps:
        return []
    which = f"step {skipped + 1}" if len(steps) == 1 else f"steps {skipped + 1} to {skipped + len(steps)}"
    return [f"scheduled {which} of {len(timeline.schedule)}, {listed(steps, len(steps), room=EVENT_ROOM)}"]


def told_apart(one: JsonValue, other: JsonValue) -> tuple[str, str]:
    """Write two values that differ, but whose usual texts are the same, so that the difference shows.

    Text gets its quotes and a number all its digits. What two long lists begin with is left out.
    """
    if isinstance(one, list) and isinstance(other, list) and len(one) + len(other) > 12:
        pairs = enumerate(zip(one, other, strict=False))
        start = next((at for at, (ours, theirs) in pairs if ours != theirs), min(len(one), len(other)))
        first, second = (
            f"[{', '.join(['...', *map(_exactly, each[start : start + 3])])}, of {len(each):,}]"
            for each in (one, other)
        )
        return first, second
    return _exactly(one), _exactly(other)


def _exactly(value: JsonValue) -> str:
    return json.dumps(value, ensure_ascii=False)
