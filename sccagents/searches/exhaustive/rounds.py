"""Under the barrier, a move is one round, with any of the losses and crashes that the budgets allow.

Each node has a few possible outcomes of its round, depending on which of its messages are lost. A successor
combines one outcome for each node.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, combinations, pairwise
from typing import Any, NamedTuple, TypeVar

from sccagents.protocols.interface import overrides
from sccagents.scenario.plan import Plan
from sccagents.searches.exhaustive.space import CACHE_SIZE, SLOT, WIDTH, Budgets, Script, Space, mask_of
from sccagents.searches.exhaustive.steps import BoardValues, Inbox, LocalState

T = TypeVar("T")
_COMBINED_AT_A_TIME = 256


class _Outcome(NamedTuple):
    """One way in which the round can go for one node."""

    bits: int
    """What the outcome adds to a successor: the node's slot, and its part of the count of lost messages."""
    cost: int
    """The number of lost messages that count against the budget."""
    unheard: tuple[tuple[int, int], ...]
    """The sender and the `nth` of each message to this node that is lost."""


class _Round(NamedTuple):
    """All the ways in which the next round can go, once it is settled which nodes crash in it."""

    crashing: tuple[int, ...]
    certain_bits: int
    """The part of the successor that is the same in all these ways."""
    choices: dict[int, list[_Outcome]]
    """The outcomes of each node that has more than one."""
    losses_left: int


class Rounds(Space):
    """The space of a graph under the barrier.

    Its extra slot holds the round if the verdict may depend on that. Otherwise it holds 1 once a round has
    been taken, if the protocol has a global stop, which cannot come in round 0.
    """

    def __init__(self, plan: Plan, budgets: Budgets) -> None:
        super().__init__(plan, budgets)
        protocol = plan.protocol
        can_stop = bool(protocol.stop_field) or overrides(protocol, "halted")
        self._verdict_needs_round = can_stop and overrides(plan.judge, "diameter")
        self._senders = plan.graph.predecessors
        on_board = range(len(self.names)) if protocol.board_field else ()
        self._view_masks = [
            mask_of(seen * WIDTH for seen in {node, *senders, *on_board})
            for node, senders in enumerate(self._senders)
        ]
        """A node's view is the part of a state on which its round depends."""
        self._outcomes_in_view = lru_cache(CACHE_SIZE)(self._find_outcomes_in_view)
        self._outcomes_of_mail = lru_cache(CACHE_SIZE)(self._find_outcomes_of_mail)

    def first(self) -> int:
        return sum(self.steps.start(node).number << shift for node, shift in enumerate(self._node_shifts))

    def successors(self, state: int) -> Iterator[int]:
        for _, certain_bits, choices, losses_left in self._next_rounds(state):
            yield from _combine(list(choices.values()), certain_bits, losses_left)

    def successors_without_faults(self, state: int) -> Iterator[int]:
        for next_round in self._next_rounds(state, with_faults=False):
            yield next_round.certain_bits

    def is_end(self, state: int) -> bool:
        """A run ends if a round with no fault would change no node, or if the nodes have stopped."""
        for node, view_mask in enumerate(self._view_masks):
            (outcome,) = self._outcomes_in_view(node, state & view_mask, (), 0)
            if outcome.bits != state & (SLOT << node * WIDTH):
                return self._has_stopped(state)
        return True

    def in_flight(self, state: int, is_end: bool) -> Iterator[tuple[int, int]]:
        if not (is_end and self._has_stopped(state)):
            for local in self.local_states(state):
                yield from local.deliveries()

    def is_reliable(self, state: int) -> bool:
        return not (self.messages_lost(state) or any(local.crashed for local in self.local_states(state)))

    def _has_stopped(self, state: int) -> bool:
        """Say whether no node is live any more, or the global stop has come."""
        by_number = self.steps.local_states
        stop_field = self.plan.protocol.stop_field if state >> self._extra_shift else None
        for shift in self._node_shifts:
            local = by_number[(state >> shift) & SLOT]
            if local.live and not (stop_field and getattr(local.state, stop_field)):
                return False
        return True

    def _next_rounds(self, state: int, with_faults: bool = True) -> Iterator[_Round]:
        """Give the ways in which the next round can go, for each set of nodes that may crash in it."""
        if self._has_stopped(state):
            return
        if self._verdict_needs_round:
            extra = (state >> self._extra_shift) + 1
        else:
            extra = 1 if self.plan.protocol.stop_field else 0
        lost = self.messages_lost(state)
        losses_left = self.budgets.lose - lost if with_faults else 0
        for crashing in self._possible_crashes(state) if with_faults and self.budgets.crash else [()]:
            certain_bits = (extra << self._extra_shift) | (lost << self._lost_shift)
            choices = {}
            for node, view_mask in enumerate(self._view_masks):
                outcomes = self._outcomes_in_view(node, state & view_mask, crashing, losses_left)
                if len(outcomes) == 1:
                    certain_bits += outcomes[0].bits
                else:
                    choices[node] = outcomes
            yield _Round(crashing, certain_bits, choices, losses_left)

    def _possible_crashes(self, state: int) -> Iterator[tuple[int, ...]]:
        """Give each set of nodes that the budget allows to crash next, from the empty set on."""
        survivors = [local.node for local in self.local_states(state) if not local.crashed]
        crashed = len(self.names) - len(survivors)
        return _subsets(survivors, self.budgets.crash - crashed)

    def _find_outcomes_in_view(
        self, node: int, view: int, crashing: tuple[int, ...], losses_left: int
    ) -> list[_Outcome]:
        """Read a node's local state, mail and board from its view, and give the outcomes of its round."""
        by_number = self.steps.local_states
        board_field = self.plan.protocol.board_field
        board: BoardValues = ()
        if board_field:
            board = tuple([getattr(local.state, board_field, None) for local in self.local_states(view)])
        mail = [by_number[(view >> each * WIDTH) & SLOT].outbox.get(node, ()) for each in self._senders[node]]
        most_lost = losses_left and min(losses_left, sum(map(len, mail)))
        local = by_number[(view >> node * WIDTH) & SLOT]
        return self._outcomes_of_mail(local, tuple(mail), crashing, most_lost, board)

    def _find_outcomes_of_mail(
        self,
        local: LocalState,
        mail: tuple[Inbox, ...],
        crashing: tuple[int, ...],
        losses_left: int,
        board: BoardValues,
    ) -> list[_Outcome]:
        """Give each local state that the node can reach, by the way that loses the fewest messages.

        The mail has the envelopes of each in-neighbour. To lose those of a crashing node costs nothing.
        """
        node = local.node
        if node in crashing:
            return [_Outcome(self.steps.stopped(local, crashed=True).number << node * WIDTH, 0, ())]
        if not local.live:
            silent = self.steps.stopped(local, crashed=False) if local.outbox else local
            return [_Outcome(silent.number << node * WIDTH, 0, ())]
        by_sender = zip(self._senders[node], mail, strict=True)
        envelopes = {(sender, nth): each for sender, sent in by_sender for nth, each in enumerate(sent, 1)}
        free_to_lose = [(sender, nth) for sender, nth in envelopes if sender in crashing]
        costly_to_lose = [(sender, nth) for sender, nth in envelopes if sender not in crashing]
        outcomes: dict[LocalState, _Outcome] = {}
        for costly in _subsets(costly_to_lose, losses_left):
            for free in _subsets(free_to_lose, len(free_to_lose)):
                unheard = costly + free
                inbox = tuple([envelope for name, envelope in envelopes.items() if name not in unheard])
                after = self.steps.step(local, inbox, board)
                if after not in outcomes:
                    bits = (after.number << node * WIDTH) | (len(costly) << self._lost_shift)
                    outcomes[after] = _Outcome(bits, len(costly), unheard)
        return list(outcomes.values())

    def scripts(self, path: Sequence[int]) -> Iterator[Script]:
        faults: list[dict[str, Any]] = []
        story = []
        for k, (state, successor) in enumerate(pairwise(path), 1):
            taken = self._round_between(state, successor)
            phrases = []
            for node in taken.crashing:
                faults.append({"crash": self.names[node], "at": k})
                phrases.append(f"{self.names[node]} crashes")
            for sender, receiver, nth, count in self._drops(state, taken, successor):
                faults.append({"drop": [sender, receiver], "at": k} | ({"nth": nth} if count > 1 else {}))
                which = f"message {nth} of {count}" if count > 1 else "the message"
                phrases.append(f"{which} from {sender} to {receiver} is lost")
            for before, after in zip(self.local_states(state), self.local_states(successor), strict=True):
                if before.live and not (after.live or after.crashed or after.raised):
                    phrases.append(f"{self.names[before.node]} halts")
            if phrases:
                story.append(f"Round {k}: {'; '.join(phrases)}.")
        yield Script({"faults": faults}, story if faults else ["Nothing is lost, and no node crashes."])

    def _round_between(self, state: int, successor: int) -> _Round:
        """Find the round that leads from a state to its successor."""
        return next(
            candidate
            for candidate in self._next_rounds(state)
            if successor
            in _combine(list(candidate.choices.values()), candidate.certain_bits, candidate.losses_left)
        )

    def _drops(self, state: int, taken: _Round, successor: int) -> Iterator[tuple[str, str, int, int]]:
        """Give the sender, the receiver, `nth` and the link's count of each message that the round loses."""
        before = self.local_states(state)
        for node, outcomes in taken.choices.items():
            node_mask = SLOT << node * WIDTH
            chosen = next(each for each in outcomes if each.bits & node_mask == successor & node_mask)
            for sender, nth in chosen.unheard:
                yield self.names[sender], self.names[node], nth, len(before[sender].outbox[node])


def _combine(choices: list[list[_Outcome]], bits: int, losses_left: int) -> Iterator[int]:
    """Add to the bits one outcome from each choice, in every way that the budget allows.

    All the ways together may not fit in memory, so only a few hundred are built at a time.
    """
    partial = [(bits, losses_left)]
    done = 0
    while done < len(choices) and len(partial) < _COMBINED_AT_A_TIME:
        partial = [
            (so_far + added, left - cost)
            for so_far, left in partial
            for added, cost, _ in choices[done]
            if cost <= left
        ]
        done += 1
    remaining = choices[done:]
    if remaining:
        return chain.from_iterable(_combine(remaining, so_far, left) for so_far, left in partial)
    return iter([so_far for so_far, _ in partial])


def _subsets(members: list[T], most: int) -> Iterator[tuple[T, ...]]:
    """Give every subset that has at most that many members, smallest first."""
    for count in range(min(most, len(members)) + 1):
        yield from combinations(members, count)
