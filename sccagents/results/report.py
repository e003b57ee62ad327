"""The report is the result of a run, as `--json` prints it."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, JsonValue, model_validator

from sccagents.protocols.interface import ConsensusGoal, Explanation, PictureRole
from sccagents.results.cells import plain, precision
from sccagents.timeline.clock import Ending, SynchronizerName

EngineName = Literal["agents", "batch"]
NonLocalPart = Literal["board", "global stop"]
Comparison = Literal["in full", "by sample", "with the intact graph", "nothing"]
ProofGap = Literal["untried inboxes", "equal states", "impure steps", "incomparable states"]
Measurements = dict[str, int | float]
MOST_WRONG = 20
"""A report lists no more mistakes than this."""


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class Size(_Part):
    """The size of the graph on which a run was judged."""

    nodes: int
    edges: int


class Messages(_Part):
    """The count of messages, one for each link. sent + duplicated = delivered + lost + in_flight."""

    sent: int
    lost: int
    duplicated: int
    delivered: int
    in_flight: int
    largest_inbox: int


class Wrong(_Part):
    """One mistake in one node's answer."""

    node: str
    field: str
    """A field of the node's state, or "diameter" or "k_i"."""
    got: JsonValue
    expected: JsonValue


class Consensus(_Part):
    """Whether the nodes agreed on the protocol's `consensus_field`."""

    field: str
    reached: bool
    round: int | None
    value: JsonValue
    """The largest value that a node has at the end, or the smallest if the protocol seeks the minimum."""
    unreached: list[str]
    time: float | None = None
    """The simulated time until consensus, in ticks. Versions up to 0.3 did not save it."""
    messages: int | None = None
    """The number of messages that were sent until consensus. Versions up to 0.3 did not save it."""


_BESIDE_CONSENSUS = {"time": "consensus_time", "messages": "consensus_messages"}
"""In JSON, `consensus` keeps its released keys. So these fields of it are written beside it."""


class Report(BaseModel):
    """The fields stand in the order in which they are written. docs/reference.md explains each.

    `running.reporting` fills a report in, and nothing changes it afterwards.
    """

    format: int = 1
    """The oldest format whose readers would not misread the scenario."""
    name: str
    protocol: str
    engine: EngineName
    seed: int
    graph: Size
    ended: Ending
    rounds: int
    diameter: int | None = None
    sccs: list[list[str]] | None = None
    sources: list[list[str]] | None = None
    sinks: list[list[str]] | None = None
    correct: bool | None = None
    wrong: list[Wrong] = []
    wrong_nodes: int = 0
    compared: Comparison | None = None
    unmet: list[str] = []
    """The scenario's `expect` entries that did not hold."""
    messages: Messages | None = None
    synchronizer: SynchronizerName | None = None
    ticks: float | None = None
    uses: list[NonLocalPart] = []
    scc_field: str | None = None
    k_i: dict[str, int] | None = None
    halted_in: dict[str, int] | None = None
    crashed: list[str] = []
    waiting: dict[str, list[str]] = {}
    consensus: Consensus | None = None
    final: dict[str, dict[str, JsonValue]] | None = None
    """Each shown field's last value at each node, for a protocol that reports no SCCs."""

    # The rest are written only where they say something.
    tolerance: float | None = None
    converged: bool = False
    """The run settled because its numbers converged to within the tolerance."""
    quiet_for: int | None = None
    """The run settled because nothing changed for so many rounds. Chance could still change something."""
    proof_gap: ProofGap | None = None
    """The run settled because no change was found, and this is what kept that from being a proof."""
    still_since: int | None = None
    """The run reached its limit, though the table has not changed since this round."""
    invariant_broken_in: int | None = None
    reason: str | None = None
    """Why the answer is wrong, if a judge said so in a failed `assert`, or missed a field. Or why a
    run with a liar was not judged."""
    judge: str | None = None
    """The protocol whose judges were used, if they were not the run's own."""
    left: list[str] = []
    """The nodes that are no longer in the graph."""
    liars: list[str] = []
    """The nodes that ever lie. They are left out of consensus, and are not judged."""
    notes: list[str] = []
    consensus_goal: ConsensusGoal | None = None
    """The protocol declares that the nodes seek this value."""
    explain_as: Explanation | None = None
    """The protocol declares that its steps follow these rules, which the views can then put into words."""
    picture: dict[PictureRole, str] = {}
    """The protocol declares that these fields show its answer, each in its role."""
    noise: float | None = None
    """The standard deviation of the network's noise, if it was added to any message."""
    measurements: Measurements = {}
    """What the judge's `measurements` gave. In JSON, a number that is not finite is text."""

    @model_validator(mode="before")
    @classmethod
    def _gather_consensus(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("consensus"), dict)):
            return data
        beside = {field: data[key] for field, key in _BESIDE_CONSENSUS.items() if key in data}
        return data | {"consensus": data["consensus"] | beside}

    @property
    def precision(self) -> float | None:
        """Views show no finer difference between numbers than this."""
        return precision(self.tolerance, self.noise)

    def data(self) -> dict[str, Any]:
        """Give the report as plain data, without the optional fields that say nothing."""
        fields = type(self).model_fields
        names = list(fields)
        optional = names[names.index("tolerance") :]
        unused = {name for name in optional if getattr(self, name) == fields[name].default}
        data = self.model_dump(exclude=unused)
        data["ended"] = self.ended.value
        if self.measurements:
            data["measurements"] = {name: plain(number) for name, number in self.measurements.items()}
        for field, key in _BESIDE_CONSENSUS.items() if self.consensus else ():
            value = data["consensus"].pop(field)
            if value is not None:
                data[key] = value
        return data
