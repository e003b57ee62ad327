"""With no synchronizer, a move is one node's step on any inbox, or one loss, or one crash.

Each link has a slot in the state, which holds the number of its channel. In this module, `incoming` and
`outgoing` are the parts of a state that hold the slots of the links into a node and out of it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

from sccagents.errors import counted
from sccagents.scenario.plan import Plan
from sccagents.searches.exhaustive.concretize import CrashMove, LossMove, Move, StepMove, concretize
from sccagents.searches.exhaustive.cycles import components
from sccagents.searches.exhaustive.mail import (
    ALL_INBOXES_UP_TO,
    MANY,
    MOST_INBOXES,
    USUAL_INBOX,
    Channel,
    ChannelRules,
    count_waiting,
)
from sccagents.searches.exhaustive.space import CACHE_SIZE, SLOT, WIDTH, Budgets, Script, Space, mask_of
from sccagents.searches.exhaustive.steps import Inbox, LimitReached, LocalState

EMPTY = 0
"""The number of the channel on which nothing waits."""
CLOSED = 1
"""The number of a channel into a node that reads no more. It stays empty, whatever is sent."""

# These pairs stay plain tuples, because the search makes millions. They are always unpacked by name.
_Inboxes = list[tuple[Inbox, int]]
"""Each inbox that a node can read, with the `incoming` that it leaves."""
_Outcomes = list[tuple[LocalState, tuple[int, ...]]]
"""Each local state that a node can reach in one step, with every `incoming` that such a step can leave."""
_Delivery = tuple[int, int]
"""A receiver, and an envelope that is sent to it."""

Key = TypeVar("Key", bound=tuple[object, ...])
Value = TypeVar("Value")


class _SizedCache(dict[Key, Value]):
    """A cache for answers that differ greatly in size. It forgets them all once they grow too large."""

    def __init__(self, compute: Callable[..., Value], size_of: Callable[[Value], int], capacity: int) -> None:
        self._compute = compute
        self._size_of = size_of
        self._capacity = capacity
        self._size = 0

    def __missing__(self, key: Key) -> Value:
        if self._size > self._capacity:
            self.clear()
            self._size = 0
        value = self._compute(*key)
        self[key] = value
        self._size += self._size_of(value) + 2
        return value


def _size_of_outcomes(outcomes: _Outcomes) -> int:
    return sum(len(leftovers) + 2 for _, leftovers in outcomes)


class _Layout(NamedTuple):
    """The layout says where the slots of one node and of its links are in a state."""

    shift: int
    incoming_mask: int
    outgoing_mask: int


class _IdleNode(NamedTuple):
    """A live node in a state in which all live nodes are idle."""

    local: LocalState
    repeated: tuple[int, ...]
    """The envelopes that the live nodes go on sending to this one."""


class Orders(Space):
    """The space of a graph with no synchronizer. Its extra slots are those of the links."""

    def __init__(self, plan: Plan, budgets: Budgets, exact_count: int, inbox: int = USUAL_INBOX) -> None:
        super().__init__(plan, budgets)
        self._longest_inbox = inbox
        self._uncounted: set[_Delivery] = set()
        """The deliveries whose count became `MANY` because so many copies waited."""
        self._endless: set[_Delivery] = set()
        """The deliveries that their sender is known to repeat without end."""
        self.rules = ChannelRules(plan.network.ordered, bool(plan.network.duplicate), exact_count)
        self._channels: list[Channel] = [(), ()]  # these are EMPTY and CLOSED
        self._channel_numbers: dict[Channel, int] = {(): EMPTY}

        self._shifts_in: list[tuple[int, ...]] = []
        """For each node, the shifts of the links into it."""
        self._shifts_out: list[dict[int, int]] = [{} for _ in self.names]
        """For each node, the shift of its link to each receiver."""
        next_shift = self._extra_shift
        for receiver, senders in enumerate(plan.graph.predecessors):
            shifts = tuple(range(next_shift, next_shift + len(senders) * WIDTH, WIDTH))
            self._shifts_in.append(shifts)
            for sender, shift in zip(senders, shifts, strict=True):
                self._shifts_out[sender][receiver] = shift
            next_shift += len(senders) * WIDTH
        self._layouts = [
            _Layout(shift, mask_of(self._shifts_in[node]), mask_of(self._shifts_out[node].values()))
            for node, shift in enumerate(self._node_shifts)
        ]
        self._closed = [sum(CLOSED << shift for shift in shifts) for shifts in self._shifts_in]
        """For each node, its `incoming` once it reads no more."""

        self._reads = lru_cache(CACHE_SIZE)(self._find_reads)
        self._inboxes = _SizedCache[tuple[tuple[int, ...], int], _Inboxes](self._find_inboxes, len, 200_000)
        self._outcomes = _SizedCache[tuple[LocalState, int], _Outcomes](
            self._find_outcomes, _size_of_outcomes, 1_000_000
        )
        self._bits_of_entering = lru_cache(2 * CACHE_SIZE)(self._find_bits_of_entering)
        self._idle_nodes = lru_cache(CACHE_SIZE)(self._find_idle_nodes)
        self._ignores_its_mail = lru_cache(CACHE_SIZE)(self._check_ignores_its_mail)

    def _number_channel(self, channel: Channel) -> int:
        """Give the number of a channel. A channel that is new gets the next one."""
        number = self._channel_numbers.setdefault(channel, len(self._channels))
        if number == len(self._channels):
            self._channels.append(channel)
        return number

    def _channel_at(self, state: int, shift: int) -> Channel:
        return self._channels[(state >> shift) & SLOT]

    def _with_channel(self, state: int, shift: int, channel: Channel) -> int:
        """Give the state with another channel in one slot."""
        return state + ((self._number_channel(channel) - ((state >> shift) & SLOT)) << shift)

    def in_flight(self, state: int, is_end: bool) -> Iterator[tuple[int, int]]:
        """A message that may be repeated without end is given at least once."""
        for receiver, shifts in enumerate(self._shifts_in):
            for shift in shifts:
                for envelope, required, optional in self._channel_at(state, shift):
                    copies = max(required, 1) if optional == MANY else required + optional
                    yield from [(receiver, envelope)] * copies

    # The moves.

    def first(self) -> int:
        starts = [self.steps.start(node) for node in range(len(self.names))]
        state = sum(self._closed[local.node] for local in starts if not local.live)
        for local, layout in zip(starts, self._layouts, strict=True):
            state += self._bits_of_entering(local, state & layout.outgoing_mask, False)
        return state

    def successors(self, state: int) -> list[int]:
        successors = self.successors_without_faults(state)
        if any(self.budgets):
            successors += [successor for successor, _ in self._faults(state)]
        return successors

    def successors_without_faults(self, state: int) -> list[int]:
        """This is the search's inner loop. `_moves` gives the same states more slowly, each with its move."""
        successors: list[int] = []
        by_number = self.steps.local_states
        outcomes = self._outcomes
        bits_of_entering = self._bits_of_entering
        for shift, incoming_mask, outgoing_mask in self._layouts:
            local = by_number[(state >> shift) & SLOT]
            if local.live:
                incoming = state & incoming_mask
                outgoing = state & outgoing_mask
                rest = state - incoming - (local.number << shift)
                for after, leftovers in outcomes[local, incoming]:
                    stepped = rest + bits_of_entering(after, outgoing, after is local)
                    successors += map(stepped.__add__, leftovers)
        return successors

    def _moves(self, state: int) -> Iterator[tuple[int, Move]]:
        """Give each successor of a state, with the move that leads to it."""
        for local, layout in zip(self.local_states(state), self._layouts, strict=True):
            if not local.live:
                continue
            incoming = state & layout.incoming_mask
            outgoing = state & layout.outgoing_mask
            rest = state - incoming - (local.number << layout.shift)
            for inbox, after, leftover in self._possible_steps(local, incoming):
                successor = rest + self._bits_of_entering(after, outgoing, after is local) + leftover
                yield successor, StepMove(after, inbox)
        yield from self._faults(state)

    def scripts(self, path: Sequence[int]) -> Iterator[Script]:
        moves = [self._move_between(state, successor) for state, successor in pairwise(path)]
        starts = [self.steps.start(node) for node in range(len(self.names))]
        return concretize(starts, moves, self.steps, self.rules)

    def _move_between(self, state: int, successor: int) -> Move:
        return next(move for reached, move in self._moves(state) if reached == successor)

    # Finite and endless mail.

    def miscounted_finite_mail(self, states: Collection[int]) -> bool:
        """Mail is endless if an idle node repeats it, or if some step on a cycle of states sends it."""
        doubtful = self._uncounted - self._endless
        if not doubtful:
            return False

        def successors_within(state: int) -> Iterator[int]:
            return filter(states.__contains__, self.successors_without_faults(state))

        for component in components(states, successors_within):
            for state in component:
                for after in self._entered_within(state, component):
                    doubtful.difference_update(after.deliveries())
                if not doubtful:
                    return False
        return True

    def _entered_within(self, state: int, component: set[int]) -> Iterator[LocalState]:
        """Give each local state that a node can enter by a step that stays within a component."""
        for local, layout in zip(self.local_states(state), self._layouts, strict=True):
            incoming = state & layout.incoming_mask
            rest = state - incoming - (local.number << layout.shift)
            for after, leftovers in self._outcomes[local, incoming] if local.live else ():
                stepped = rest + self._bits_of_entering(after, state & layout.outgoing_mask, after is local)
                if not component.isdisjoint(map(stepped.__add__, leftovers)):
                    yield after

    # A step of one node.

    def _find_reads(self, channel_number: int) -> list[tuple[int, int]]:
        """Give each envelope that can be read next from a channel, with the number of the channel left."""
        reads = self.rules.reads(self._channels[channel_number])
        return [(envelope, self._number_channel(left)) for envelope, left in reads]

    def _find_inboxes(self, shifts: tuple[int, ...], incoming: int) -> _Inboxes:
        """Give each inbox that can be read from the links at these shifts, shortest first."""
        channels = [self._channel_at(incoming, shift) for shift in shifts]
        waiting = count_waiting(channels)
        is_finite = waiting < MANY
        longest: _Inboxes = [((), incoming)]
        inboxes = list(longest)
        for _ in range(self._longest_inbox):
            longest = self._one_envelope_longer(longest, shifts)
            inboxes += longest
            if len(inboxes) > MOST_INBOXES:
                raise LimitReached(f"one step has over {MOST_INBOXES:,} inboxes. Give a smaller --inbox")
        if is_finite:
            longer = self._all_longer(longest, shifts)
            if longer is not None:
                return inboxes + longer
            self.gaps.add(
                "the mail that waits for one node can be read in too many orders, so a step read only up to "
                f"{counted(self._longest_inbox, 'message')}, or all. A larger --inbox tries more"
            )
        else:
            self.inbox_was_bounded = True
        whole_mail, channels_left = self.rules.read_all(channels)
        return [*inboxes, (whole_mail, self._pack(channels_left, shifts))]

    def _all_longer(self, inboxes: _Inboxes, shifts: tuple[int, ...]) -> _Inboxes | None:
        """Give every extension of these inboxes, or None if there are too many."""
        longer: _Inboxes = []
        while inboxes and len(longer) <= ALL_INBOXES_UP_TO:
            inboxes = self._one_envelope_longer(inboxes, shifts)
            longer += inboxes
        return None if inboxes else longer

    def _one_envelope_longer(self, inboxes: _Inboxes, shifts: tuple[int, ...]) -> _Inboxes:
        """Extend each inbox by each envelope that can be read next."""
        longer = []
        reads = self._reads
        for inbox, leftover in inboxes:
            for shift in shifts:
                number = (leftover >> shift) & SLOT
                for envelope, new_number in reads(number):
                    longer.append(((*inbox, envelope), leftover + ((new_number - number) << shift)))
        return longer

    def _pack(self, channels: Sequence[Channel], shifts: Sequence[int]) -> int:
        """Put the channels into the slots at these shifts."""
        pairs = zip(channels, shifts, strict=True)
        return sum(self._number_channel(channel) << shift for channel, shift in pairs)

    def _possible_steps(self, local: LocalState, incoming: int) -> Iterator[tuple[Inbox, LocalState, int]]:
        """Give each inbox that a node can read, with the local state and the `incoming` that follow."""
        step = self.steps.step
        closed = self._closed[local.node]
        for inbox, leftover in self._inboxes[self._shifts_in[local.node], incoming]:
            after = step(local, inbox)
            yield inbox, after, leftover if after.live else closed

    def _find_outcomes(self, local: LocalState, incoming: int) -> _Outcomes:
        """Merge the possible steps of a node that have the same effect, and keep their order."""
        by_local_state: defaultdict[LocalState, dict[int, None]] = defaultdict(dict)
        for _, after, leftover in self._possible_steps(local, incoming):
            by_local_state[after][leftover] = None
        return [(after, tuple(leftovers)) for after, leftovers in by_local_state.items()]

    def _find_bits_of_entering(self, local: LocalState, outgoing: int, unchanged: bool) -> int:
        """Give what a state gains when a node enters a local state: the node's slot, and what it sends."""
        repeated = bool(local.outbox) and self.steps.is_idle(local)
        # A node's last messages matter later only if it repeats them, or if a crash may lose them.
        kept = local if repeated or self.budgets.crash else self.steps.after_sending(local)
        bits = kept.number << local.node * WIDTH
        if repeated and unchanged:  # its messages already count as `MANY`
            return bits
        for receiver, envelopes in local.outbox.items():
            shift = self._shifts_out[local.node][receiver]
            number = (outgoing >> shift) & SLOT
            if number == CLOSED:
                continue
            if repeated and self.rules.ordered and len(set(envelopes)) > 1:
                raise LimitReached("a node repeats several messages without end on a link that keeps order")
            channel = self._channels[number]
            for envelope in envelopes:
                if repeated:
                    self._endless.add((receiver, envelope))
                elif self.rules.loses_count(channel, envelope):
                    self._uncounted.add((receiver, envelope))
                channel = self.rules.after_send(channel, envelope, repeated)
            bits += (self._number_channel(channel) - number) << shift
        return bits

    # Losses and crashes.

    def _faults(self, state: int) -> Iterator[tuple[int, Move]]:
        """Give each successor that one loss or one crash leads to, within the budgets."""
        local_states = self.local_states(state)
        if not any(local.live for local in local_states):
            return
        if self.messages_lost(state) < self.budgets.lose:
            one_more_lost = state + (1 << self._lost_shift)
            for receiver, shifts in enumerate(self._shifts_in):
                for shift in shifts:
                    for envelope, left in self.rules.losses(self._channel_at(state, shift)):
                        yield self._with_channel(one_more_lost, shift, left), LossMove(receiver, envelope)
        if sum(local.crashed for local in local_states) < self.budgets.crash:
            for local in local_states:
                if not local.crashed:
                    yield self._after_crash(state, local), CrashMove(local.node)

    def _after_crash(self, state: int, local: LocalState) -> int:
        """Give the state in which a node has crashed. Its mail is gone, and its last messages may be lost."""
        layout = self._layouts[local.node]
        state += self._closed[local.node] - (state & layout.incoming_mask)
        state += (self.steps.stopped(local, crashed=True).number - local.number) << layout.shift
        for receiver, envelopes in local.outbox.items():
            shift = self._shifts_out[local.node][receiver]
            channel = self._channel_at(state, shift)
            if channel:
                state = self._with_channel(state, shift, self.rules.after_crash_of_sender(channel, envelopes))
        return state

    # The end of a run.

    def is_end(self, state: int) -> bool:
        """A run ends when no message that must still arrive can change a node. Old repeats need not."""
        idle_nodes = self._idle_nodes(state & self._nodes_mask)
        if idle_nodes is None:
            return False
        for local, repeated in idle_nodes:
            if not self._ignores_its_mail(local, state & self._layouts[local.node].incoming_mask, repeated):
                return False
        return True

    def _find_idle_nodes(self, node_slots: int) -> list[_IdleNode] | None:
        """Give the live nodes if they are all idle, and otherwise None."""
        live = [local for local in self.local_states(node_slots) if local.live]
        if not all(map(self.steps.is_idle, live)):
            return None
        return [_IdleNode(to, sum((sender.outbox.get(to.node, ()) for sender in live), ())) for to in live]

    def _check_ignores_its_mail(self, local: LocalState, incoming: int, repeated: tuple[int, ...]) -> bool:
        """Say whether a node stays as it is on every inbox of the messages that must still arrive."""
        due = []
        for shift in self._shifts_in[local.node]:
            for entry in self._channel_at(incoming, shift):
                if entry.envelope in repeated:
                    due.append(entry)
                elif entry.required:
                    due.append(entry._replace(optional=0))
        if any(self.steps.step(local, (entry.envelope,)) is not local for entry in due):
            return False
        # Each entry gets a link of its own, so that any of them may be read first.
        shifts = tuple(range(0, len(due) * WIDTH, WIDTH))
        separate = self._pack([(entry,) for entry in due], shifts)
        return all(self.steps.step(local, inbox) is local for inbox, _ in self._inboxes[shifts, separate])
