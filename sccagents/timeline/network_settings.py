"""The `network` key of a scenario: the synchronizer, and what the links do to every message."""

import math
from collections.abc import Callable, Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sccagents.fields import Probability, Problem, Section, one_of
from sccagents.timeline.clock import Clock, SynchronizerName
from sccagents.timeline.entries import Change
from sccagents.timeline.events import Link
from sccagents.timeline.link_settings import Delay, LinkSettings, SingleLinks, key_for, links_in

ClockName = Literal["uniform", "poisson"]


def shortest_burst(loss: float) -> float:
    """Give the least mean length of a run of losses. With it, just one message arrives between two runs."""
    return round(loss / (1 - loss), 9) if loss < 1 else math.inf


class NetworkSettings(Section):
    """The synchronizer, and the delay, loss, duplication and noise on the links.

    The fields `loss` and `delay` say nothing of the links that have their own. The properties cover them all.
    """

    later_keys = {"ordered": 2, "noise": 3, "clock": 4, "burst": 4, "links": 4}

    synchronizer: Annotated[SynchronizerName, one_of("synchronizer", SynchronizerName)] = "barrier"
    delay: Delay = Field(default=(0, 0), description="Ticks on the way: a number, or a range.")
    loss: Probability = Field(default=0, description="The chance that a message is lost.")
    duplicate: Probability = Field(default=0, description="The chance that a message arrives twice.")
    ordered: bool = Field(default=False, description="Whether each link keeps its messages in order.")
    noise: Annotated[float, Field(ge=0, le=1e100, allow_inf_nan=False)] = Field(
        default=0, description="The standard deviation of the noise on each float field of a message."
    )
    clock: Annotated[ClockName, one_of("clock", ClockName)] = Field(
        default="uniform", description="With no synchronizer, the law of the gaps between a node's steps."
    )
    burst: Annotated[float, Field(ge=1, le=1_000_000, allow_inf_nan=False)] | None = Field(
        default=None, description="The mean length of a run of losses on a link."
    )
    links: SingleLinks = Field(default={}, description="The `loss` and `delay` of single links.")

    @model_validator(mode="after")
    def _check_burst(self) -> Self:
        least = shortest_burst(self.loss)
        if self.burst is None or self.burst >= least:
            return self
        most_loss = math.floor(1e6 * self.burst / (self.burst + 1)) / 1e6
        other_way = "remove `burst`"
        if least <= 1_000_000:
            other_way = f"raise `burst` to {math.ceil(round(100 * least, 6)) / 100:.9g}"
        raise Problem(
            f"runs of {self.burst:g} losses on average cannot make up a `loss` of {self.loss:.9g}, since a "
            f"message arrives between any two runs. Lower `loss` to {most_loss:g}, or {other_way}.",
            "burst",
        )

    def __hash__(self) -> int:
        """Settings stay hashable, though `links` is a dict. So pydantic shares a default, uncopied."""
        return hash((self.synchronizer, self.delay, self.loss))

    def by_link(self) -> dict[Link, LinkSettings]:
        """Give the settings of each link that has its own."""
        return {link: settings for key, settings in self.links.items() for link in links_in(key)}

    def with_links(self, becomes: Callable[[Link], Link | None]) -> Self:
        """Follow an edit of the graph, in which each link keeps its ends, gets others, or goes as None."""
        links: dict[str, LinkSettings] = {}
        for key, settings in self.links.items():
            old = links_in(key)
            new = list(map(becomes, old))
            links |= {key: settings} if new == old else {key_for(link): settings for link in new if link}
        return self if links == self.links else self.model_copy(update={"links": links})

    def on_graph(self, edges: Iterable[Link], changes: Iterable[Change]) -> Self:
        """Keep the settings of only those links that are among the edges, or that a change adds."""
        if not self.links:
            return self
        there = {*edges, *(link for change in changes if change.link for link in change.links)}
        return self.with_links(lambda link: link if link in there else None)

    @property
    def timing(self) -> Clock:
        return Clock(self.synchronizer, is_poisson=self.clock == "poisson")

    @property
    def losses(self) -> set[float]:
        """Every chance of loss that a link may have."""
        return {self.loss, *(each.loss for each in self.links.values() if each.loss is not None)}

    @property
    def is_lossy(self) -> bool:
        return any(self.losses)

    @property
    def _delays(self) -> list[tuple[int, int]]:
        return [self.delay, *(each.delay for each in self.links.values() if each.delay)]

    @property
    def longest_delay(self) -> int:
        return max(longest for _, longest in self._delays)

    @property
    def delay_spread(self) -> int:
        """The most ticks by which the delays of two messages on one link can differ."""
        return max(longest - shortest for shortest, longest in self._delays)

    @property
    def is_perfect(self) -> bool:
        """Whether each message arrives, once, at once and as it was sent, unless a fault stops it."""
        return not (self.longest_delay or self.is_lossy or self.duplicate or self.noise)

    @property
    def is_nondeterministic(self) -> bool:
        """Whether chance decides which messages a step reads."""
        return not self.timing.is_synchronized or bool(self.losses - {0, 1} or self.duplicate)

    @property
    def tries_per_hop(self) -> float:
        """How often a lost message must be sent again, on average, on the worst link that works at all."""
        return max((max(1 / (1 - loss), self.burst or 1) for loss in self.losses - {0, 1}), default=1)

    @property
    def rounds_per_hop(self) -> float:
        """A generous guess at the rounds that news needs to cross a link, for delay and for loss."""
        crossing = 1 if self.timing.counts_rounds else self.longest_delay + 2
        return crossing + self.tries_per_hop
