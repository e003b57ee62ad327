"""The probe tries the steps that a quiet run could still take, to see whether any would change a state."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from itertools import chain, islice, product

from sccagents.agents.lying import falsified
from sccagents.agents.network import Network, messages_to
from sccagents.agents.run_state import RunState
from sccagents.guards.guarded import Guarded, Mail
from sccagents.guards.isolation import fingerprint, is_frozen, same
from sccagents.protocols.interface import Message, Node, stand_in_for
from sccagents.timeline.network_settings import NetworkSettings

MOST_INBOXES_PER_NODE = 256
MOST_INBOXES = 5_000
"""A node's inboxes are all tried if they are within the first limit, and within its share of this one."""
RANDOM_INBOXES = 8
MOST_PHASES = 32
MOST_STEPS_PER_STEP = 3
"""With no synchronizer a step takes under 1.5 ticks, in which another node finishes this many at most."""
RARE_COPIES = 20
"""On Poisson clocks there is no such limit. One inbox in a million holds this many from a given sender."""


class Probe(IntEnum):
    """What the probe found. Of several findings, the largest counts."""

    NO_CHANGE = 0
    """No inbox that can come changes any state."""
    NO_CHANGE_IN_SAMPLE = 1
    """No inbox that was tried changes any state, but there were too many to try them all."""
    NO_VISIBLE_CHANGE = 2
    """Some step gives an equal state that a protocol could still tell apart, such as 1.0 for 1."""
    COULD_CHANGE = 3


def can_deliver(network: Network, state: RunState, sender: int, receiver: int) -> bool:
    """Say whether a message can still get from the sender to the receiver, once all faults have struck."""
    plan = network.plan
    link = (network.names[sender], network.names[receiver])
    return state.is_active(sender) and plan.loss_on(link) < 1 and link not in plan.timeline.lasting_cuts


def has_drop_to_come(network: Network, state: RunState) -> bool:
    """Say whether a drop names a message that its sender has yet to send."""
    return any(
        drop.sent_in is not None and drop.sent_in >= state.rounds[network.index[drop.link[0]]]
        for drop in network.plan.timeline.drops
    )


def meets_any_phase(network: Network, state: RunState) -> bool:
    """Say whether links switch, and a period without a change says nothing sure about the next.

    That is so if chance decides the mail, or if there is no barrier to tie the steps to the switches.
    """
    plan = network.plan
    is_tied = plan.clock.counts_rounds and not chance_decides_mail(network, state)
    return plan.timeline.graph.period > 0 and not is_tied


def chance_decides_mail(network: Network, state: RunState) -> bool:
    return network.plan.network.is_nondeterministic or has_drop_to_come(network, state)


def probe(network: Network, state: RunState) -> Probe:
    """Try each active node's next step on the mail that can still come. A draw counts as a change."""
    protocol = Guarded(network.plan.protocol)
    given = replace(network.given, drawn=False)
    active = filter(state.is_active, network.hosted)
    nodes = {position: stand_in_for(network.nodes[position], given) for position in active}
    room = min(MOST_INBOXES // len(network.names), MOST_INBOXES_PER_NODE)
    inboxes = _Inboxes(network.plan.network, has_drop_to_come(network, state), room)
    mail = _mail_to_come(network, state)
    messages = {id(message): message for inbox in mail for _, message in inbox}
    protocol.copying = not all(map(is_frozen, [*state.states, *messages.values()]))
    finding = Probe.NO_CHANGE
    try:
        other_phases = (
            _mail_in_each_phase(network, state, protocol, nodes) if meets_any_phase(network, state) else ()
        )
        for phase in chain([mail], other_phases):
            for position, node in nodes.items():
                finding = max(
                    finding, _try_steps(protocol, node, state.states[position], phase[position], inboxes)
                )
                if finding is Probe.COULD_CHANGE or given.drawn:
                    return Probe.COULD_CHANGE
    except Exception:  # if the real step comes, it will be reported then
        return Probe.COULD_CHANGE
    return finding


def _try_steps(protocol: Guarded, node: Node, old: Message, mail: Mail, inboxes: "_Inboxes") -> Probe:
    """Try one node's next step on the inboxes that can be made of its mail."""
    are_few = inboxes.are_few(len(mail))
    finding = Probe.NO_CHANGE if are_few else Probe.NO_CHANGE_IN_SAMPLE
    for inbox in inboxes.all(mail) if are_few else inboxes.sample(mail):
        new = protocol.step(node, old, inbox)
        if new is old:
            continue
        if not same(old, new):
            return Probe.COULD_CHANGE
        if fingerprint(old) != fingerprint(new):
            finding = Probe.NO_VISIBLE_CHANGE
    protocol.send(node, new)
    return finding


def _mail_to_come(network: Network, state: RunState) -> list[Mail]:
    """Give each node the messages that its in-neighbours keep sending to it."""
    mail: list[Mail] = [[] for _ in network.names]
    all_links_work = max(network.plan.network.losses) < 1 and not network.plan.timeline.lasting_cuts
    for sender in filter(state.is_active, range(len(network.names))):
        for envelope, receivers, _ in network.envelopes(sender, state.outboxes[sender]):
            for receiver in receivers:
                if envelope and (all_links_work or can_deliver(network, state, sender, receiver)):
                    mail[receiver].append(envelope)
    return mail


def _mail_in_each_phase(
    network: Network, state: RunState, protocol: Guarded, nodes: dict[int, Node]
) -> Iterator[list[Mail]]:
    """Give the stand-ins the neighbours of each phase of a period in turn, and give their mail in it."""
    graphs = network.plan.timeline.graph
    begins = graphs.event_times[-1]
    times = dict.fromkeys(time for time, _ in graphs.events_between(begins, begins + graphs.period))
    for time in islice(times, MOST_PHASES):
        graph = graphs.at(time)
        values = network.plan.values_at(time)
        mail: list[Mail] = [[] for _ in network.names]
        for sender, node in nodes.items():
            position = graph.index[node.name]
            node.in_neighbours = tuple(graph.names[each] for each in graph.predecessors[position])
            node.out_neighbours = tuple(graph.names[each] for each in graph.successors[position])
            node.value = values[node.name]
            outbox = protocol.send(node, state.states[sender])
            outbox = falsified(network.plan, node, outbox, network.plan.timeline.last_event_time, set())
            for name in node.out_neighbours:
                if can_deliver(network, state, sender, network.index[name]):
                    mail[network.index[name]] += [(node.name, each) for each in messages_to(name, outbox)]
        yield mail


class _Inboxes:
    """The inboxes that a network can make of the mail that a node's in-neighbours keep sending.

    An inbox holds some copies of each message. Under a synchronizer they stand in the order of their
    senders, and otherwise in any order.
    """

    def __init__(self, settings: NetworkSettings, can_drop: bool, room: int) -> None:
        self._any_order = not settings.timing.is_synchronized
        self._are_endless = settings.timing.is_poisson
        self._room = room
        most = 2 if settings.duplicate else 1
        if self._any_order:  # each tick by which the delay varies lets two more steps' messages come together
            most *= MOST_STEPS_PER_STEP + 2 * settings.delay_spread
        fewest = 0 if self._any_order or settings.is_lossy or can_drop else 1
        self._copies = range(fewest, most + 1)
        """How many copies of one message an inbox can hold."""
        self._are_few: dict[int, bool] = {}

    def are_few(self, senders: int) -> bool:
        """Say whether there is room to try every inbox of a node that hears so many senders."""
        if senders not in self._are_few:
            most = max(self._room, senders + 3)  # a sample is never smaller than that
            if (self._are_endless and senders) or (len(self._copies) > 1 and senders > math.log2(most)):
                self._are_few[senders] = False
            else:
                self._are_few[senders] = len(list(islice(self._patterns(senders), most + 1))) <= most
        return self._are_few[senders]

    def all(self, mail: Mail) -> Iterator[Mail]:
        """Give every inbox that can come."""
        return ([mail[sender] for sender in pattern] for pattern in self._patterns(len(mail)))

    def _patterns(self, senders: int) -> Iterator[tuple[int, ...]]:
        """Give each inbox as the positions of its messages in the mail, with the short ones first."""
        if not self._any_order:
            for counts in product(self._copies, repeat=senders):
                yield tuple(sender for sender, count in enumerate(counts) for _ in range(count))
            return
        patterns: list[tuple[int, ...]] = [()]
        for pattern in patterns:  # the list grows as it is read
            yield pattern
            patterns += [
                (*pattern, each) for each in range(senders) if pattern.count(each) < self._copies[-1]
            ]

    def sample(self, mail: Mail) -> Iterator[Mail]:
        """Give all the mail, none of it, each message alone and all of it twice, as far as these can come.

        If there is room, also give an inbox of each size, and some that are drawn at random.
        """
        yield list(mail)
        if 0 in self._copies:
            yield []
            yield from ([envelope] for envelope in mail)
        if 2 in self._copies:
            order = mail[::-1] if self._any_order else mail
            yield [envelope for envelope in order for _ in range(2)]
        if self._are_endless:
            yield mail * RARE_COPIES
        yield from islice(
            chain(self._of_each_size(mail), self._at_random(mail)), max(self._room - len(mail), 0)
        )

    def _of_each_size(self, mail: Mail) -> Iterator[Mail]:
        if 0 in self._copies:
            yield from (mail[:size] for size in range(2, len(mail)))
        if 2 in self._copies:
            for size in range(1, len(mail)):
                yield [*(envelope for envelope in mail[:size] for _ in range(2)), *mail[size:]]

    def _at_random(self, mail: Mail) -> Iterator[Mail]:
        """The draws are the same for every run, and use none of a run's own generators."""
        rng = random.Random(len(mail))
        for _ in range(RANDOM_INBOXES):
            inbox = [envelope for envelope in mail for _ in range(rng.choice(self._copies[:4]))]
            if self._any_order:
                rng.shuffle(inbox)
            yield inbox
