"""Holds the nodes' answers against networkx, the protocol's own `verify`, and the scenario's `expect`."""

from typing import Any

import numpy as np

from sccagents.agents.agent import Misuse
from sccagents.agents.blame import blaming
from sccagents.errors import visible
from sccagents.parallel import Progress
from sccagents.protocols.interface import can_be_judged, overrides
from sccagents.results.cells import plain, text
from sccagents.results.components import in_order
from sccagents.results.judge import Judge
from sccagents.results.report import Record, Report, Size
from sccagents.results.trace import Trace
from sccagents.running.answers import Answers
from sccagents.running.plan import Plan


def conclude(
    plan: Plan,
    answers: Answers,
    verify: bool,
    trace: Trace | None,
    seconds: float,
    progress: Progress | None,
) -> Record:
    settings, graph = plan.settings, plan.graph
    fields: dict[str, Any] = answers.report | {
        "name": settings.name or "scenario",
        "protocol": str(plan.protocol.name),
        "seed": settings.seed,
        "graph": Size(nodes=len(graph), edges=len(graph.tails)),
    }
    if verify and can_be_judged(plan.protocol) and (answers.states or answers.groups):
        if progress:
            progress("comparing with networkx", 0, None)
        fields |= _judge(plan, answers)
    return Record(
        Report(**fields, unmet=_unmet(plan, fields, verify)), graph, plan.scenario_json(), trace, seconds
    )


def _judge(plan: Plan, answers: Answers) -> dict[str, Any]:
    protocol, graph = plan.protocol, plan.graph.to_networkx()
    judge, verdict = Judge(graph), True
    if protocol.scc_field:
        judge.sccs(protocol.scc_field, answers.groups, answers.choice)
    if (diameter := answers.report.get("diameter")) is not None:
        judge.diameter(diameter, answers.report.get("k_i"), plan.settings.seed)
    if overrides(protocol, "expected") or overrides(protocol, "verify"):
        for name, value in zip(plan.graph.names, plan.values(), strict=True):
            graph.nodes[name]["value"] = value
        with blaming(type(protocol), "in `expected`"):
            judge.fields(answers.states, protocol.expected(graph) or {})
        if overrides(protocol, "verify"):
            with blaming(type(protocol), "in `verify`"):
                if not isinstance(said := protocol.verify(graph, answers.states), bool | np.bool_):
                    got = "None" if said is None else f"a value of type {type(said).__name__}"
                    raise Misuse("verify", f"returned {got}. Return True or False")
                verdict = bool(said)
    elif not protocol.scc_field and diameter is None:
        return {}
    return {
        "correct": None if answers.damaged else verdict and not judge.wrong,
        "wrong": judge.wrong,
        "wrong_nodes": len(judge.wrong_nodes),
        "compared": "with the intact graph"
        if answers.damaged
        else "by sample"
        if judge.sampled
        else "in full",
    }


def _unmet(plan: Plan, fields: dict[str, Any], verify: bool) -> list[str]:
    unmet = []
    for key, wanted in plan.settings.expect.model_dump(exclude_unset=True).items():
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
