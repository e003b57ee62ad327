"""This module gives the page what lies between the nodes: the links, the messages and their diagram."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import get_args

from sccagents.results.trace import Delivery
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.events import Link
from sccagents.views.replay.payload import Arrow, LinkKind, MessageKind, Outage, SpaceTime

_LINK_KINDS: tuple[LinkKind, ...] = get_args(LinkKind)
_MESSAGE_KINDS: tuple[MessageKind, ...] = get_args(MessageKind)


def link_kinds(index: TraceIndex, before: int, time: int) -> dict[LinkKind, Set[Link]]:
    """Give the links that are not drawn plainly, by kind."""
    old = index.links_at(max(before, 0))
    new = index.links_at(time)
    return {
        "absent": set() if index.timeline.graph.is_static else index.edge_numbers.keys() - new - old,
        "gone": old - new,
        "new": new - old,
        "cut": index.timeline.cut_links(time) & new,
    }


def links_data(index: TraceIndex, kinds: Mapping[LinkKind, Set[Link]]) -> dict[LinkKind, list[int]]:
    """Give for each kind of link the numbers of its edges."""
    return {kind: sorted(index.edge_numbers[link] for link in kinds.get(kind, ())) for kind in _LINK_KINDS}


def _message_kind(delivery: Delivery) -> MessageKind:
    if delivery.fate == "lost":
        return "lost"
    if delivery.read is None:
        return "unread"
    return "duplicate" if delivery.duplicate else "heard"


def mail_data(index: TraceIndex, deliveries: Iterable[Delivery]) -> dict[MessageKind, list[int]]:
    """Give for each kind of message the edges that carried one."""
    edges: dict[MessageKind, list[int]] = {kind: [] for kind in _MESSAGE_KINDS}
    for delivery in deliveries:
        edge = index.edge_number(delivery.sender, delivery.receiver)
        if edge is not None:
            edges[_message_kind(delivery)].append(edge)
    return edges


def space_time_data(index: TraceIndex, deliveries: Iterable[Delivery]) -> SpaceTime | None:
    """Give the space-time diagram. A run under the barrier with no delays has no need of one."""
    if index.clock.counts_rounds and not index.record.settings.network.longest_delay:
        return None
    steps = []
    for times in index.trace.times:
        steps.append([None if time is None else float(time) for time in times])
    arrows = []
    for each in deliveries:
        due = index.round_due(each)
        kind = _message_kind(each)
        arrows.append(Arrow(each.sender, each.receiver, float(each.sent), float(each.arrives), due, kind))
    outages = [outage for node in index.nodes for outage in _outages(index, node)]
    return {"steps": steps, "outages": outages, "messages": arrows}


def _outages(index: TraceIndex, node: int) -> Iterator[Outage]:
    """Give each stretch from an event that takes the node down to the one that brings it back."""
    start = None
    for turn in index.standings.turns(node):
        if turn.status.may_return and start is None:
            start = float(turn.ticks)
        elif not turn.status.may_return and start is not None:
            yield Outage(node, start, float(turn.ticks))
            start = None
    if start is not None:
        yield Outage(node, start, None)
