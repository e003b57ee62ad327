"""This module draws what `burst` and `links` add to the chances that all messages share."""

import random

from sccagents.agents.copying import engine_part
from sccagents.scenario.plan import Plan
from sccagents.timeline.network_settings import shortest_burst

_Ends = tuple[int, int]


@engine_part
class UnevenLinks:
    """Links that lose messages in bursts, or have a loss or a delay of their own.

    Each of the three draws from its own generator. So settings for one link leave the others' draws alone.
    """

    def __init__(self, plan: Plan) -> None:
        network, index, seed = plan.network, plan.graph.index, plan.scenario.seed
        own = {(index[tail], index[head]): each for (tail, head), each in plan.link_settings.items()}
        self._usual_loss = network.loss
        self._losses = {ends: each.loss for ends, each in own.items() if each.loss is not None}
        self._delays = {ends: each.delay for ends, each in own.items() if each.delay}
        self._chains = {loss: _chain(loss, network.burst) for loss in network.losses if network.burst}
        self._lost_last: dict[_Ends, bool] = {}
        """Whether each link that has carried a message lost its latest one."""
        self._burst_rng = random.Random(f"{seed} bursts")
        self._loss_rng = random.Random(f"{seed} own losses")
        self._delay_rng = random.Random(f"{seed} own delays")

    def loses(self, sender: int, receiver: int, otherwise: bool) -> bool:
        """Draw whether the link loses its next message. `otherwise` is what an ordinary link has drawn."""
        ends = sender, receiver
        loss = self._losses.get(ends)
        if not self._chains:
            return otherwise if loss is None else self._loss_rng.random() < loss
        chance = self._usual_loss if loss is None else loss
        if ends in self._lost_last:
            chance = self._chains[chance][self._lost_last[ends]]
        ordinary_draw = self._burst_rng.random()
        lost = self._lost_last[ends] = (ordinary_draw if loss is None else self._loss_rng.random()) < chance
        return lost

    def delay(self, sender: int, receiver: int, otherwise: float) -> float:
        """Draw how long the link's next message takes. `otherwise` is what an ordinary link has drawn."""
        delay = self._delays.get((sender, receiver))
        if delay is None:
            return otherwise
        shortest, longest = delay
        return shortest + self._delay_rng.random() * (longest - shortest + 1) // 1.0


def _chain(loss: float, burst: float) -> tuple[float, float]:
    """Give the chance of a loss after a message that arrived, and after one that was lost.

    The share that is lost is always `loss`. So if that is too high for `burst`, the runs are longer.
    """
    least = shortest_burst(loss)
    return (least / burst, 1 - 1 / burst) if least < burst else (1, 1 - 1 / least)
