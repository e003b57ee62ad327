"""This module gives the verdict on the nodes' answers, by networkx and by the protocol's own judges.

Runs and both searches all come here, so they cannot disagree on what is right.
"""

from sccagents.guards.blame import blaming, holds
from sccagents.protocols.interface import overrides
from sccagents.results.judge import Judge
from sccagents.results.report import Comparison
from sccagents.results.verdict import NOT_JUDGED, Verdict
from sccagents.running.answers import Answers
from sccagents.scenario.plan import Plan


def verdict_on(plan: Plan, answers: Answers) -> Verdict:
    """Judge the answers. If one of the protocol's own judges fails, raise `ProtocolError`."""
    protocol = plan.protocol
    has_own_judges = overrides(protocol, "expected") or overrides(protocol, "verify")
    if not (has_own_judges or answers.scc_answers or answers.diameter is not None or plan.declared.invariant):
        return NOT_JUDGED
    graph = plan.networkx(answers.time) if has_own_judges else answers.graph.to_networkx()
    exempt = set(answers.crashed) if protocol.survives_crashes else set()
    judge = Judge(graph, plan.declared.tolerance, exempt)
    if answers.scc_answers:
        judge.check_sccs(str(protocol.scc_field), answers.scc_answers)
    if answers.diameter is not None:
        judge.check_diameter(answers.diameter, answers.k_i, plan.scenario.seed)
    verified = True
    if has_own_judges:
        states = {name: state for name, state in answers.states.items() if name not in exempt}
        with blaming(type(protocol), "in `expected`"):
            judge.check_fields(states, protocol.expected(graph) or {})
        if overrides(protocol, "verify") and states:
            verified = holds(protocol, "verify", graph, states)
    return _conclude(judge, answers, verified)


def _conclude(judge: Judge, answers: Answers, verified: bool) -> Verdict:
    """A fault that is never mended leaves no one right answer. An invariant must hold all the same."""
    damaged = answers.has_lasting_cut or len(answers.crashed) > len(judge.exempt)
    nobody_left = len(judge.exempt) == len(judge.graph)
    wrong_nodes = frozenset(judge.wrong_nodes)
    if (damaged or nobody_left) and not answers.invariant_broken:
        return Verdict(None, "with the intact graph", judge.wrong, wrong_nodes, len(wrong_nodes))
    compared: Comparison = "by sample" if judge.sampled else "in full"
    if damaged:
        return Verdict(False, compared)
    correct = verified and not judge.wrong and not answers.invariant_broken
    return Verdict(correct, compared, judge.wrong, wrong_nodes, len(wrong_nodes))
