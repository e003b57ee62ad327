"""The few lines that say what a run found, for any medium."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from pydantic import JsonValue

from sccagents.errors import counted, visible
from sccagents.results.cells import text
from sccagents.results.record import Record
from sccagents.results.report import Consensus, Report, Wrong
from sccagents.timeline.events import words_for
from sccagents.timeline.network_settings import NetworkSettings

ROOM = 58
"""About how many characters a list gets before it is shortened."""
MOST_WRONG_SHOWN = 6


class Line(NamedTuple):
    """`text` holds users' names as they are: each medium escapes it in its own way."""

    label: str
    text: str
    tone: Literal["plain", "good", "bad"] = "plain"


def headline(report: Report) -> str:
    size = f"{counted(report.graph.nodes, 'node')}, {counted(report.graph.edges, 'edge')}"
    return f"{report.name}: {size}, protocol {report.protocol}, {report.engine} engine"


def summary_lines(record: Record) -> list[Line]:
    """An empty label continues the line above."""
    notes = (Line("Note", note) for note in record.report.notes)
    return [*_answers(record.report), *_course(record), *_verdict(record), *notes]


def summary_text(record: Record) -> str:
    lines = (f"{line.label:<11}{visible(line.text)}" for line in summary_lines(record))
    return "\n".join([visible(headline(record.report)), *lines])


def listed(items: Iterable[str], total: int, separator: str = ", ", room: int = ROOM) -> str:
    """As many of the items as there is room for, and how many are left."""
    kept: list[str] = []
    for item in items:
        if kept and len(separator.join([*kept, item])) > room:
            return f"{separator.join(kept)} and {total - len(kept):,} more"
        kept.append(item)
    return separator.join(kept)


def clipped(words: str, room: int) -> str:
    return words if len(words) <= room else f"{words[: room - 3]}..."


def _set(members: Sequence[str], room: int = ROOM) -> str:
    return "{" + listed(members, len(members), ",", room) + "}"


def _sets(groups: Sequence[Sequence[str]]) -> str:
    if not groups:
        return "none"
    if sum(len(name) + 1 for group in groups for name in group) + 2 * len(groups) <= ROOM + 1:
        return f"{len(groups)}: {' '.join(_set(group) for group in groups)}"
    largest = max(map(len, groups))
    return f"{len(groups):,}, {'the largest ' if len(groups) > 1 else ''}of {counted(largest, 'node')}"


def _by_node(values: Mapping[str, JsonValue], short: str = "", tolerance: float | None = None) -> str:
    pairs = (f"{name}:{text(value, False, tolerance)}" for name, value in values.items())
    return (short if len(values) > 12 and short else "") or listed(pairs, len(values), " ")


def sought(report: Report) -> Literal["maximum", "minimum"] | None:
    """What the nodes try to agree on, where that is known."""
    return report.consensus_goal


def _agreement(report: Report, consensus: Consensus) -> str:
    value, left_out = text(consensus.value, False, report.tolerance), consensus.unreached
    if consensus.reached:
        among = " among the survivors" if report.crashed else ""
        return f"yes{among}, on {consensus.field} = {value}, in round {consensus.round}"
    if consensus.value is None:
        return f"no: no node has a {consensus.field}"
    if extreme := sought(report):
        return f"no: the {extreme}, {value}, did not reach {listed(left_out, len(left_out))}"
    others = f"node{'s' * (len(left_out) > 1)} {listed(left_out, len(left_out))}"
    return f"no: {consensus.field} = {value} at some nodes, but not at {others}"


def _ending(report: Report) -> str:
    if report.ended == "halted":
        if "global stop" in report.uses or report.engine == "batch":
            return "all nodes stopped together"
        return "every live node halted" if report.crashed else "every node halted"
    if report.converged:
        return f"it settled, having converged to within {report.tolerance:g}"
    if report.quiet_for:
        return f"it has very likely settled: chance changed nothing in the last {report.quiet_for:,} rounds"
    if report.still_since is not None:
        return (
            f"it reached the limit, but the table has not changed since round {report.still_since:,}. "
            "Look for a hidden field that never rests, or give the protocol `halted`"
        )
    return {
        "settled": "it settled, so nothing more can change",
        "stalled": "it stalled",
        "limit": "it reached the limit; raise it with --max-rounds",
        "running": "it is still running",
    }[report.ended]


def _answers(report: Report) -> Iterator[Line]:
    if report.sccs is not None:
        disagree = sum(map(len, report.sccs)) > report.graph.nodes
        yield Line("SCCs", _sets(report.sccs) + (" (the nodes disagree)" if disagree else ""))
        yield Line("Sources", _sets(report.sources or []))
        yield Line("Sinks", _sets(report.sinks or []))
    if report.diameter is not None:
        yield Line("Diameter", f"{report.diameter:,}")
    if report.k_i:
        least, most = min(report.k_i.values()), max(report.k_i.values())
        yield Line(
            "k_i",
            _by_node(report.k_i, f"from {least} to {most}" if least < most else f"{most} at every node"),
        )
    for position, (field, values) in enumerate((report.final or {}).items()):
        yield Line("" if position else "Final", f"{field} = {_by_node(values, '', report.tolerance)}")
    if report.consensus:
        yield Line("Consensus", _agreement(report, report.consensus))


def _course(record: Record) -> Iterator[Line]:
    report = record.report
    badly = report.ended in ("stalled", "limit")
    yield Line("Rounds", f"{report.rounds:,}: {_ending(report)}", "bad" if badly else "plain")
    if report.waiting:
        waits = (f"{name} waits for {' and '.join(others)}" for name, others in report.waiting.items())
        yield Line("Waiting", listed(waits, len(report.waiting), "; ", 3 * ROOM), "bad")
    if report.crashed:
        yield Line("Crashed", listed(report.crashed, len(report.crashed)))
    if not record.timeline.graph.is_static:
        yield Line("Changes", changes_words(record))
    if report.left:
        yield Line("Left", listed(report.left, len(report.left)))
    if parameters := record.settings.parameters:
        yield Line("Parameters", ", ".join(f"{key} = {text(value)}" for key, value in parameters.items()))
    if network := network_words(
        record.settings.network, len(record.timeline.schedule), len(record.timeline.faults)
    ):
        yield Line("Network", f"{network}; seed {report.seed}; {counted(round(report.ticks or 0), 'tick')}")
    if messages := report.messages:
        fates = {
            "lost": messages.lost,
            "duplicated": messages.duplicated,
            "in flight": messages.in_flight,
        }
        others = [f"{number:,} {fate}" for fate, number in fates.items() if number]
        yield Line("Messages", ", ".join([f"{messages.sent:,} sent", *others]))
    if report.uses:
        yield Line("Not local", f"it used the {' and the '.join(report.uses)}")


def changes_words(record: Record) -> str:
    evolution, size = record.timeline.graph, record.report.graph
    graph = f"{counted(size.nodes, 'node')} and {counted(size.edges, 'edge')}"
    if evolution.period:
        return f"the links switch with a period of {evolution.period:,}; judged on all that recur: {graph}"
    edits = [f"{words_for(edit, '->')} at {moment:,}" for moment, edit in evolution.history()]
    return f"{listed(edits, len(edits), '; ', 3 * ROOM)}; judged on what results: {graph}"


def network_words(network: NetworkSettings, scheduled_steps: int = 0, faults: int = 0) -> str:
    """Empty for a perfect network under the barrier."""
    shortest, longest = network.delay
    parts = [f"delay {shortest}" + (f" to {longest}" if longest != shortest else "")] if longest else []
    chances = {"loss": network.loss, "duplicate": network.duplicate}
    parts += [f"{key} {chance * 100:g}%" for key, chance in chances.items() if chance]
    parts += ["links in order"] * network.ordered
    if scheduled_steps:
        parts.append(f"a schedule of {counted(scheduled_steps, 'step')}")
    if faults:
        parts.append(counted(faults, "fault"))
    if not parts and network.clock.counts_rounds:
        return ""
    return ", ".join([f"synchronizer {network.synchronizer}", *parts])


def _verdict(record: Record) -> Iterator[Line]:
    report = record.report
    judge = "networkx" if report.scc_field or report.diameter is not None else "the protocol's own check"
    nodes = counted(report.wrong_nodes, "node")
    if report.compared == "with the intact graph":
        yield Line("Correct", "not judged: there is no one right answer, since a fault is never mended")
        if report.wrong:
            yield Line("", f"the intact graph's answer differs at {nodes}")
    elif report.correct is None:
        yield Line("Correct", "not judged")
    elif report.correct:
        sampled = (
            " (the diameter at its farthest node and a sample)" if report.compared == "by sample" else ""
        )
        yield Line(
            "Correct", f"yes, by {judge}{sampled}{', at the survivors' * bool(report.crashed)}", "good"
        )
    else:
        expected = ", as the scenario expects" if record.settings.expect.correct is False else ""
        how = f"wrong at {nodes}" if report.wrong else "`verify` returned False"
        if report.invariant_broken_in is not None:
            how = f"the invariant broke in round {report.invariant_broken_in:,}"
        yield Line("Correct", f"NO, {how}{expected}", "bad")
    for wrong in report.wrong[:MOST_WRONG_SHOWN]:
        yield Line("", _wrong(wrong, report), "plain" if report.correct is None else "bad")
    if more := report.wrong_nodes - len({wrong.node for wrong in report.wrong[:MOST_WRONG_SHOWN]}):
        yield Line("", f"and {counted(more, 'more node')}")
    for unmet in report.unmet:
        yield Line("Expect", f"NOT MET: {unmet}", "bad")


def _wrong(wrong: Wrong, report: Report) -> str:
    def shown(value: JsonValue) -> str:
        if isinstance(value, list) and wrong.field == report.scc_field:
            return _set(list(map(str, value)), ROOM // 2)
        return text(value, False, report.tolerance)

    if wrong.field == "diameter":
        return f"the diameter came out as {wrong.got}; the longest path into {wrong.node} is {wrong.expected}"
    right = "the intact graph gives" if report.correct is None else "right is"
    return f"node {wrong.node} has {wrong.field} = {shown(wrong.got)}; {right} {shown(wrong.expected)}"
