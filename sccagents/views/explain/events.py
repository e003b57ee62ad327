"""This module explains what faults and changes did to one node, and why a node took no step."""

from collections.abc import Iterator, Sequence

from sccagents.results.cells import text
from sccagents.results.standings import Standing
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.events import Link, LinkEvent, SetValue, assignments
from sccagents.timeline.status import Status, StatusError
from sccagents.views.explain.phrases import SET_ROOM
from sccagents.views.wording import headlines, listed


def explain_incidents(index: TraceIndex, k: int, node: int) -> list[str]:
    """Name each fault that struck the node in round k and left it running, in the event's own words."""
    lines = []
    for incident in index.standings.other_incidents(k, node):
        phrases = headlines(index.events_behind(incident)) or [incident.kind]
        lines.append(f"A fault struck it in this round: {'; '.join(phrases)}.")
    return list(dict.fromkeys(lines))


def explain_lies(index: TraceIndex, k: int, node: int) -> Iterator[str]:
    """Name each lie that the node tells in what its round k sends."""
    if node not in index.liars:
        return
    for lie in index.timeline.lies_at(index.graph.names[node], index.clock.time_of_step(k, node)):
        receivers = listed(lie.to, len(lie.to)) if lie.to else "all"
        yield f"It lies to {receivers}: {assignments(lie.set or {})}."


def explain_absence(index: TraceIndex, standing: Standing) -> str:
    """Say why a node took no step."""
    status, cause = standing.status, standing.cause
    if cause:
        when = f"in round {cause.round}" if index.clock.counts_rounds else f"at tick {text(cause.ticks)}"
        effect = "takes no step" if status.receives else "hears and sends nothing"
        return f"It {status} {when}, so it {effect}. Its last values are shown."
    last = index.clock.latest_round(standing.k, standing.node)
    match status:
        case Status.NOT_JOINED:
            return "It has not joined the network yet."
        case Status.HALTED:
            return f"It halted in round {last}, so it takes no step and keeps its values."
        case Status.STALLED:
            return (
                f"It is stalled after round {last}: it waits for {_awaited(index, standing.node)} for ever."
            )
        case Status.BEHIND:
            return f"The run ended when it had reached round {last}. Its last values are shown."
        case _:
            raise StatusError(f"there are no words for a node whose status is `{status}`")


def explain_stall(index: TraceIndex, node: int) -> str:
    """Say that a node has taken its last step, though it has not halted."""
    return f"After this step it waits for {_awaited(index, node)} for ever."


def _awaited(index: TraceIndex, node: int) -> str:
    awaited = index.report.waiting[index.graph.names[node]]
    return listed(awaited, len(awaited))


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
