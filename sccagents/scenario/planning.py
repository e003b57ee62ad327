"""This module makes a plan: it reads a scenario's files, and checks its parts against each other."""

from dataclasses import replace

from sccagents.errors import quoted, visible
from sccagents.graphs.decoding import load_bytes
from sccagents.graphs.geometric import RadiusTooSmall
from sccagents.guards.declared import declared
from sccagents.guards.guarded import Guarded
from sccagents.guards.isolation import own_copy
from sccagents.guards.judges import judge_of
from sccagents.protocols import Paper
from sccagents.protocols.interface import AnyProtocol, Given, Node, overrides, read_only
from sccagents.protocols.nodeset import Roster
from sccagents.results.cells import scaled_tolerance
from sccagents.scenario.corruption import overwritten
from sccagents.scenario.graph_section import AttachedGraph, attached_graph
from sccagents.scenario.inputs import (
    check_added_weights,
    may_merge,
    merged_values,
    named_file,
    node_inputs,
    parameter_values,
    position_of,
)
from sccagents.scenario.models import (
    Scenario,
    attached_protocol,
    error_in,
)
from sccagents.scenario.plan import Plan, check_size, non_local_parts
from sccagents.scenario.registry import ProtocolChoice, find_protocol
from sccagents.scenario.timeline_checks import check_link, checked_dynamic_graph, checked_timeline
from sccagents.timeline.dynamic_graph import END, DynamicGraph
from sccagents.timeline.link_settings import links_in


def make_plan(scenario: Scenario, protocol: ProtocolChoice | None = None, engine: str = "auto") -> Plan:
    """Read the scenario's files, and check its parts against each other."""
    if protocol is None:
        protocol = attached_protocol(scenario) or scenario.protocol
    chosen = find_protocol(protocol)
    _check_synchronizer(scenario, chosen)
    _check_stop(scenario, judge_of(chosen))
    if scenario.graph.n and engine != "cluster" and (engine == "agents" or type(chosen) is not Paper):
        check_size(scenario.graph.n, chosen)  # before the graph is built
    first, reading = _first_graph(scenario)
    graph = checked_dynamic_graph(scenario, first)
    inputs = node_inputs(scenario, graph)
    _check_names(scenario, graph)
    parameters = parameter_values(scenario, declared(chosen).parameters, str(chosen.name), first)
    timeline = checked_timeline(scenario, graph)
    plan = Plan(scenario, chosen, declared(chosen, parameters), timeline, inputs, parameters, reading)
    return _checked(_with_checked_numbers(plan, has_started=False))


def amended_plan(plan: Plan, scenario: Scenario) -> Plan:
    """Give the plan of a scenario that differs from this plan's only in its faults and changes."""
    graph = plan.timeline.graph
    has_large_numbers = False
    if scenario.changes is not graph.changes:
        graph = checked_dynamic_graph(scenario, graph.first, earlier=graph)
        has_large_numbers = any(map(may_merge, graph.recent_changes.values()))
    timeline = checked_timeline(scenario, graph, earlier=plan.timeline)
    plan = replace(plan, scenario=scenario, timeline=timeline, reading=None)
    return _checked(_with_checked_numbers(plan, has_started=True) if has_large_numbers else plan)


def _checked(plan: Plan) -> Plan:
    """Finish a plan with the checks that need both its timeline and its protocol."""
    plan = _with_scaled_tolerance(plan)
    _check_named_nodes_stay(plan)
    _check_set_fields(plan)
    return plan


def _with_checked_numbers(plan: Plan, has_started: bool) -> Plan:
    """Refuse integers that would merge, if the protocol uses them.

    Only a run shows whether a protocol reads the values, so the refusal is left to its nodes. Nodes
    that have started can no longer be given it.
    """
    if not plan.may_use_numbers:
        return plan
    check_added_weights(plan.scenario, plan.timeline.graph)
    error = merged_values(plan.scenario, plan.inputs)
    if error is None or plan.inputs.refusal:
        return plan
    if has_started:
        raise error
    return replace(plan, inputs=plan.inputs._replace(refusal=str(error)))


def _with_scaled_tolerance(plan: Plan) -> Plan:
    """Give the plan whose tolerance suits the size of its values.

    If the tolerance is a parameter, its default is scaled with it. A value that the user gave never shrinks.
    """
    if plan.declared.tolerance is None:
        return plan
    key = plan.judge.tolerance
    if not isinstance(key, str):
        assert key is not None
        tolerance = scaled_tolerance(key, _size_of_values(plan))
        return replace(plan, declared=plan.declared._replace(tolerance=tolerance))
    is_given = key in plan.scenario.parameters
    unscaled = plan.parameters[key] if is_given else plan.declared.parameters[key]
    tolerance = scaled_tolerance(unscaled, _size_of_values(plan), may_shrink=not is_given)
    parameters = plan.parameters if is_given else {**plan.parameters, key: tolerance}
    return replace(plan, declared=plan.declared._replace(tolerance=tolerance), parameters=parameters)


def _size_of_values(plan: Plan) -> float:
    """Give the size of the largest value, at the start or at the end, whichever is smaller but not 0."""
    graph = plan.timeline.graph
    final = plan.values_at(END)
    at_start = max((abs(plan.values[name]) for name in graph.first.names), default=0)
    at_end = max((abs(final[name]) for name in graph.last.names), default=0)
    return min(at_start, at_end) or max(at_start, at_end)


def _first_graph(scenario: Scenario) -> AttachedGraph:
    """Build or read the graph as it is before any change."""
    section = scenario.graph
    attached = attached_graph(section)
    if attached:
        return attached
    if section.file:
        from sccagents.graphs.read import read_bytes

        file = named_file(scenario, section.file, "graph", "file")
        reading = read_bytes(load_bytes(file.path), file.shown_as, section.read_options())
        return AttachedGraph(reading.graph, reading)
    if not section.generate:
        return AttachedGraph(section.inline())
    try:
        return AttachedGraph(section.recipe().generate(scenario.seed))
    except RadiusTooSmall as error:
        raise error_in(scenario, str(error), "graph", "radius") from None


def _check_synchronizer(scenario: Scenario, protocol: AnyProtocol) -> None:
    clock = scenario.network.timing
    if clock.is_poisson and clock.is_synchronized:
        raise error_in(
            scenario,
            f"`clock: poisson` needs `synchronizer: none`, since under `{clock.synchronizer}` a node has "
            "no clock of its own. Set that, or remove `clock`.",
            "network",
            "clock",
        )
    needs = non_local_parts(protocol)
    if needs and not clock.counts_rounds:
        instead = "local" if clock.is_synchronized else "gossip"
        raise error_in(
            scenario,
            f"{protocol.name} needs the {' and the '.join(needs)}, which only the barrier provides. "
            f"With `synchronizer: {clock.synchronizer}` use protocol {instead}.",
            "network",
            "synchronizer",
        )


def _check_stop(scenario: Scenario, judge: AnyProtocol) -> None:
    if scenario.stop == "consensus" and not judge.consensus_field:
        raise error_in(
            scenario,
            f"`stop: consensus` needs a field on which the nodes agree, and {visible(judge.name)} has no "
            "`consensus_field`. Use a protocol that has one, such as max-consensus, or give a number.",
            "stop",
        )


def _check_names(scenario: Scenario, graph: DynamicGraph) -> None:
    for position, members in enumerate(scenario.expect.sccs or ()):
        for name in members:
            position_of(scenario, graph.whole, name, "expect", "sccs", position)
    for name in scenario.positions:
        position_of(scenario, graph.whole, name, "positions", name)
    for key in scenario.network.links:
        for link in links_in(key):
            check_link(scenario, graph.whole, link, "network", "links", key)


def _check_named_nodes_stay(plan: Plan) -> None:
    """A node that a parameter names, such as a source, must be in the graph at the end."""
    for key, default in plan.declared.parameters.items():
        name = plan.parameters[key]
        if default is not Node or plan.timeline.statuses.at(name, END).is_present:
            continue
        position = next(at for at, change in enumerate(plan.scenario.changes) if change.leave == name)
        raise error_in(
            plan.scenario,
            f"node {quoted(name)} is the `{key}` of {plan.protocol.name}, so without it there is no "
            f"right answer. Crash it instead, or choose another `{key}`.",
            "changes",
            position,
        )


def _check_set_fields(plan: Plan) -> None:
    """Try each fault's `set` on its node's starting state, so that a wrong one is refused before the run.

    That tells nothing of a lie if the protocol has a `send` of its own.
    """
    graph = plan.graph
    for fault in plan.timeline.recent_faults.values():
        if fault.set is None or (fault.lie and overrides(plan.protocol, "send")):
            continue
        name = fault.nodes[0]
        position = graph.index[name]
        node = Node(
            name,
            plan.values[name],
            tuple(graph.names[sender] for sender in graph.predecessors[position]),
            tuple(graph.names[receiver] for receiver in graph.successors[position]),
            plan.scenario.seed,
            Roster(graph.names, graph.index),
            None,
            Given(read_only(plan.parameters), plan.data, plan.weight),
        )
        try:
            state = Guarded(own_copy(plan.protocol)).start(node)
        except (Exception, SystemExit):  # the run will meet the same failure, and word it
            continue
        overwritten(state, fault.set, node, fault, plan.scenario)
