"""Under the barrier, a move is one round, with any of the losses and crashes that the budgets allow."""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, combinations, pairwise
from operator import itemgetter
from typing import Any

from sccagents.protocols.interface import overrides
from sccagents.scenario.plan import Plan
from sccagents.searches.exhaustive.space import FIELD, WIDTH, Budgets, Script, Space
from sccagents.searches.exhaustive.steps import Local

Drops = tuple[tuple[int, int], ...]
Option = tuple[int, int, Drops]
"""One outcome of a node's round: what it adds to a state, its cost, and the links that lose a message."""
Board = tuple[Hashable, ...]


class Rounds(Space):
    """Its own field is the round, if the verdict may depend on it, or else whether any has been taken."""

    def __init__(self, plan: Plan, budgets: Budgets) -> None:
        super().__init__(plan, budgets)
        protocol = plan.protocol
        stops = protocol.stop_field or overrides(protocol, "halted")
        self._counts_rounds = bool(stops) and overrides(protocol, "diameter")
        self._senders = plan.graph.predecessors
        seen = range(len(self.names)) if protocol.board_field else ()
        self._views = [
            sum(FIELD << each * WIDTH for each in {node, *senders, *seen})
            for node, senders in enumerate(self._senders)
        ]
        """For each node, the fields on which its round depends."""
        self._options = lru_cache(1 << 16)(self._options_in)
        self._outcomes = lru_cache(1 << 16)(self._list_outcomes)

    def first(self) -> int:
        return sum(self.steps.start(node).number << shift for node, shift in enumerate(self._shifts))

    def successors(self, state: int) -> Iterator[int]:
        for _, fixed, choices, spare in self._rounds(state):
            yield from self._combined(choices, fixed, spare)

    def is_end(self, state: int) -> bool:
        for node, view in enumerate(self._views):
            if self._options(node, state & view, (), 0)[0][0] != state & FIELD << node * WIDTH:
                return self._over(state)
        return True

    def reliable(self, state: int) -> bool:
        return not (self.lost(state) or any(local.crashed for local in self.local_states(state)))

    def _over(self, state: int) -> bool:
        known, field = self.steps.locals, self.plan.protocol.stop_field if state >> self._own_at else None
        for shift in self._shifts:
            if (local := known[state >> shift & FIELD]).live and not (field and getattr(local.state, field)):
                return False
        return True

    def _rounds(self, state: int) -> Iterator[tuple[tuple[int, ...], int, list[list[Option]], int]]:
        """For each set of nodes that can crash: what is certain, what is open, and the losses to spare."""
        if self._over(state):
            return
        k = (state >> self._own_at) + 1 if self._counts_rounds else int(bool(self.plan.protocol.stop_field))
        lost, size = self.lost(state), len(self.names)
        spare = self.budgets.lose - lost
        up = (
            [local.node for local in self.local_states(state) if not local.crashed]
            if self.budgets.crash
            else []
        )
        for crashing in _subsets(up, self.budgets.crash - size + len(up)) if up else [()]:
            fixed, choices = k << self._own_at | lost << self._lost_at, []
            for node, view in enumerate(self._views):
                if len(options := self._options(node, state & view, crashing, spare)) == 1:
                    fixed += options[0][0]
                else:
                    choices.append(options)
            yield crashing, fixed, choices, spare

    def _combined(self, choices: list[list[Option]], state: int, spare: int) -> Iterator[int]:
        """Every way to take one of each choice. A few at a time, since all of them may not fit in memory."""
        partial, position = [(state, spare)], 0
        while position < len(choices) and len(partial) < 256:
            partial = [
                (so_far + added, left - cost)
                for so_far, left in partial
                for added, cost, _ in choices[position]
                if cost <= left
            ]
            position += 1
        if rest := choices[position:]:
            return chain.from_iterable(self._combined(rest, *each) for each in partial)
        return map(itemgetter(0), partial)

    def _options_in(self, node: int, view: int, crashing: tuple[int, ...], spare: int) -> list[Option]:
        known, field = self.steps.locals, self.plan.protocol.board_field
        board = tuple([getattr(each.state, field, None) for each in self.local_states(view)]) if field else ()
        mail = [known[view >> sender * WIDTH & FIELD].letters.get(node) for sender in self._senders[node]]
        local = known[view >> node * WIDTH & FIELD]
        return self._outcomes(local, tuple(mail), crashing, min(spare, len(mail)), board)

    def _list_outcomes(
        self, local: Local, mail: tuple[int | None, ...], crashing: tuple[int, ...], spare: int, board: Board
    ) -> list[Option]:
        """Each by its cheapest way, so first that with nothing lost. A crashing node's losses are free."""
        node, steps = local.node, self.steps
        if node in crashing or not local.live:
            after = steps.silent(local, node in crashing) if node in crashing or local.letters else local
            return [(after.number << node * WIDTH, 0, ())]
        sent = {
            sender: each for sender, each in zip(self._senders[node], mail, strict=True) if each is not None
        }
        free = [sender for sender in sent if sender in crashing]
        found: dict[Local, Option] = {}
        for paid in _subsets([sender for sender in sent if sender not in free], spare):
            for unpaid in _subsets(free, len(free)):
                missing = paid + unpaid
                inbox = tuple([letter for sender, letter in sent.items() if sender not in missing])
                if (after := steps.after(local, inbox, board)) not in found:
                    drops = tuple((sender, node) for sender in missing)
                    added = after.number << node * WIDTH | len(paid) << self._lost_at
                    found[after] = added, len(paid), drops
        return list(found.values())

    def _faults_between(self, state: int, after: int) -> tuple[tuple[int, ...], Drops]:
        crashing, _, choices, _ = next(
            each for each in self._rounds(state) if after in self._combined(each[2], each[1], each[3])
        )
        nodes = self._nodes_mask
        fields = {
            local.number << shift for local, shift in zip(self.local_states(after), self._shifts, strict=True)
        }
        return crashing, tuple(
            link
            for options in choices
            for added, _, drops in options
            if added & nodes in fields
            for link in drops
        )

    def scripts(self, path: Sequence[int]) -> Iterator[Script]:
        faults: list[dict[str, Any]] = []
        story, names = [], self.names
        for k, (state, after) in enumerate(pairwise(path), 1):
            crashing, drops = self._faults_between(state, after)
            faults += [{"crash": names[node], "at": k} for node in crashing]
            faults += [{"drop": [names[tail], names[head]], "at": k} for tail, head in drops]
            told = [f"{names[node]} crashes" for node in crashing]
            told += [f"the message from {names[tail]} to {names[head]} is lost" for tail, head in drops]
            told += [
                f"{names[old.node]} halts"
                for old, new in zip(self.local_states(state), self.local_states(after), strict=True)
                if old.live and not (new.live or new.crashed or new.raised)
            ]
            if told:
                story.append(f"Round {k}: {'; '.join(told)}.")
        yield Script({"faults": faults}, story if faults else ["Nothing is lost, and no node crashes."])


def _subsets(members: list[int], most: int) -> Iterator[tuple[int, ...]]:
    for count in range(min(most, len(members)) + 1):
        yield from combinations(members, count)
