"""The result of a run as JSON holds it, and the record that joins it to its graph and trace."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, JsonValue

from sccagents.graphs.graph import Graph
from sccagents.results.trace import Trace

Ended = Literal["halted", "settled", "stalled", "limit"]
MOST_WRONG = 20


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class Size(_Part):
    nodes: int
    edges: int


class Messages(_Part):
    """sent + duplicated = delivered + lost + in_flight, counting one message for each link."""

    sent: int
    lost: int
    duplicated: int
    delivered: int
    in_flight: int
    largest_inbox: int


class Wrong(_Part):
    node: str
    field: str
    """A field of the node's state, or "diameter" or "k_i"."""
    got: JsonValue
    expected: JsonValue


class Consensus(_Part):
    field: str
    reached: bool
    round: int | None
    value: JsonValue
    """The largest value held at the end."""
    unreached: list[str]


class Report(_Part):
    format: Literal[1] = 1
    name: str
    protocol: str
    engine: Literal["agents", "batch"]
    seed: int
    graph: Size
    ended: Ended
    rounds: int
    diameter: int | None = None
    sccs: list[list[str]] | None = None
    sources: list[list[str]] | None = None
    sinks: list[list[str]] | None = None
    correct: bool | None = None
    wrong: list[Wrong] = []
    wrong_nodes: int = 0
    compared: Literal["in full", "by sample", "with the intact graph"] | None = None
    unmet: list[str] = []
    """The scenario's `expect` entries that did not hold."""
    messages: Messages | None = None
    synchronizer: str | None = None
    ticks: float | None = None
    uses: list[Literal["board", "global stop"]] = []
    scc_field: str | None = None
    k_i: dict[str, int] | None = None
    halted_in: dict[str, int] | None = None
    crashed: list[str] = []
    waiting: dict[str, list[str]] = {}
    consensus: Consensus | None = None
    final: dict[str, dict[str, JsonValue]] | None = None
    """Each shown field's last value at each node, for a protocol that reports no SCCs."""


@dataclass(frozen=True)
class Record:
    """All that the views read. A run makes one, and so does loading a saved result."""

    report: Report
    graph: Graph
    scenario: dict[str, Any]
    """The scenario as JSON, without its `graph`."""
    trace: Trace | None = None
    seconds: float = 0
    """How long the engine took. It is never saved, so that results can be diffed."""

    @property
    def as_expected(self) -> bool:
        """It ended well with a right answer, or otherwise only as `expect` says."""
        report, expect = self.report, self.scenario.get("expect", {})
        ended_well = report.ended in ("halted", "settled") or "ended" in expect
        return ended_well and not report.unmet and (report.correct is not False or "correct" in expect)
