"""This module explains what faults and changes did to one node, and why a node took no step."""

from collections.abc import Iterator, Sequence

from sccagents.results.cells import text
from sccagents.results.status import Status
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.events import Link, LinkEvent, SetValue
from sccagents.views.explain.phrases import SET_ROOM
from sccagents.views.wording import headlines, listed


def explain_incidents(index: TraceIndex, k: int, node: int) -> list[str]:
    """Name each fault that struck the node in round k and left it running, in the event's own words."""
    lines = []
    for incident in index.statuses.other_incidents(k, node):
        phrases = headlines(index.events_behind(incident)) or [incident.kind]
        lines.append(f"A fault struck it in this round: {'; '.join(phrases)}.")
    return list(dict.fromkeys(lines))


def explain_absence(index: TraceIndex, status: Status, k: int, node: int) -> str:
    """Say why a node with that status took no step in round k."""
    if status is Status.NOT_JOINED:
        return "It has not joined the network yet."
    transition = index.statuses.last_transition(k, node)
    if status.is_down and transition:
        tick = text(transition.time)
        when = f"in round {transition.round}" if index.clock.counts_rounds else f"at tick {tick}"
        return f"It {status} {when}, so it hears and sends nothing. Its last values are shown."
    last = index.clock.latest_round(k, node)
    if status is Status.HALTED:
        return f"It halted in round {last}, so it takes no step and keeps its values."
    if status is Status.STALLED:
        awaited = index.report.waiting[index.graph.names[node]]
        return f"It is stalled after round {last}: it waits for {listed(awaited, len(awaited))} for ever."
    return f"The run ended when it had reached round {last}. Its last values are shown."


def explain_changes_seen(index: TraceIndex, k: int, node: int) -> Iterator[str]:
    """Name the changes to its links and its value that the node sees for the first time in round k."""
    if index.timeline.graph.is_static:
        return
    name = index.graph.names[node]
    before = index.clock.time_of_step(k - 1, node)
    now = index.clock.time_of_step(k, node)
    changes = [timed.event for timed in index.timeline.graph.events_between(before, now)]
    touched = {change.link for change in changes if isinstance(change, LinkEvent) and name in change.link}
    if touched:
        old_links = touched & index.links_at(before)
        new_links = touched & index.links_at(now)
        for verb, links in (("gained", new_links - old_links), ("lost", old_links - new_links)):
            if links:
                yield f"It has {verb} {_links_of(name, sorted(links))}."
    values = [change.value for change in changes if isinstance(change, SetValue) and change.node == name]
    if values:
        yield f"Its own value is now {'as at first' if values[-1] is None else text(values[-1])}."


def _links_of(name: str, links: Sequence[Link]) -> str:
    """Name some links of one node by their other ends, as in `links from a and to b`."""
    tails = [tail for tail, _ in links if tail != name]
    heads = [head for _, head in links if head != name]
    directions = []
    for direction, ends in (("from", tails), ("to", heads)):
        if ends:
            directions.append(f"{direction} {listed(ends, len(ends), room=SET_ROOM)}")
    return f"{'a link' if len(links) == 1 else 'links'} {' and '.join(directions)}"
