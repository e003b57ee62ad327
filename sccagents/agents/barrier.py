"""The `barrier` synchronizer: a round ends when all its messages have arrived or been lost."""

import math
from operator import attrgetter

from sccagents.agents.links import Packet
from sccagents.agents.quiet import Quiet
from sccagents.agents.world import World, same
from sccagents.protocols.interface import Message
from sccagents.results.report import Ended


class Barrier:
    def __init__(self, world: World) -> None:
        self.world = world
        self.setup = setup = world.setup
        self.everyone = range(len(world.agents))
        self.moments = setup.conditions.fault_moments()
        self.quiet = Quiet(world, unread=lambda node: ())
        # On a perfect network with nobody watching, no message needs a packet or a record.
        self.express = setup.conditions.perfect and setup.trace is None

    async def run(self) -> Ended:
        world, setup = self.world, self.setup
        self._apply_faults(0)
        senders = [node for node in self.everyone if node not in world.down]
        k, changed = 0, True
        while True:
            restart_due = any(crash.at <= k < crash.until < math.inf for crash in setup.conditions.crashes)
            live = [node for node in senders if node not in world.halted] if world.halted else senders
            if not live and not restart_due:
                self._send(senders, k)  # the step in which a node halts still sends
                world.links.advance(world.time)
                return "halted"
            if k and not restart_due and self._all_vote_to_stop(live):
                return "halted"
            if not changed and k >= max(self.moments, default=0) and (self.express or self.quiet.settled()):
                return "settled"
            if k >= setup.max_rounds:
                return "limit"
            before = list(world.states)
            if world.board and setup.protocol.board_field:
                world.board._publish(list(map(attrgetter(setup.protocol.board_field), before)))
            k += 1
            senders = await (self._express_round if self.express else self._round)(senders, live, k)
            changed = k in self.moments or not all(map(same, before, world.states))
            if changed:
                self.quiet.disturbed(k)
            if setup.on_round:
                setup.on_round(k)

    def _all_vote_to_stop(self, live: list[int]) -> bool:
        field = self.setup.protocol.stop_field
        return field is not None and all(getattr(self.world.states[node], field) for node in live)

    def _apply_faults(self, k: int) -> list[int]:
        crashes = self.setup.conditions.crashes
        restarted = [crash.node for crash in crashes if crash.until == k]
        for node in restarted:
            self.world.restart(node, k)
        for crash in crashes:
            if crash.at == k:
                self.world.crash(crash.node, k)
        return restarted

    def _send(self, senders: list[int], k: int) -> tuple[list[list[Packet]], float]:
        """Gives each node's packets, in the order of their senders, and when the last is in."""
        world = self.world
        packets: list[list[Packet]] = [[] for _ in self.everyone]
        last = world.time
        for sender in senders:
            for receiver, message, content in world.outgoing(sender):
                self.quiet.sent(sender, receiver, message is not None)
                if message is not None:
                    copies, over = world.links.carry(sender, receiver, message, content, k, world.time, k)
                    packets[receiver] += copies
                    last = max(last, over)
        return packets, last

    async def _round(self, senders: list[int], live: list[int], k: int) -> list[int]:
        """Deliver what was sent at the end of round k - 1, and take round k. Gives those who took it."""
        world = self.world
        packets, last = self._send(senders, k - 1)
        world.links.advance(last)
        world.time = last + 1
        restarted = self._apply_faults(k)
        stepping = [node for node in live if node not in world.down]
        for node in stepping:
            world.release(node, world.open(packets[node]))
        await world.catch_up()
        world.raise_if_failed(stepping, k)  # so that the trace holds whole rounds
        for node in stepping:
            world.accept(node, k, packets[node])
            self.quiet.stepped(node, k, packets[node])
        for node in restarted:
            world.accept(node, k)
        return sorted(stepping + restarted)

    async def _express_round(self, senders: list[int], live: list[int], k: int) -> list[int]:
        """`_round` where every message arrives at once. A broadcast is one pair, shared by its receivers."""
        world, graph = self.world, self.setup.graph
        mail: list[list[tuple[str, Message]]] = [[] for _ in self.everyone]
        agents, names, successors = world.agents, graph.names, graph.successors
        for sender in senders:
            agent = agents[sender]
            if agent.outbox is agent.state:
                pair = (names[sender], agent.state)
                for receiver in successors[sender]:
                    mail[receiver].append(pair)
            else:
                for receiver, message, _ in world.outgoing(sender):
                    if message is not None:
                        mail[receiver].append((names[sender], message))
        sizes = list(map(len, mail))
        world.links.sent += sum(sizes)
        world.links.delivered += sum(sizes)
        world.links.largest_inbox = max(world.links.largest_inbox, *map(sizes.__getitem__, live))
        world.time += 1
        world.release_all(live, mail)
        await world.catch_up()
        world.accept_all(live, k)
        return live
