"""Decides when a run whose nodes do not all halt has settled, and when it has gone on too long.

docs/networks.md states the rules. Nothing here runs until a turn has changed no state.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from sccagents.agents.convergence import Convergence
from sccagents.agents.ledger import Ledger, Observer, Packet, Turn
from sccagents.agents.network import Network
from sccagents.agents.rehearsal import could_change
from sccagents.protocols.interface import Message, overrides

Unread = Callable[[int], Iterable[Packet]]
Awaited = tuple[int, ...]
"""The nodes of which one must step before the search can go on. With none, any may."""

LEAST_STRETCH, STRETCH_A_LINK = 200, 80
"""A node that picks one of its d links at random, in one round of five, misses one for 80 d rounds with a
chance of one in nine million."""


class Settling(Observer):
    def __init__(self, network: Network, ledger: Ledger) -> None:
        self._network, self._ledger, plan = network, ledger, network.plan
        converges = plan.declared.tolerance and not overrides(plan.protocol, "halted")
        self._convergence = Convergence(network, ledger) if converges else None
        self._stepped: set[int] = set()
        self._heard: defaultdict[int, set[int]] = defaultdict(set)
        self.rehearse: Callable[[], bool] = lambda: could_change(network, ledger, self._delivers)
        self.replan()

    def disturb(self) -> None:
        """Something is new, so the search for a reason to go on begins again."""
        self._since = self._network.links.sent
        self._stepped.clear()
        self._heard.clear()
        self._obstacles: Iterator[Awaited] | None = None
        self._awaited: Awaited = ()
        self.quiet_for: int | None = None
        """The quiet stretch that is being waited out, where chance could still change a state."""

    def replan(self) -> None:
        conditions = self._network.plan.conditions
        self._lockstep = conditions.synchronizer == "barrier" and not (conditions.loss or conditions.faulty)
        """Whether every message is read in the round after its own."""
        self.limit = 0
        self.disturb()

    @property
    def converged(self) -> bool:
        return bool(self._convergence and self._convergence.reached)

    def finished(self, turn: Turn, before: dict[int, Message]) -> None:
        if turn.news and self._convergence:
            self._convergence.restart()
        if turn.news or self._ledger.changed:
            self.disturb()
        elif turn.nodes:
            self._stepped.update(turn.nodes)
            for node in self._awaited:
                if node in turn.nodes:
                    self._awaited = ()
            if not self._lockstep:
                since, heard = self._since, self._heard
                for _, number, _, sender, receiver, _ in turn.read:
                    if number >= since:
                        heard[receiver].add(sender)

    def moment_over(self) -> None:
        if self._convergence:
            self._convergence.sample()

    def settled(self, unread: Unread) -> bool:
        """Ask only once no news is still to come. The search goes on from where it last had to wait."""
        if self._stepped and (not self._awaited or self._ledger.waiting):
            self._obstacles = self._obstacles or self._search(unread)
            if (awaited := next(self._obstacles, None)) is None:
                return True
            self._awaited = awaited
        return self._convergence is not None and self._convergence.reached

    def _search(self, unread: Unread) -> Iterator[Awaited]:
        ledger, plan, since = self._ledger, self._network.plan, self._since
        active, everyone, period = ledger.active, range(len(ledger.states)), plan.evolution.period
        for node in everyone:
            while active(node) and node not in self._stepped:
                yield (node,)
        yield from self._rounds(period)
        if not self._lockstep:
            patience = self._rounds(self._stretch()) if period else None
            for node in everyone:
                # A sender that has since stopped will not repeat itself, so its last word must be read too.
                while active(node) and any(each[1] < since or not active(each[3]) for each in unread(node)):
                    yield (node,)
                for sender in self._senders(node):
                    while active(node) and sender not in self._heard[node] and self._speaks(sender, node):
                        if patience and not next(patience, None):
                            self.quiet_for = self._stretch()
                            return
                        yield () if patience else (sender, node)
        # Without any of these, the next step reads just what the last one did.
        open_ended = plan.conditions.chancy or self._network.given.drawn or ledger.halted or ledger.down
        if open_ended and self.rehearse():
            self.quiet_for = self._stretch()
            yield from self._rounds(self.quiet_for)

    def _rounds(self, count: int) -> Iterator[Awaited]:
        """Until every node that steps has taken so many more."""
        ledger = self._ledger
        for node, reached in enumerate(list(ledger.rounds) if count else ()):
            while ledger.active(node) and ledger.rounds[node] < reached + count:
                yield (node,)

    def _senders(self, node: int) -> Iterable[int]:
        """Those whose links to the node are there now, or keep coming back."""
        network, last = self._network, self._network.plan.evolution.last
        if network.names[node] not in last.index:
            return ()
        return (
            network.index[last.names[sender]] for sender in last.predecessors[last.index[network.names[node]]]
        )

    def _delivers(self, sender: int, receiver: int) -> bool:
        conditions = self._network.plan.conditions
        cut = any((*cut[:2], cut.until) == (sender, receiver, math.inf) for cut in conditions.cuts)
        return self._ledger.active(sender) and conditions.loss < 1 and not cut

    def _speaks(self, sender: int, receiver: int) -> bool:
        """On a switching network, what a node last sent says nothing of the links that it lacked then."""
        outbox = self._ledger.outboxes[sender]
        message = outbox.get(self._network.names[receiver]) if isinstance(outbox, dict) else outbox
        return bool(message is not None or self._network.plan.evolution.period) and self._delivers(
            sender, receiver
        )

    def _stretch(self) -> int:
        plan = self._network.plan
        degree = max(int(np.bincount(ends).max(initial=0)) for ends in (plan.graph.tails, plan.graph.heads))
        rounds = max(LEAST_STRETCH, STRETCH_A_LINK * degree) * plan.conditions.tries_a_hop
        return math.ceil(rounds * (plan.evolution.period or 1)) + plan.conditions.delay[1]

    def at_limit(self, k: int) -> bool:
        if k >= self.limit:  # the default grows once chance is seen to play a part
            given = self._network.plan.scenario.max_rounds
            self.limit = self._default_limit() if given is None else given
        return k >= self.limit

    def _default_limit(self) -> int:
        plan, nodes = self._network.plan, len(self._ledger.states)
        limit = plan.conditions.default_max_rounds(nodes, plan.evolution.period)
        if self._network.given.drawn or self.quiet_for:
            limit = 10 * limit + 3 * self._stretch()
        if plan.declared.tolerance:  # averaging on a path takes a time that grows with its length squared
            limit += math.ceil(
                (15 * nodes**2 + 1000) * (plan.conditions.rounds_a_hop + plan.evolution.period)
            )
        return limit
