"""The `network` key of a scenario: the synchronizer, and what the links do to every message."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from sccagents.fields import Probability, Problem, Section, one_of
from sccagents.timeline.clock import Clock, SynchronizerName

Ticks = Annotated[int, Field(ge=0, le=10_000)]


def _read_range(value: object) -> object:
    if not isinstance(value, list | tuple):
        return value, value
    if len(value) != 2:
        raise Problem("`delay` takes a number of ticks, or a range such as [1, 5].")
    return value


class NetworkSettings(Section):
    """The synchronizer, and the delay, loss, duplication and noise on every link."""

    later_keys = {"ordered": 2, "noise": 3}

    synchronizer: Annotated[SynchronizerName, one_of("synchronizer", SynchronizerName)] = "barrier"
    delay: Annotated[
        tuple[Ticks, Ticks], BeforeValidator(_read_range, json_schema_input_type=Ticks | tuple[Ticks, Ticks])
    ] = Field(default=(0, 0), description="Ticks on the way: a number, or a range.")
    loss: Probability = Field(default=0, description="The chance that a message is lost.")
    duplicate: Probability = Field(default=0, description="The chance that a message arrives twice.")
    ordered: bool = Field(default=False, description="Whether each link keeps its messages in order.")
    noise: Annotated[float, Field(ge=0, le=1e100, allow_inf_nan=False)] = Field(
        default=0, description="The standard deviation of the noise on each float field of a message."
    )

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.shortest_delay > self.longest_delay:
            backwards = [self.longest_delay, self.shortest_delay]
            raise Problem(f"the range of `delay` runs backwards. Write {backwards}.", "delay")
        return self

    @property
    def clock(self) -> Clock:
        return Clock(self.synchronizer)

    @property
    def shortest_delay(self) -> int:
        return self.delay[0]

    @property
    def longest_delay(self) -> int:
        return self.delay[1]

    @property
    def is_perfect(self) -> bool:
        """Whether each message arrives, once, at once and as it was sent, unless a fault stops it."""
        return not (self.longest_delay or self.loss or self.duplicate or self.noise)

    @property
    def is_nondeterministic(self) -> bool:
        """Whether chance decides which messages a step reads."""
        return not self.clock.is_synchronized or 0 < self.loss < 1 or bool(self.duplicate)

    @property
    def tries_per_hop(self) -> float:
        """How often a message must be sent, on average, before it arrives."""
        return 1 / (1 - self.loss) if self.loss < 1 else 1

    @property
    def rounds_per_hop(self) -> float:
        """A generous guess at the rounds that news needs to cross a link, for delay and for loss."""
        crossing = 1 if self.clock.counts_rounds else self.longest_delay + 2
        return crossing + self.tries_per_hop
