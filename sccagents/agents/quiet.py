"""Decides when a run whose nodes do not all halt has settled.

No fault is still to come, and since the last fault or change of any state:
- every live node has stepped;
- nothing sent earlier is still on its way to a live node, or unread by it;
- on each link where the sender's latest step sent something that can arrive, one such message has been read.

Steps are ordered by a stamp that only grows. The steps of one round of the barrier share theirs.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from sccagents.agents.links import Packet
from sccagents.agents.world import World


class Quiet:
    def __init__(self, world: World, unread: Callable[[int], Iterable[Packet]]) -> None:
        self._world = world
        self._unread = unread
        self._since = 0
        self._stepped = [0] * len(world.agents)
        self._heard: list[dict[int, int]] = [{} for _ in world.agents]
        self._speaking: set[tuple[int, int]] = set()
        self._obstacles: Iterator[bool] | None = None

    def disturbed(self, stamp: int) -> None:
        self._since, self._obstacles = stamp, None

    def stepped(self, node: int, stamp: int, read: Sequence[Packet]) -> None:
        self._stepped[node] = stamp
        heard = self._heard[node]
        for packet in read:
            if packet.stamp >= self._since:
                heard[packet.sender] = packet.stamp

    def sent(self, sender: int, receiver: int, something: bool) -> None:
        if something:
            self._speaking.add((sender, receiver))
        else:
            self._speaking.discard((sender, receiver))

    def settled(self) -> bool:
        """Ask only once no fault is still to come. The search goes on from where it last had to wait."""
        if self._obstacles is None:
            self._obstacles = self._search()
        return not next(self._obstacles, False)

    def _search(self) -> Iterator[bool]:
        world, since = self._world, self._since

        def active(node: int) -> bool:
            return world.live(node) and node not in world.waiting

        def expects(sender: int, receiver: int) -> bool:
            can_arrive = world.setup.conditions.loss < 1 and not any(
                (cut.tail, cut.head, cut.until) == (sender, receiver, math.inf)
                for cut in world.setup.conditions.cuts
            )
            return can_arrive and active(sender) and (sender, receiver) in self._speaking

        for node in range(len(world.agents)):
            while active(node) and self._stepped[node] <= since:
                yield True
        for node, senders in enumerate(world.setup.graph.predecessors):
            # A sender that has since stopped will not repeat itself, so its last word must be read too.
            while active(node) and any(
                packet.stamp < since or not active(packet.sender) for packet in self._unread(node)
            ):
                yield True
            for sender in senders:
                while active(node) and self._heard[node].get(sender, -1) < since and expects(sender, node):
                    yield True
