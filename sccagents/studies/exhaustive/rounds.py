"""Under the barrier, a move is one round, with any of the losses and crashes that the budgets allow."""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any

from sccagents.protocols.interface import overrides
from sccagents.scenario.plan import Plan
from sccagents.studies.exhaustive.space import WIDTH, Budgets, Script, Space
from sccagents.studies.exhaustive.steps import Local

Drops = tuple[tuple[int, int], ...]
Option = tuple[int, int, Drops]
"""One outcome of a node's round: its field, the losses that it costs, and the links that lose a message."""
Board = tuple[Hashable, ...]


class Rounds(Space):
    """Its own field is the round, if the verdict may depend on it, or else whether any has been taken."""

    def __init__(self, plan: Plan, budgets: Budgets) -> None:
        super().__init__(plan, budgets)
        protocol = plan.protocol
        stops = protocol.stop_field or overrides(protocol, "halted")
        self._counts_rounds = bool(stops) and overrides(protocol, "diameter")
        self._senders = plan.graph.predecessors
        self._options = lru_cache(1 << 16)(self._outcomes)

    def first(self) -> int:
        return sum(self.steps.start(node).number << shift for node, shift in enumerate(self._shifts))

    def successors(self, state: int) -> Iterator[int]:
        return (after for after, _, _ in self._moves(state))

    def is_end(self, state: int) -> bool:
        held = self.locals(state)
        if self._over(state, held):
            return True
        board = self._board(held)
        return all(
            self._options(local, self._mail(local, held), (), 0, board)[0][0] == local.number << shift
            for local, shift in zip(held, self._shifts, strict=True)
        )

    def reliable(self, state: int) -> bool:
        return not (self.lost(state) or any(local.crashed for local in self.locals(state)))

    def _over(self, state: int, held: list[Local]) -> bool:
        field = self.plan.protocol.stop_field if state >> self._own_at else None
        return not any(local.live and not (field and getattr(local.state, field)) for local in held)

    def _board(self, held: list[Local]) -> Board:
        field = self.plan.protocol.board_field
        return tuple([getattr(local.state, field, None) for local in held]) if field else ()

    def _mail(self, local: Local, held: list[Local]) -> tuple[int | None, ...]:
        node = local.node
        return tuple([held[sender].letters.get(node) for sender in self._senders[node]]) if local.live else ()

    def _moves(self, state: int) -> Iterator[tuple[int, tuple[int, ...], Drops]]:
        """Each next state, with who crashes and what is lost on the way to it."""
        held = self.locals(state)
        if self._over(state, held):
            return
        k, lost, board = state >> self._own_at, self.lost(state), self._board(held)
        k = k + 1 if self._counts_rounds else int(bool(self.plan.protocol.stop_field))
        spare, mail = self.budgets.lose - lost, [self._mail(local, held) for local in held]
        up = [local.node for local in held if not local.crashed]
        for count in range(min(self.budgets.crash - len(held) + len(up), len(up)) + 1):
            for crashing in combinations(up, count):
                fixed, open_ = k << self._own_at | lost << self._lost_at, []
                for local, letters in zip(held, mail, strict=True):
                    options = self._options(local, letters, crashing, spare, board)
                    if len(options) == 1:
                        fixed += options[0][0]
                    else:
                        open_.append(options)
                for after, drops in self._combined(open_, fixed, spare, ()):
                    yield after, crashing, drops

    def _combined(
        self, choices: list[list[Option]], state: int, spare: int, drops: Drops
    ) -> Iterator[tuple[int, Drops]]:
        if not choices:
            yield state, drops
            return
        rest = choices[1:]
        for field, cost, more in choices[0]:
            if cost <= spare:
                after = state + field + (cost << self._lost_at)
                if rest:
                    yield from self._combined(rest, after, spare - cost, drops + more)
                else:
                    yield after, drops + more

    def _outcomes(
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
                    found[after] = after.number << node * WIDTH, len(paid), drops
        return list(found.values())

    def scripts(self, path: Sequence[int]) -> Iterator[Script]:
        faults: list[dict[str, Any]] = []
        story, names = [], self.names
        for k, (state, after) in enumerate(pairwise(path), 1):
            _, crashing, drops = next(move for move in self._moves(state) if move[0] == after)
            faults += [{"crash": names[node], "at": k} for node in crashing]
            faults += [{"drop": [names[tail], names[head]], "at": k} for tail, head in drops]
            told = [f"{names[node]} crashes" for node in crashing]
            told += [f"the message from {names[tail]} to {names[head]} is lost" for tail, head in drops]
            told += [
                f"{names[old.node]} halts"
                for old, new in zip(self.locals(state), self.locals(after), strict=True)
                if old.live and not (new.live or new.crashed or new.raised)
            ]
            if told:
                story.append(f"Round {k}: {'; '.join(told)}.")
        yield Script({"faults": faults}, story if faults else ["Nothing is lost, and no node crashes."])


def _subsets(members: list[int], most: int) -> Iterator[tuple[int, ...]]:
    for count in range(min(most, len(members)) + 1):
        yield from combinations(members, count)
