"""Holds the nodes' answers against networkx, the protocol's own `verify`, and the scenario's `expect`."""

from contextlib import nullcontext, suppress
from typing import Any

from sccagents.agents.engine import Engine
from sccagents.errors import ProtocolError, visible
from sccagents.graphs.graph import Graph
from sccagents.guards.blame import blaming, holds
from sccagents.guards.declared import can_be_judged
from sccagents.progress import Progress
from sccagents.protocols.interface import overrides
from sccagents.results.cells import plain, text
from sccagents.results.components import in_order
from sccagents.results.judge import Judge
from sccagents.results.report import Record, Report, Size
from sccagents.results.saved import format_of
from sccagents.results.trace import Trace
from sccagents.running.answers import Answers, course
from sccagents.scenario.plan import Plan


def conclude(
    plan: Plan,
    answers: Answers,
    verify: bool,
    trace: Trace | None = None,
    seconds: float = 0,
    progress: Progress | None = None,
) -> Record:
    scenario, wrong_at = plan.scenario_json(), set[str]()
    fields: dict[str, Any] = answers.report | _heading(plan, answers.graph) | {"format": format_of(scenario)}
    if verify and can_be_judged(plan.protocol) and (answers.states or answers.groups):
        if progress:
            progress("comparing with networkx", 0, None)
        # A protocol's own judges may count on final states.
        with suppress(ProtocolError) if fields["ended"] == "running" else nullcontext():
            fields |= verdict_on(plan, answers, wrong_at)
    report = Report(**fields, unmet=[] if fields["ended"] == "running" else _unmet(plan, fields, verify))
    return Record(report, plan.evolution, scenario, trace, seconds, frozenset(wrong_at))


def so_far(engine: Engine) -> Record:
    """Enough to draw the table of a run that goes on, or that failed. It holds no answers."""
    plan = engine.network.plan
    fields: dict[str, Any] = course(engine) | _heading(plan, plan.evolution.first) | {"ended": "running"}
    report = Report(**fields)
    return Record(report, plan.evolution, plan.scenario_json(), engine.trace)


def _heading(plan: Plan, graph: Graph) -> dict[str, Any]:
    return {
        "name": plan.scenario.name or "scenario",
        "protocol": str(plan.protocol.name),
        "seed": plan.scenario.seed,
        "graph": Size(nodes=len(graph), edges=len(graph.tails)),
    }


def verdict_on(plan: Plan, answers: Answers, wrong_at: set[str]) -> dict[str, Any]:
    protocol, report = plan.protocol, answers.report
    own = overrides(protocol, "expected") or overrides(protocol, "verify")
    diameter, broken = report.get("diameter"), report.get("invariant_broken_in") is not None
    if not (own or protocol.scc_field or diameter is not None or plan.declared.invariant):
        return {}
    graph = plan.networkx(answers.moment) if own else answers.graph.to_networkx()
    dead = set(report.get("crashed", ()) if protocol.survives_crashes else ())
    judge, verdict = Judge(graph, plan.declared.tolerance, dead, wrong_nodes=wrong_at), True
    if protocol.scc_field:
        judge.sccs(protocol.scc_field, answers.groups, answers.choice)
    if diameter is not None:
        judge.diameter(diameter, report.get("k_i"), plan.scenario.seed)
    if own:
        states = {name: state for name, state in answers.states.items() if name not in dead}
        with blaming(type(protocol), "in `expected`"):
            judge.fields(states, protocol.expected(graph) or {})
        if overrides(protocol, "verify") and states:
            verdict = holds(protocol, "verify", graph, states)
    damaged = (answers.damaged or len(dead) == len(graph)) and not broken
    return {
        "correct": None if damaged else verdict and not judge.wrong and not broken,
        "wrong": [] if answers.damaged and broken else judge.wrong,
        "wrong_nodes": 0 if answers.damaged and broken else len(wrong_at),
        "compared": "with the intact graph" if damaged else "by sample" if judge.sampled else "in full",
    }


def _unmet(plan: Plan, fields: dict[str, Any], verify: bool) -> list[str]:
    unmet = []
    for key, wanted in plan.scenario.expect.model_dump(exclude_unset=True).items():
        got = fields.get(key)
        if key == "consensus":
            got = got and got.reached
        elif key == "sccs":
            wanted = sorted(
                map(in_order, wanted), key=lambda group: [plan.graph.index[name] for name in group]
            )
        if got != wanted and (verify or key != "correct"):
            unmet.append(f"{key}: expected {_shown(wanted)}, got {_shown(got)}")
    return unmet


def _shown(value: object) -> str:
    if not isinstance(value, list):
        return "null" if value is None else str(value).lower()
    whole = " ".join(text(plain(group), is_set=True) for group in value)
    return visible(whole if len(whole) <= 200 else whole[:200] + "...")
