"""With no synchronizer, a move is one node's step on any inbox, or one loss, or one crash."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import TypeVar

from sccagents.scenario.plan import Plan
from sccagents.searches.exhaustive.mail import ALL_ORDERS_UP_TO, AT_A_TIME, MANY, Link, Rules, waiting
from sccagents.searches.exhaustive.retelling import Crash, Loss, Move, Reading, retold
from sccagents.searches.exhaustive.space import FIELD, WIDTH, Budgets, Script, Space
from sccagents.searches.exhaustive.steps import Inbox, Local

Key = TypeVar("Key", bound=tuple[object, ...])
Value = TypeVar("Value")
Outcomes = list[tuple[Local, tuple[int, ...]]]
"""What a node can become in one step, each with what the step can leave on the links into it."""
EMPTY, CLOSED = 0, 1
"""The numbers of two links with nothing on them. The second leads to a node that reads no more."""


class _Memo(dict[Key, Value]):
    """Forgets everything once its answers, which differ greatly in size, hold too many entries."""

    def __init__(self, find: Callable[..., Value], size: Callable[[Value], int], most: int) -> None:
        self._find, self._size, self._most, self._held = find, size, most, 0

    def __missing__(self, key: Key) -> Value:
        if self._held > self._most:
            self.clear()
            self._held = 0
        self[key] = value = self._find(*key)
        self._held += self._size(value) + 2
        return value


class Orders(Space):
    """Its own fields are the links, each as the number of what waits on it."""

    def __init__(self, plan: Plan, budgets: Budgets, counted: int) -> None:
        super().__init__(plan, budgets)
        self.rules = Rules(plan.network.ordered, bool(plan.network.duplicate), counted)
        self._links: list[Link] = [(), ()]
        self._numbers: dict[Link, int] = {(): EMPTY}
        self._into: list[dict[int, int]] = [{} for _ in self.names]
        self._out_of: list[dict[int, int]] = [{} for _ in self.names]
        """For each node, the other end of each of its links, and where that link's field is."""
        edges = ((tail, head) for head, tails in enumerate(plan.graph.predecessors) for tail in tails)
        for position, (tail, head) in enumerate(edges):
            self._into[head][tail] = self._out_of[tail][head] = self._own_at + position * WIDTH
        self._masks = [
            (shift, sum(FIELD << at for at in into.values()), sum(FIELD << at for at in out.values()))
            for shift, into, out in zip(self._shifts, self._into, self._out_of, strict=True)
        ]
        self._closed = [sum(CLOSED << at for at in into.values()) for into in self._into]
        self._readings = lru_cache(1 << 16)(self._list_readings)
        self._inboxes = _Memo[tuple[tuple[int, ...], int], list[tuple[Inbox, int]]](
            self._list_inboxes, len, 200_000
        )
        self._outcomes = _Memo[tuple[Local, int], Outcomes](
            self._list_outcomes, lambda found: sum(len(each) + 2 for _, each in found), 1_000_000
        )
        self._sent = lru_cache(1 << 17)(self._send)
        self._idle = lru_cache(1 << 16)(self._all_idle)
        self._unmoved = lru_cache(1 << 16)(self._is_unmoved)

    def _number(self, link: Link) -> int:
        number = self._numbers.setdefault(link, len(self._links))
        if number == len(self._links):
            self._links.append(link)
        return number

    def first(self) -> int:
        held = [self.steps.start(node) for node in range(len(self.names))]
        state = sum(self._closed[local.node] for local in held if not local.live)
        for local, (_, _, out_mask) in zip(held, self._masks, strict=True):
            state += self._send(local, state & out_mask, False)
        return state

    def successors(self, state: int) -> list[int]:
        found: list[int] = []
        known, outcomes, sent = self.steps.locals, self._outcomes, self._sent
        for shift, in_mask, out_mask in self._masks:
            if (local := known[state >> shift & FIELD]).live:
                into, out = state & in_mask, state & out_mask
                rest = state - into - (local.number << shift)
                for after, leavings in outcomes[local, into]:
                    found += map((rest + sent(after, out, after is local)).__add__, leavings)
        if any(self.budgets):
            found += [after for after, _ in self._faults(state)]
        return found

    def _list_readings(self, number: int) -> list[tuple[int, int]]:
        return [(letter, self._number(left)) for letter, left in self.rules.readings(self._links[number])]

    def _list_inboxes(self, shifts: tuple[int, ...], into: int) -> list[tuple[Inbox, int]]:
        """Each inbox that these links can give, shortest first, and what it leaves on them."""
        links = tuple(self._links[into >> at & FIELD] for at in shifts)
        count = waiting(links)
        level: list[tuple[Inbox, int]] = [((), into)]
        found = list(level)
        for _ in range(count if count <= ALL_ORDERS_UP_TO else AT_A_TIME):
            level = [
                ((*inbox, letter), left + (number - (left >> at & FIELD) << at))
                for inbox, left in level
                for at in shifts
                for letter, number in self._readings(left >> at & FIELD)
            ]
            found += level
        if count > ALL_ORDERS_UP_TO:
            if count < MANY:
                self.gaps.add(
                    f"over {ALL_ORDERS_UP_TO} messages wait for one node, and then a step read only "
                    f"up to {AT_A_TIME} of them, or all"
                )
            inbox, links = self.rules.emptied(links)
            found.append(
                (inbox, sum(self._number(link) << at for link, at in zip(links, shifts, strict=True)))
            )
        return found

    def _choices(self, local: Local, into: int) -> Iterator[tuple[Inbox, Local, int]]:
        step, closed = self.steps.after, self._closed[local.node]
        for inbox, left in self._inboxes[tuple(self._into[local.node].values()), into]:
            after = step(local, inbox)
            yield inbox, after, left if after.live else closed

    def _list_outcomes(self, local: Local, into: int) -> Outcomes:
        found: defaultdict[Local, dict[int, None]] = defaultdict(dict)
        for _, after, left in self._choices(local, into):
            found[after][left] = None
        return [(after, tuple(leavings)) for after, leavings in found.items()]

    def _send(self, local: Local, out: int, unchanged: bool) -> int:
        """What to add to a state, for the node's own field and for what it sends."""
        added, repeated = local.number << local.node * WIDTH, bool(local.letters) and self.steps.idles(local)
        for receiver, letter in () if repeated and unchanged else local.letters.items():
            at = self._out_of[local.node][receiver]
            if (number := out >> at & FIELD) != CLOSED:
                added += self._number(self.rules.sent(self._links[number], letter, repeated)) - number << at
        return added

    def _faults(self, state: int) -> Iterator[tuple[int, Move]]:
        held = self.local_states(state)
        if not any(local.live for local in held):
            return
        if self.lost(state) < self.budgets.lose:
            for receiver, into in enumerate(self._into):
                for at in into.values():
                    number = state >> at & FIELD
                    for letter, left in self.rules.losses(self._links[number]):
                        after = state + (self._number(left) - number << at) + (1 << self._lost_at)
                        yield after, Loss(receiver, letter)
        if sum(local.crashed for local in held) < self.budgets.crash:
            for local, (shift, in_mask, _) in zip(held, self._masks, strict=True):
                if not local.crashed:
                    after = state - (state & in_mask) + self._closed[local.node]
                    after += self.steps.silent(local, True).number - local.number << shift
                    for receiver, letter in local.letters.items():
                        at = self._out_of[local.node][receiver]
                        if link := self._links[number := state >> at & FIELD]:
                            after += self._number(self.rules.half_sent(link, letter)) - number << at
                    yield after, Crash(local.node)

    def is_end(self, state: int) -> bool:
        """Nothing that is bound to be read can change a node. Stale repeats need never come."""
        if (live := self._idle(state & self._nodes_mask)) is None:
            return False
        return all(self._unmoved(local, state & self._masks[local.node][1], said) for local, said in live)

    def _all_idle(self, nodes: int) -> list[tuple[Local, tuple[int | None, ...]]] | None:
        """If so, each live node, with the letters that the others go on sending it."""
        live = [local for local in self.local_states(nodes) if local.live]
        if not all(map(self.steps.idles, live)):
            return None
        return [(local, tuple(other.letters.get(local.node) for other in live)) for local in live]

    def _is_unmoved(self, local: Local, into: int, said: tuple[int | None, ...]) -> bool:
        due = [
            each if each.letter in said else each._replace(may=0)
            for at in self._into[local.node].values()
            for each in self._links[into >> at & FIELD]
            if each.must or each.letter in said
        ]
        if any(self.steps.after(local, (each.letter,)) is not local for each in due):
            return False
        shifts = tuple(range(0, len(due) * WIDTH, WIDTH))  # a link for each, so that any may come first
        apart = sum(self._number((each,)) << at for each, at in zip(due, shifts, strict=True))
        return all(self.steps.after(local, inbox) is local for inbox, _ in self._inboxes[shifts, apart])

    def _moves(self, state: int) -> Iterator[tuple[int, Move]]:
        """`successors`, slowly and with how each comes about."""
        for local, (shift, in_mask, out_mask) in zip(self.local_states(state), self._masks, strict=True):
            rest = state - (state & in_mask) - (local.number << shift)
            for inbox, after, left in self._choices(local, state & in_mask) if local.live else ():
                yield rest + self._sent(after, state & out_mask, after is local) + left, Reading(after, inbox)
        yield from self._faults(state)

    def scripts(self, path: Sequence[int]) -> Iterator[Script]:
        moves = [
            next(move for reached, move in self._moves(state) if reached == after)
            for state, after in pairwise(path)
        ]
        return retold(self.local_states(path[0]), moves, self.steps, self.rules)
