"""This module calls the protocol once for each state and inbox, and numbers each state and envelope."""

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from random import Random

from sccagents.agents.network import Envelope, Network
from sccagents.agents.run_state import NOT_STARTED
from sccagents.guards.guarded import Guarded
from sccagents.guards.isolation import fingerprint
from sccagents.guards.purity import IN_A_SEARCH, PurityCheck
from sccagents.protocols.interface import Message, Node, Outbox, generator_of, publish, set_generator
from sccagents.protocols.reactive import Reactive, without_messages
from sccagents.scenario.plan import Plan

MOST_LOCAL_STATES = 100_000
CACHED_STEPS = 1 << 17
Inbox = tuple[int, ...]
"""An inbox is the numbers of its envelopes, in the order in which they are read."""
BoardValues = tuple[Hashable, ...]
"""The value of each node on the board. It is empty for a protocol that has no board."""


class LimitReached(Exception):
    """A limit has cut the search of a graph short. The message says which."""


@dataclass(eq=False, slots=True)
class LocalState:
    """A local state is all that there is to know of one node. Equal local states are the same object."""

    node: int
    state: Message
    outbox: dict[int, Inbox] = field(default_factory=dict)
    """For each receiver, the numbers of the envelopes that the node sends on entering this state."""
    live: bool = False
    """Whether the node takes further steps."""
    crashed: bool = False
    raised: bool = False
    rng: Random | None = None
    number: int = -1
    """The position of this local state in `Steps.local_states`."""

    def deliveries(self) -> list[tuple[int, int]]:
        """Give the receiver and the envelope of each message that the node sends, in the order of sending."""
        return [(receiver, envelope) for receiver, envelopes in self.outbox.items() for envelope in envelopes]


def _key_of(node: int, state_key: Hashable, rng: Random | None) -> Hashable:
    return node, state_key, rng and hash(rng.getstate()[1])


class Steps:
    """This class takes the steps of single nodes, and keeps every local state and envelope that they give."""

    def __init__(self, plan: Plan) -> None:
        self.network = Network(plan)
        self.local_states: list[LocalState] = []
        self.envelopes: list[Envelope] = []
        self._protocol = Guarded(plan.protocol)
        self.purity = PurityCheck(plan.protocol, self._protocol, IN_A_SEARCH)
        self._local_states_by_key: dict[Hashable, LocalState] = {}
        self._envelope_numbers: dict[Hashable, int] = {}
        self.step = lru_cache(CACHED_STEPS)(self._step)

    @property
    def may_be_edited(self) -> bool:
        """Whether some state or message so far holds a value that can be edited."""
        return self._protocol.copying

    def start(self, node: int) -> LocalState:
        """Give the local state in which a node starts."""
        return self._call_protocol(node, None, self._protocol.start)

    def _step(self, local: LocalState, inbox: Inbox, board: BoardValues = ()) -> LocalState:
        """Give the local state that follows from reading an inbox."""
        if self.network.board:
            publish(self.network.board, board)
        mail = [self.envelopes[number] for number in inbox]
        return self._call_protocol(
            local.node, local, lambda node: self._protocol.step(node, local.state, mail)
        )

    def is_idle(self, local: LocalState) -> bool:
        """Say whether the node can step for ever on no mail, stay as it is, and repeat what it sends."""
        return local.live and self.step(local, ()) is local

    def after_sending(self, local: LocalState) -> LocalState:
        """Under handlers, give the local state that has forgotten what it sent. Many share such a one."""
        protocol = self.network.plan.protocol
        if not (local.outbox and isinstance(protocol, Reactive) and type(protocol).send is Reactive.send):
            return local
        state = without_messages(protocol, local.state)
        key = _key_of(local.node, fingerprint(state), local.rng)
        return self._local_states_by_key.get(key) or self._register(
            key, replace(local, state=state, outbox={})
        )

    def stopped(self, local: LocalState, crashed: bool) -> LocalState:
        """Give the local state of a node that has crashed, or that has halted and sent its last messages."""
        key = local.number, crashed
        known = self._local_states_by_key.get(key)
        return known or self._register(key, replace(local, outbox={}, live=False, crashed=crashed))

    def _call_protocol(
        self, position: int, before: LocalState | None, method: Callable[[Node], Message]
    ) -> LocalState:
        """Call `start` or `step` at a node, then `halted` and `send`, and give the resulting local state."""
        node = self.network.nodes[position]
        set_generator(node, copy.copy(before.rng) if before and before.rng else None)
        try:
            state = method(node)
            halted = self._protocol.halted(state)
            outbox = self._protocol.send(node, state)
        except KeyboardInterrupt:
            raise
        except BaseException:  # the agents will meet the error again, and put it into words
            known = self._local_states_by_key.get(position)
            return known or self._register(position, LocalState(position, NOT_STARTED, raised=True))
        rng = generator_of(node)
        if before and state is before.state and not rng:
            return before
        state_key = fingerprint(state)
        key = _key_of(position, state_key, rng)
        known = self._local_states_by_key.get(key)
        if known:
            return known
        numbered = self._number_outbox(position, outbox, state, state_key)
        return self._register(key, LocalState(position, state, numbered, live=not halted, rng=rng))

    def _register(self, key: Hashable, local: LocalState) -> LocalState:
        """Give a new local state its number, and keep it."""
        if len(self.local_states) >= MOST_LOCAL_STATES:
            raise LimitReached(
                f"the nodes have over {MOST_LOCAL_STATES:,} states of their own, as with an endless count"
            )
        local.number = len(self.local_states)
        self.local_states.append(local)
        self._local_states_by_key[key] = local
        return local

    def _number_outbox(
        self, sender: int, outbox: Outbox, state: Message, state_key: Hashable
    ) -> dict[int, Inbox]:
        """Give the numbers of each receiver's envelopes. A message that is the state reuses its key."""
        numbers: dict[int, Inbox] = {}
        for envelope, receivers, _ in self.network.envelopes(sender, outbox):
            if envelope is None or not receivers:
                continue
            _, message = envelope
            key = sender, state_key if message is state else fingerprint(message)
            number = self._envelope_numbers.setdefault(key, len(self.envelopes))
            if number == len(self.envelopes):
                self.envelopes.append(envelope)
            for receiver in receivers:
                numbers[receiver] = (*numbers.get(receiver, ()), number)
        return numbers
