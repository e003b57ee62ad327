"""Tries the steps that a quiet run could still take, on copies, to see whether any would change a state."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import replace

from sccagents.agents.ledger import Ledger
from sccagents.agents.network import Network
from sccagents.guards.guarded import Guarded, Mail
from sccagents.guards.isolation import is_frozen, same
from sccagents.scenario.conditions import Conditions


def could_change(network: Network, ledger: Ledger, delivers: Callable[[int, int], bool]) -> bool:
    """True if a node would draw from its generator, or would change on some mail that can still come."""
    conditions = network.plan.conditions
    protocol, given = Guarded(network.plan.protocol), replace(network.given, drawn=False)
    mail: list[Mail] = [[] for _ in network.names]
    for sender, outbox in enumerate(ledger.outboxes):
        for letter, receivers in network.letters(sender, outbox):
            for receiver in receivers:
                if letter and delivers(sender, receiver):
                    mail[receiver].append(letter)
    messages = {id(message): message for letters in mail for _, message in letters}
    protocol.copying = not all(map(is_frozen, [*ledger.states, *messages.values()]))
    for position in network.hosted:
        if ledger.active(position):
            node, state = copy.copy(network.nodes[position]), ledger.states[position]
            node._rng, node._given = None, given
            try:
                for inbox in _inboxes(mail[position], conditions):
                    if not same(state, new := protocol.step(node, state, inbox)):
                        return True
                protocol.send(node, new)
            except Exception:  # if the real step comes, it will be reported then
                return True
            if given.drawn:
                return True
    return False


def _inboxes(whole: Mail, conditions: Conditions) -> Iterator[Mail]:
    """All the mail; and where chance decides, none of it, each message alone, and all of it twice."""
    free = conditions.synchronizer == "none"
    yield list(whole)
    if free or conditions.loss:
        yield []
        yield from ([letter] for letter in whole)
    if free or conditions.duplicate:
        yield [letter for letter in (whole[::-1] if free else whole) for _ in range(2)]
