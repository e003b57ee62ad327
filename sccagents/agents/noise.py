"""A noisy network adds Gaussian noise to the float fields of each message, afresh on each link."""

import math
import random
from collections.abc import Sequence

from sccagents.agents.network import Envelope, Network, Outgoing
from sccagents.protocols.interface import Message, Outbox
from sccagents.scenario.corruption import with_fields


def float_fields(message: Message) -> dict[str, float]:
    """Give the fields that noise can move. They hold a finite float, or are declared as `float`."""
    found = {}
    for name, field in type(message).model_fields.items():
        value = getattr(message, name)
        is_float = isinstance(value, float) or (type(value) is int and field.annotation is float)
        if is_float and math.isfinite(value):
            found[name] = value
    return found


class NoisyNetwork(Network):
    """This network gives each receiver its own copy of a message, with its own noise.

    The draws for one outbox are seeded from its sender and the sender's round. So they use up none of the
    run's other generators, and do not depend on the order in which the nodes happen to send.
    """

    def outgoing(self, sender: int, outbox: Outbox, k: int = 0) -> Outgoing:
        name = self.names[sender]
        deviation = self.plan.network.noise
        rng = random.Random(f"{self.plan.scenario.seed} noise {name!a} {k}")
        outgoing: list[tuple[Envelope | None, Sequence[int], int]] = []
        for envelope, receivers, nth in self.envelopes(sender, outbox):
            exact = float_fields(envelope[1]) if envelope else {}
            if not (envelope and exact):
                outgoing.append((envelope, receivers, nth))
                continue
            _, message = envelope
            for receiver in receivers:
                # `gauss` would take a cosine, whose last digit differs between a browser and other systems.
                noisy = {field: value + rng.normalvariate(0, deviation) for field, value in exact.items()}
                outgoing.append(((name, with_fields(message, noisy)), (receiver,), nth))
                self.noise_added = deviation
        return outgoing
