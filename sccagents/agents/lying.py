"""This module makes a node lie. Its outbox is falsified before anything else has seen it.

So the links, the noise, the trace, the judge and the proof of settling all get the lie, and the node's own
state stays as it is.
"""

from collections.abc import Sequence

from sccagents.agents.network import messages_to
from sccagents.protocols.interface import Message, Node, Outbox, own_fields
from sccagents.scenario.corruption import overwritten
from sccagents.scenario.plan import Plan
from sccagents.timeline.entries import Fault

Told = set[tuple[str, str]]
"""Each liar with each field that it has overwritten in some message."""


def falsified(plan: Plan, node: Node, outbox: Outbox, time: float, told: Told) -> Outbox:
    """Give the outbox as the node sends it at that time, and add its lies to `told`."""
    lies = plan.timeline.lies_at(node.name, time)
    if not lies or outbox is None:
        return outbox
    known: dict[tuple[int, ...], Message] = {}
    """The receivers that are told the same lies in the same message share one copy of it."""

    def false_copy(message: Message, heard: Sequence[Fault]) -> Message:
        key = id(message), *map(id, heard)
        if key not in known:
            for lie in heard:
                fields = {
                    name: value for name, value in (lie.set or {}).items() if name in own_fields(message)
                }
                told.update((node.name, name) for name in fields)
                message = overwritten(message, fields, node, lie, plan.scenario) if fields else message
            known[key] = message
        return known[key]

    by_receiver: dict[str, list[Message]] = {}
    for receiver in node.out_neighbours:
        heard = [lie for lie in lies if lie.reaches(receiver)]
        by_receiver[receiver] = [false_copy(message, heard) for message in messages_to(receiver, outbox)]
    return by_receiver
