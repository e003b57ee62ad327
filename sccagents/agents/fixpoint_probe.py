"""The probe tries the steps that a quiet run could still take, to see whether any would change a state."""

from collections.abc import Iterator
from dataclasses import replace

from sccagents.agents.network import Network
from sccagents.agents.run_state import RunState
from sccagents.guards.guarded import Guarded, Mail
from sccagents.guards.isolation import is_frozen, same
from sccagents.protocols.interface import stand_in_for
from sccagents.timeline.network_settings import NetworkSettings


def can_deliver(network: Network, state: RunState, sender: int, receiver: int) -> bool:
    """Say whether a message can still get from the sender to the receiver, once all faults have struck."""
    plan = network.plan
    link = (network.names[sender], network.names[receiver])
    return state.is_active(sender) and plan.network.loss < 1 and link not in plan.timeline.lasting_cuts


def could_change(network: Network, state: RunState) -> bool:
    """Say whether a node would draw from its generator, or would change on some mail that can still come."""
    mail = _mail_to_come(network, state)
    messages = {id(message): message for inbox in mail for _, message in inbox}
    protocol = Guarded(network.plan.protocol)
    protocol.copying = not all(map(is_frozen, [*state.states, *messages.values()]))
    given = replace(network.given, drawn=False)
    settings = network.plan.network
    unsynchronized = not settings.clock.is_synchronized
    for position in filter(state.is_active, network.hosted):
        node = stand_in_for(network.nodes[position], given)
        old = state.states[position]
        try:
            for inbox in _inboxes(mail[position], settings, unsynchronized):
                new = protocol.step(node, old, inbox)
                if not same(old, new):
                    return True
            protocol.send(node, new)
        except Exception:  # if the real step comes, it will be reported then
            return True
        if given.drawn:
            return True
    return False


def _mail_to_come(network: Network, state: RunState) -> list[Mail]:
    """Give each node the messages that its in-neighbours keep sending to it."""
    mail: list[Mail] = [[] for _ in network.names]
    all_links_work = network.plan.network.loss < 1 and not network.plan.timeline.lasting_cuts
    for sender in filter(state.is_active, range(len(network.names))):
        for envelope, receivers in network.envelopes(sender, state.outboxes[sender]):
            for receiver in receivers:
                if envelope and (all_links_work or can_deliver(network, state, sender, receiver)):
                    mail[receiver].append(envelope)
    return mail


def _inboxes(mail: Mail, settings: NetworkSettings, unsynchronized: bool) -> Iterator[Mail]:
    """Give all the mail. Where chance decides, also give none of it, each message alone, and all twice."""
    yield list(mail)
    if unsynchronized or settings.loss:
        yield []
        yield from ([envelope] for envelope in mail)
    if unsynchronized or settings.duplicate:
        order = mail[::-1] if unsynchronized else mail
        yield [envelope for envelope in order for _ in range(2)]
