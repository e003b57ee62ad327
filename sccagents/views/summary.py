"""The summary is the few lines that say what a run found. Every medium shows the same lines."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from pydantic import JsonValue

from sccagents.errors import counted, visible
from sccagents.results.cells import plain, text
from sccagents.results.record import Record
from sccagents.results.report import MOST_WRONG, Consensus, Report, Wrong
from sccagents.timeline.clock import Ending
from sccagents.timeline.events import words_for
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.views.wording import LIST_ROOM, clipped, listed, listed_set, told_apart

LABEL_WIDTH = 11
MOST_MISTAKES_SHOWN = 6
MOST_K_I_LISTED = 12
_UNPROVED_ENDINGS = {
    "untried inboxes": "it has very likely settled: no inbox tried changes a state, but not all were tried",
    "equal states": "it has very likely settled: its states stay equal, but differ in type or order",
    "impure steps": "it stood still, but may change again, since its steps depend on more than their inputs",
    "incomparable states": "it seems to stand still, but a part of its states cannot be compared",
}
_ENDINGS = {
    Ending.SETTLED: "it settled, so nothing more can change",
    Ending.STALLED: "it stalled",
    Ending.LIMIT: "it reached the limit; raise it with --max-rounds",
    Ending.STOPPED: "it was stopped, since the nodes agreed",
    Ending.RUNNING: "it is still running",
}


class Line(NamedTuple):
    """One line of a summary. A line with an empty label continues the line above it.

    The text holds users' names as they are. Each medium escapes it in its own way.
    """

    label: str
    text: str
    tone: Literal["plain", "good", "bad"] = "plain"


def headline(report: Report) -> str:
    """Name the run, with the size of its graph, its protocol and its engine."""
    size = f"{counted(report.graph.nodes, 'node')}, {counted(report.graph.edges, 'edge')}"
    return f"{report.name}: {size}, protocol {report.protocol}, {report.engine} engine"


def summary_lines(record: Record) -> list[Line]:
    """Give the nodes' answers, how the run went, the verdict once the run has ended, and any notes."""
    verdict = _verdict_lines(record) if record.report.ended.is_over else ()
    notes = [Line("Note", note) for note in record.report.notes]
    return [*_answer_lines(record.report), *_run_lines(record), *verdict, *notes]


def summary_text(record: Record) -> str:
    """Give the headline and the summary as plain text."""
    lines = [line.label.ljust(LABEL_WIDTH) + visible(line.text) for line in summary_lines(record)]
    return "\n".join([visible(headline(record.report)), *lines])


# What the nodes answered.


def _answer_lines(report: Report) -> Iterator[Line]:
    if report.sccs is not None and not report.ended.is_over:
        yield Line("So far", f"SCCs: {_scc_words(report.sccs)}")
    elif report.sccs is not None:
        sccs_overlap = sum(len(scc) for scc in report.sccs) > report.graph.nodes
        yield Line("SCCs", _scc_words(report.sccs) + (" (the nodes disagree)" if sccs_overlap else ""))
        yield Line("Sources", _scc_words(report.sources or []))
        yield Line("Sinks", _scc_words(report.sinks or []))
    if report.diameter is not None:
        yield Line("Diameter", f"{report.diameter:,}")
    if report.k_i:
        yield Line("k_i", _k_i_words(report.k_i))
    for position, (field, values) in enumerate((report.final or {}).items()):
        label = "Final" if report.ended.is_over else "So far"
        yield Line(label if position == 0 else "", f"{field} = {_values_by_node(values, report.precision)}")
    if report.consensus and report.ended.is_over:
        yield Line("Consensus", _consensus_words(report, report.consensus))
    for position, (name, number) in enumerate(report.measurements.items()):
        yield Line("" if position else "Measured", f"{name} = {text(plain(number))}")


def result_words(report: Report) -> str:
    """Give the main result of a run that has ended as one sentence, or no words if it has none to name."""
    consensus = report.consensus
    if consensus and consensus.reached:
        value = clipped(text(consensus.value, tolerance=report.precision), LIST_ROOM)
        return f"Consensus{_among(report)} on {consensus.field} = {value}."
    if consensus:
        return f"No consensus: {_why_no_consensus(report, consensus)}."
    if report.diameter is not None:
        return f"Diameter {report.diameter:,}."
    if report.sccs and report.correct:
        return f"{counted(len(report.sccs), 'SCC')}."
    return ""


def _those_judged(report: Report) -> str:
    """Name the nodes that count, or give no words if all do."""
    if report.liars:
        return "the honest survivors" if {*report.crashed} - {*report.liars} else "the honest nodes"
    return "the survivors" if report.crashed else ""


def _among(report: Report) -> str:
    those = _those_judged(report)
    return those and f" among {those}"


def _scc_words(sccs: Sequence[Sequence[str]]) -> str:
    """List some SCCs if they fit on a line. Otherwise give their number and the size of the largest."""
    if not sccs:
        return "none"
    characters = sum(len(name) + 1 for scc in sccs for name in scc) + 2 * len(sccs) - 1
    if characters <= LIST_ROOM:
        return f"{len(sccs)}: {' '.join(listed_set(scc) for scc in sccs)}"
    largest = max(len(scc) for scc in sccs)
    return f"{len(sccs):,}, {'the largest ' if len(sccs) > 1 else ''}of {counted(largest, 'node')}"


def _k_i_words(k_i: Mapping[str, int]) -> str:
    """List each node's k_i. For many nodes, give only the range."""
    if len(k_i) <= MOST_K_I_LISTED:
        return _values_by_node(k_i)
    least = min(k_i.values())
    most = max(k_i.values())
    return f"from {least} to {most}" if least < most else f"{most} at every node"


def _values_by_node(values: Mapping[str, JsonValue], tolerance: float | None = None) -> str:
    pairs = (f"{name}:{text(value, tolerance=tolerance)}" for name, value in values.items())
    return listed(pairs, len(values), " ")


def _consensus_words(report: Report, consensus: Consensus) -> str:
    """Say on what the nodes agreed, or else which of them did not."""
    value = text(consensus.value, tolerance=report.precision)
    if consensus.reached:
        return f"yes{_among(report)}, on {consensus.field} = {value}, in round {consensus.round}"
    return f"no: {_why_no_consensus(report, consensus)}"


def _why_no_consensus(report: Report, consensus: Consensus) -> str:
    value = text(consensus.value, tolerance=report.precision)
    if consensus.value is None:
        return f"no node has a {consensus.field}"
    values = (report.final or {}).get(consensus.field, {})
    left_out = {*report.crashed, *report.liars}
    numbers = [each for name, each in values.items() if isinstance(each, float) and name not in left_out]
    if report.noise and len(set(numbers)) > 1:
        lowest, highest = (text(pick(numbers), tolerance=report.precision) for pick in (min, max))
        return f"under noise, {consensus.field} ranges from {lowest} to {highest}"
    unreached = listed(consensus.unreached, len(consensus.unreached))
    if report.consensus_goal:
        return f"the {report.consensus_goal}, {value}, did not reach {unreached}"
    noun = "nodes" if len(consensus.unreached) > 1 else "node"
    return f"{consensus.field} = {value} at some nodes, but not at {noun} {unreached}"


# How the run went.


def _run_lines(record: Record) -> Iterator[Line]:
    report = record.report
    timeline = record.timeline
    rounds = f"{report.rounds:,}: {_ending_words(record)}"
    yield Line("Rounds", rounds, "bad" if report.ended.is_failure else "plain")
    if report.waiting:
        waits = (f"{name} waits for {' and '.join(others)}" for name, others in report.waiting.items())
        yield Line("Waiting", listed(waits, len(report.waiting), "; ", 3 * LIST_ROOM), "bad")
    if report.crashed:
        yield Line("Crashed", listed(report.crashed, len(report.crashed)))
    if report.liars:
        yield Line("Liars", listed(report.liars, len(report.liars)))
    if not timeline.graph.is_static:
        yield Line("Changes", changes_words(record))
    if report.left:
        yield Line("Left", listed(report.left, len(report.left)))
    parameters = record.settings.parameters
    if parameters:
        yield Line("Parameters", ", ".join(f"{key} = {text(value)}" for key, value in parameters.items()))
    network = network_words(record.settings.network, len(timeline.schedule), len(timeline.faults))
    if network:
        yield Line("Network", f"{network}; seed {report.seed}; {counted(round(report.ticks or 0), 'tick')}")
    messages = report.messages
    if messages:
        fates = {"lost": messages.lost, "duplicated": messages.duplicated, "in flight": messages.in_flight}
        others = [f"{number:,} {fate}" for fate, number in fates.items() if number]
        yield Line("Messages", ", ".join([f"{messages.sent:,} sent", *others]))
    if report.uses:
        yield Line("Not local", f"it used the {' and the '.join(report.uses)}")


def _ending_words(record: Record) -> str:
    """Say how the run ended, and on what evidence."""
    report = record.report
    stop = record.settings.stop
    if report.ended is Ending.STOPPED and isinstance(stop, int):
        return f"it was stopped, since every live node had taken {counted(stop, 'round')}"
    if report.ended is Ending.HALTED:
        if "global stop" in report.uses or report.engine == "batch":
            return "all nodes stopped together"
        return "every live node halted" if report.crashed else "every node halted"
    if report.converged:
        return f"it settled, having converged to within {text(report.tolerance)}"
    if report.quiet_for:
        return f"it has very likely settled: chance changed nothing in the last {report.quiet_for:,} rounds"
    if report.proof_gap:
        return _UNPROVED_ENDINGS[report.proof_gap]
    if report.noise and report.ended is Ending.LIMIT:
        return "it reached the limit, since a run does not settle while nodes hear noise"
    if report.still_since is not None:
        return (
            f"it reached the limit, but the table has not changed since round {report.still_since:,}. "
            "Look for a hidden field that never rests, or give the protocol `halted`"
        )
    return _ENDINGS[report.ended]


def changes_words(record: Record) -> str:
    """List the run's changes, and say on which graph it was judged."""
    graph = record.timeline.graph
    size = f"{counted(record.report.graph.nodes, 'node')} and {counted(record.report.graph.edges, 'edge')}"
    if graph.period:
        return f"the links switch with a period of {graph.period:,}; judged on all that recur: {size}"
    changes = [f"{words_for(event, '->')} at {time:,}" for time, event in graph.history()]
    return f"{listed(changes, len(changes), '; ', 3 * LIST_ROOM)}; judged on what results: {size}"


def network_words(network: NetworkSettings, scheduled_steps: int = 0, faults: int = 0) -> str:
    """Describe a network. A perfect network under the barrier gets no words."""
    parts = ["Poisson clocks"] if network.timing.is_poisson else []
    if any(network.delay):
        parts.append(_delay_words(network.delay))
    if network.loss:
        parts.append(_chance_words("loss", network.loss))
    if network.burst and network.is_lossy:
        parts.append(f"bursts of {text(network.burst)}")
    if network.duplicate:
        parts.append(_chance_words("duplicate", network.duplicate))
    if network.noise:
        parts.append(f"noise {text(network.noise)}")
    if network.ordered:
        parts.append("links in order")
    if network.links:
        parts.append(single_links_words(network))
    if scheduled_steps:
        parts.append(f"a schedule of {counted(scheduled_steps, 'step')}")
    if faults:
        parts.append(counted(faults, "fault"))
    if not parts and network.timing.counts_rounds:
        return ""
    return ", ".join([f"synchronizer {network.synchronizer}", *parts])


def single_links_words(network: NetworkSettings, room: int = 2 * LIST_ROOM) -> str:
    """List the links that have settings of their own, with those settings."""
    entries = []
    for key, own in network.links.items():
        words = [] if own.loss is None else [_chance_words("loss", own.loss)]
        words += [_delay_words(own.delay)] if own.delay else []
        entries.append(f"{key} with {' and '.join(words) or 'the same'}")
    return listed(entries, len(entries), ", ", room)


def _delay_words(delay: tuple[int, int]) -> str:
    shortest, longest = delay
    return f"delay {shortest}" if shortest == longest else f"delay {shortest} to {longest}"


def _chance_words(name: str, chance: float) -> str:
    return f"{name} {text(chance * 100, tolerance=1e-12)}%"


# The verdict.


def _verdict_lines(record: Record) -> Iterator[Line]:
    """Give the verdict, the first few mistakes, and the expectations that were not met."""
    verdict = record.verdict
    if verdict.compared == "with the intact graph":
        yield Line("Correct", "not judged: there is no one right answer, since a fault is never mended")
        if verdict.mistakes:
            yield Line("", f"the intact graph's answer differs at {counted(verdict.wrong_count, 'node')}")
    elif verdict.compared == "nothing":
        why = verdict.reason or "`expected` named no field of any node, so nothing was compared"
        yield Line("Correct", f"not judged: {why}")
    elif verdict.correct is None:
        yield Line("Correct", "not judged")
    elif verdict.correct:
        yield Line("Correct", f"yes, {_why_right(record)}", "good")
    else:
        expected = ", as the scenario expects" if record.settings.expect.correct is False else ""
        yield Line("Correct", f"NO, {_why_wrong(record)}{expected}", "bad")
    if verdict.reason and (verdict.mistakes or record.report.invariant_broken_in is not None):
        yield Line("", verdict.reason, "bad")
    shown = verdict.mistakes[:MOST_MISTAKES_SHOWN]
    for mistake in shown:
        yield Line("", mistake_words(record, mistake), "plain" if verdict.correct is None else "bad")
    more = verdict.wrong_count - len({mistake.node for mistake in shown})
    if more:
        yield Line("", f"and {counted(more, 'more node')}")
    for unmet in record.report.unmet:
        yield Line("Expect", f"NOT MET: {unmet}", "bad")


def _why_right(record: Record) -> str:
    report = record.report
    if report.scc_field or report.diameter is not None:
        words = "by networkx"
    else:
        words = f"by the check of {report.judge}" if report.judge else "by the protocol's own check"
    if record.verdict.compared == "by sample":
        words += " (the diameter at its farthest node and a sample)"
    those = _those_judged(report)
    return f"{words}, at {those}" if those else words


def _why_wrong(record: Record) -> str:
    if record.report.invariant_broken_in is not None:
        return f"the invariant broke in round {record.report.invariant_broken_in:,}"
    if record.verdict.mistakes:
        return f"wrong at {counted(record.verdict.wrong_count, 'node')}{_size_of_errors(record)}"
    return record.verdict.reason or "`verify` returned False"


def _size_of_errors(record: Record) -> str:
    """Under noise hardly any number is exact, so say how far off they are, if all mistakes are listed."""
    mistakes = record.verdict.mistakes
    errors = [
        abs(each.got - each.expected)
        for each in mistakes
        if isinstance(each.got, int | float) and isinstance(each.expected, int | float)
    ]
    if not record.report.noise or len(errors) < len(mistakes) or len(mistakes) >= MOST_WRONG:
        return ""
    return f", by up to {text(float(f'{max(errors):.3g}'))}"


def mistake_words(record: Record, mistake: Wrong) -> str:
    """Say what one node has, and what it should have."""

    def shown(value: JsonValue) -> str:
        if isinstance(value, list) and mistake.field == record.report.scc_field:
            return listed_set([str(member) for member in value], LIST_ROOM // 2)
        return text(value, tolerance=record.report.precision)

    node = mistake.node
    if mistake.field == "diameter":
        return f"the diameter came out as {mistake.got}; the longest path into {node} is {mistake.expected}"
    right = "the intact graph gives" if record.verdict.correct is None else "right is"
    got = shown(mistake.got)
    expected = shown(mistake.expected)
    if got == expected:
        got, expected = told_apart(mistake.got, mistake.expected)
    return f"node {node} has {mistake.field} = {got}; {right} {expected}"
