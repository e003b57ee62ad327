"""This module gives the verdict on the nodes' answers, by networkx and by the protocol's own judges.

Runs and both searches all come here, so they cannot disagree on what is right.
"""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import networkx as nx

from sccagents.errors import quoted, suggestion, visible
from sccagents.guards.blame import Misuse, type_words
from sccagents.guards.judges import NeedsLiar, Rejection, demand, judging, states_for
from sccagents.protocols.interface import overrides
from sccagents.results.judge import Judge
from sccagents.results.report import Comparison
from sccagents.results.verdict import NOT_JUDGED, Verdict
from sccagents.running.answers import Answers, exempt_nodes
from sccagents.scenario.plan import Plan, non_local_parts
from sccagents.timeline.dynamic_graph import END


def verdict_on(plan: Plan, answers: Answers) -> Verdict:
    """Judge the answers. If one of the protocol's own judges fails, raise `ProtocolError`."""
    rules = plan.judge
    has_own_judges = overrides(rules, "expected") or overrides(rules, "verify")
    has_answer = answers.scc_answers or answers.diameter is not None
    if not (has_own_judges or has_answer or plan.declared.invariant or answers.reason):
        return NOT_JUDGED
    graph = plan.networkx(answers.time) if has_own_judges else answers.graph.to_networkx()
    judge = Judge(
        graph, plan.declared.tolerance, exempt_nodes(plan, answers), compared_any=plan.declared.invariant
    )
    if answers.scc_answers:
        judge.check_sccs(str(rules.scc_field), answers.scc_answers)
    if answers.diameter is not None:
        judge.check_diameter(answers.diameter, answers.k_i, plan.scenario.seed)
    rejection = Rejection(answers.reason or "") if answers.invariant_broken or answers.reason else None
    not_judged = answers.not_judged
    if has_own_judges:
        try:
            _ask_own_judges(plan, answers, judge)
        except Rejection as own:
            rejection = rejection if answers.reason else own
        except NeedsLiar as need:
            not_judged = str(need)
    verdict = _conclude(judge, answers, rejection)
    if judge.unjudged:
        verdict = replace(verdict, unjudged_nodes=judge.unjudged)
    breach = _breach_of_rules(plan, answers)
    if verdict.correct is False:
        return replace(verdict, reason=str(breach)) if breach and not verdict.reason else verdict
    try:
        breach = breach or _breach_on_last_graph(plan, answers)
    except NeedsLiar as need:
        not_judged = str(need)
    if breach:
        return Verdict(False, _how_compared(judge), reason=str(breach), assertion=breach.assertion)
    if plan.timeline.liars and all(name in plan.timeline.liars for name in graph):
        not_judged = "every node lies"
    return Verdict(None, "nothing", reason=not_judged) if not_judged else verdict


def _breach_of_rules(plan: Plan, answers: Answers) -> Rejection | None:
    """Under another's judge, a solution must be pure, and may go round the links only as that judge does."""
    if plan.judge is plan.protocol:
        return None
    for part in non_local_parts(plan.protocol):
        if part not in non_local_parts(plan.judge):
            return Rejection(
                f"it uses the {part}, which {visible(plan.judge.name)} does not. Use messages alone"
            )
    return Rejection(f"its steps are not pure. {answers.impurity}") if answers.impurity else None


def _breach_on_last_graph(plan: Plan, answers: Answers) -> Rejection | None:
    """Ask the invariant about the graph that is judged, on which perhaps no node ever stepped.

    The nodes may have halted before the last change, or the graph may be all the links that recur.
    """
    if not plan.declared.invariant or answers.time != END or plan.timeline.graph.is_static:
        return None
    honest = {name: state for name, state in answers.states.items() if name not in plan.timeline.liars}
    if not honest:
        return None
    states = MappingProxyType(states_for(plan.protocol, honest))
    try:
        demand(plan.protocol, "invariant", plan.networkx(END), states, answers.run)
    except Rejection as rejection:
        because = f": {rejection}" if str(rejection) else ""
        return Rejection(f"the invariant does not hold on the last graph{because}", rejection.assertion)
    return None


def _how_compared(judge: Judge) -> Comparison:
    return "by sample" if judge.sampled else "in full"


def _ask_own_judges(plan: Plan, answers: Answers, judge: Judge) -> None:
    """Compare the states with `expected`, and have `verify` accept them, or else raise `Rejection`."""
    states = {name: state for name, state in answers.states.items() if name not in judge.exempt}
    with judging(plan.protocol, "in `expected`"):
        judge.check_fields(states, _expected_fields(plan, judge.graph))
    if overrides(plan.judge, "verify") and states:
        judge.compared_any = True
        demand(plan.protocol, "verify", judge.graph, states_for(plan.protocol, states), answers.run)
        judge.note_acceptance()


def _expected_fields(plan: Plan, graph: "nx.DiGraph[str]") -> dict[str, Mapping[str, object]]:
    """Call `expected`, and give its answer by the nodes' names. The key 1 means the node "1"."""
    expected: object = plan.judge.expected(graph)
    if expected is None:
        return {}
    advice = "Return a dict such as {node: {field: right value}}"
    if not isinstance(expected, Mapping):
        raise Misuse("expected", f"returned {type_words(expected)}. {advice}")
    by_name: dict[str, Mapping[str, object]] = {}
    for key, fields in expected.items():
        name = str(key)
        if name not in plan.graph.index:
            choices = suggestion(name, plan.graph.names[:5000])
            raise Misuse("expected", f"has the key {quoted(name)}, which is no node. {choices}")
        if not isinstance(fields, Mapping):
            raise Misuse("expected", f"gave {type_words(fields)} for node {quoted(name)}. {advice}")
        by_name[name] = {**by_name[name], **fields} if name in by_name else fields
    return by_name


def _conclude(judge: Judge, answers: Answers, rejection: Rejection | None) -> Verdict:
    """A fault that is never mended leaves no one right answer. An invariant must hold all the same."""
    damaged = answers.has_lasting_cut or any(name not in judge.exempt for name in answers.crashed)
    nobody_left = len(judge.exempt) == len(judge.graph)
    wrong_nodes = frozenset(judge.wrong_nodes)
    if (damaged or nobody_left) and not answers.invariant_broken:
        return Verdict(None, "with the intact graph", judge.wrong, wrong_nodes, len(wrong_nodes))
    compared = _how_compared(judge)
    if damaged:
        return Verdict(False, compared, reason=answers.reason)
    if not (judge.compared_any or rejection):
        return Verdict(None, "nothing")
    verdict = Verdict(not (rejection or judge.wrong), compared, judge.wrong, wrong_nodes, len(wrong_nodes))
    return (
        replace(verdict, reason=str(rejection) or None, assertion=rejection.assertion)
        if rejection
        else verdict
    )
