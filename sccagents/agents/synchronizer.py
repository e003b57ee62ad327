"""What the synchronizers share. Each only says who steps next, and with what mail."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

from sccagents.agents.crew import Crew
from sccagents.agents.ledger import UNBORN, Ledger, Turn
from sccagents.agents.network import Network
from sccagents.agents.settling import Settling
from sccagents.results.report import Ended


class Synchronizer(ABC):
    def __init__(self, crew: Crew, network: Network, ledger: Ledger, settling: Settling) -> None:
        self.crew, self.network, self.ledger, self.settling = crew, network, ledger, settling
        self.everyone = range(len(network.names))
        self.ended: Ended | None = None
        self.strayed: str | None = None
        """The first way in which the run did not follow its scenario's schedule."""

    @abstractmethod
    def turns(self, moment: int) -> Iterator[Turn]:
        """Release the steps of one round or tick. Each turn is in the ledger before this goes on."""

    @abstractmethod
    def on_the_way(self) -> Iterable[tuple[int, int, int]]:
        """The sender, the receiver and the sender's round of each message that has yet to arrive."""

    def rounds_done(self) -> int:
        """The last round that no node will still take."""
        return max(self.ledger.rounds)

    def begin(self) -> Turn:
        """Round 0. A node that is crashed from the start has a starting state too, but never sends it."""
        self.change(0, 0)
        present = [node for node in self.everyone if node not in self.ledger.absent]
        for node in present:
            self.crew.start(node)
        return Turn(0, present, news=True)

    def change(self, moment: int, k: int | None = None) -> list[int]:
        """Make a moment's changes, in round k if all nodes share one. Gives those who are to start."""
        joined, edits = set(), self.network.plan.evolution.edits(moment)
        if edits:
            self.ledger.slept_through = set(self.ledger.halted)
        for edit in edits:
            self.network.edit(edit, moment)
            if edit.kind == "join" or edit.kind == "leave":
                node = self.network.index[edit.node]
                if self.ledger.befall(node, self.next_round(node) if k is None else k, edit.kind):
                    joined.add(node)
        return sorted(joined - self.ledger.down)

    def next_round(self, node: int) -> int:
        """A node that joins begins its count at the present tick."""
        ledger = self.ledger
        return int(ledger.time) if ledger.states[node] is UNBORN else ledger.rounds[node] + 1
