"""The result of a run as JSON holds it, and the record that joins it to its graph and trace."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, JsonValue

from sccagents.graphs.evolution import Evolution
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
    """The largest value held at the end; for `min-consensus`, the smallest."""
    unreached: list[str]


class Report(_Part):
    format: Literal[1, 2] = 1
    """2 only if the scenario has something that a reader of format 1 would misread."""
    name: str
    protocol: str
    engine: Literal["agents", "batch"]
    seed: int
    graph: Size
    ended: Ended | Literal["running"]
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

    # The rest are written only where they say something.
    tolerance: float | None = None
    converged: bool = False
    """It settled in that its numbers converged to within the tolerance."""
    quiet_for: int | None = None
    """It settled in that nothing changed for so many rounds. Chance could still change something."""
    still_since: int | None = None
    """It reached its limit, though the table has not changed since this round."""
    invariant_broken_in: int | None = None
    left: list[str] = []
    """The nodes that are no longer in the graph."""
    notes: list[str] = []

    def data(self) -> dict[str, Any]:
        fields = type(self).model_fields
        later = list(fields)[list(fields).index("tolerance") :]
        unused = {
            key for key in later if getattr(self, key) is None or getattr(self, key) == fields[key].default
        }
        return self.model_dump(exclude=unused)


@dataclass(frozen=True)
class Record:
    """All that the views read. A run makes one, and so does loading a saved result."""

    report: Report
    evolution: Evolution
    scenario: dict[str, Any]
    """The scenario as JSON, without its `graph`."""
    trace: Trace | None = None
    seconds: float = 0
    """How long the engine took. It is never saved, so that results can be diffed."""
    wrong_at: frozenset[str] = frozenset()
    """All the nodes that were found wrong, where the report lists a few. It is not saved."""

    @property
    def graph(self) -> Graph:
        """Every node and link that is ever there."""
        return self.evolution.whole

    @property
    def as_expected(self) -> bool:
        """It ended well with a right answer, or otherwise only as `expect` says."""
        report, expect = self.report, self.scenario.get("expect", {})
        ended_well = report.ended in ("halted", "settled") or "ended" in expect
        return ended_well and not report.unmet and (report.correct is not False or "correct" in expect)
