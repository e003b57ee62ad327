"""This module explains a node's inbox: the messages that it read, and those that did not come."""

from collections.abc import Iterator, Sequence, Set

from sccagents.errors import counted
from sccagents.results.trace import CLASS, Delivery
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.status import Status
from sccagents.views.explain.phrases import VALUE_ROOM, Phrases
from sccagents.views.explain.rules import Rules
from sccagents.views.wording import clipped

MOST_HEARD = 8
"""An inbox of up to this many messages is shown in full."""
FIRST_HEARD = 4
"""Of a larger inbox, this many messages are shown."""


def explain_inbox(index: TraceIndex, phrases: Phrases, rules: Rules, k: int, node: int) -> list[str]:
    """Give the sentences about the mail of a round that the node took."""
    mail = index.mail(k, node)
    inbox = index.inbox(k, node)
    senders = index.senders(k, node)
    lines = []
    if not inbox:
        has = "has" if index.timeline.graph.is_static else "had"
        lines.append("Heard nothing." if senders else f"Heard nothing: it {has} no in-neighbours.")
    shown = inbox if len(inbox) <= MOST_HEARD else inbox[:FIRST_HEARD]
    lines += _messages(index, rules, shown, k)
    unshown = [delivery.sender for delivery in inbox[len(shown) :]]
    if unshown:
        lines.append(f"Heard {len(unshown):,} more, from {phrases.node_list(unshown)}.")
    lines += explain_losses(phrases, mail)
    if index.clock.is_synchronized:
        silent = set(senders) - {delivery.sender for delivery in mail}
        lines += _silences(index, phrases, silent, k)
    return lines


def explain_losses(phrases: Phrases, mail: Sequence[Delivery]) -> list[str]:
    """Give the sentence about the lost messages among a round's mail, if there are any."""
    lost = [delivery.sender for delivery in mail if delivery.fate == "lost"]
    return (
        [f"Lost on the way: {counted(len(lost), 'message')} from {phrases.node_list(lost)}."] if lost else []
    )


def _messages(index: TraceIndex, rules: Rules, deliveries: list[Delivery], k: int) -> Iterator[str]:
    """Give one sentence for each message that was read in round k."""
    seen = set()
    for delivery in deliveries:
        origin = index.graph.names[delivery.sender]
        if delivery.round != k - 1:
            origin += f" (its round {delivery.round})"
        if (delivery.sender, delivery.round, delivery.nth) in seen:
            yield f"Heard from {origin} again: a duplicate."
        elif delivery.content is not None:
            content = clipped(delivery.content, 2 * VALUE_ROOM)
            yield f"Heard from {origin}: {content}{_mark_of_lie(index, delivery)}."
        else:
            yield f"Heard from {origin}: {rules.message(delivery.round, delivery.sender)}."
        seen.add((delivery.sender, delivery.round, delivery.nth))


def _mark_of_lie(index: TraceIndex, delivery: Delivery) -> str:
    """Give the words that follow a false message. They name the false fields, unless all are false."""
    lied_about = index.fields_lied_about(delivery)
    fields = [field for field in delivery.fields or () if field != CLASS] if lied_about else []
    false = [field for field in fields if field in lied_about]
    if not false:
        return ""
    return " (a lie)" if false == fields else f" (a lie about {', '.join(false)})"


def _silences(index: TraceIndex, phrases: Phrases, silent: Set[int], k: int) -> Iterator[str]:
    """Name the in-neighbours that sent nothing for round k because they had halted, or were down."""
    if not silent:
        return
    statuses = {sender: index.standings.status(k - 1, sender) for sender in silent}
    for status in Status:
        senders = [sender for sender in silent if statuses[sender] is status]
        if senders and (status is Status.HALTED or (status.may_return and status.is_present)):
            yield f"Nothing from {phrases.node_list(senders)}, which had {status}."
