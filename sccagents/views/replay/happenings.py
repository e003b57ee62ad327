"""What changes and faults do between two moments: to the picture's edges, and in words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set

from sccagents.errors import visible
from sccagents.timeline.events import AddLink, Leave, Link, RemoveLink
from sccagents.views.history import History
from sccagents.views.summary import listed

ROOM = 30


def link_kinds(history: History, before: int, moment: int) -> dict[str, Set[Link]]:
    """The links that are drawn otherwise than plainly. Of two kinds, the later counts."""
    was, now = history.links(max(before, 0)), history.links(moment)
    return {
        "absent": history.edges.keys() - now - was if not history.record.timeline.graph.is_static else set(),
        "gone": was - now,
        "new": now - was,
        "cut": history.record.timeline.cut_links(moment) & now,
    }


def numbered(history: History, kinds: Mapping[str, Set[Link]]) -> dict[str, list[int]]:
    return {kind: sorted(map(history.edges.__getitem__, links)) for kind, links in kinds.items() if links}


def news(history: History, before: int, moment: int, routine: bool = True) -> str:
    """As in: new link 6 → 1; crash of 4. What is `routine` is a schedule, or links that switch."""
    told: defaultdict[str, list[str]] = defaultdict(list)
    timeline = history.record.timeline
    changes = history.edits(before, moment)
    leavers = {event.node for event in changes if isinstance(event, Leave)}
    untold = frozenset() if routine else timeline.graph.recurring_links
    for event in [*changes, *(event for _, event in timeline.fault_events(before, moment))]:
        if isinstance(event, AddLink | RemoveLink) and (
            leavers.intersection(event.link) or event.link in untold
        ):
            continue
        told[event.headline].append(event.subject())
    words = [what.format(listed(who, len(who), room=ROOM)) for what, who in told.items()]
    return visible("; ".join([*(_scheduled(history, before, moment) if routine else ()), *words]))


def _scheduled(history: History, before: int, moment: int) -> Iterator[str]:
    """The step at position n of a schedule is taken in tick n."""
    schedule, first = history.record.timeline.schedule, max(before, 0)
    if steps := [
        f"node {entry.step} reads {' and '.join(entry.read or ['nothing'])}"
        for entry in schedule[first:moment]
    ]:
        which = f"step {first + 1}" if len(steps) == 1 else f"steps {first + 1} to {first + len(steps)}"
        yield f"scheduled {which} of {len(schedule)}, {listed(steps, len(steps), room=ROOM)}"
