"""This module puts what a search found into words, for the terminal and for a site's page alike."""

from typing import Literal, NamedTuple

from sccagents.errors import counted
from sccagents.results.cells import plain, text
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.searches.result import CheckResult
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.views.summary import Line, network_words
from sccagents.views.wording import listed


class Account(NamedTuple):
    """An account of a search has a headline, labelled lines, and perhaps a closing remark."""

    headline: str
    tone: Literal["good", "doubtful", "bad"]
    lines: list[Line]
    closing: str = ""


def account_of(result: CheckResult, network: str) -> Account:
    """Word a result. `network` describes the network of a sampled search."""
    counterexample = result.counterexample
    if counterexample:
        return _account_of_counterexample(result, counterexample)
    if result.first_failure:
        headline = f"{result.protocol} fails, but in a way that no saved scenario would repeat."
        return Account(headline, "bad", _under_one_label("Failure", result.first_failure.split("\n")))
    if result.failure:
        return _account_of_nothing_judged(result)
    if result.states is None:
        return _account_of_sample(result, network)
    return _account_of_coverage(result, result.states)


def describe_network(plan: Plan | None, synchronizer: str | None) -> str:
    """Put into words the network on which the sampled runs took place."""
    if plan:
        words = network_words(plan.network, len(plan.timeline.schedule), len(plan.timeline.faults))
    else:
        words = network_words(NetworkSettings.model_validate({"synchronizer": synchronizer}))
    return words or "synchronizer barrier, with no delay, loss or fault"


def _under_one_label(label: str, texts: list[str]) -> list[Line]:
    """Make a line of each text. Only the first line has the label."""
    return [Line("" if position else label, each) for position, each in enumerate(texts)]


def _account_of_coverage(result: CheckResult, states: int) -> Account:
    """Say how far an exhaustive search got, when it found no failure."""
    reached = f"{counted(states, 'distinct state')}, to depth {result.depth:,}"
    lines = _under_one_label("Covered", result.covered) + _under_one_label("Left out", result.left_out)
    if result.unjudged:
        why = (
            "have no one right answer: all the nodes crashed, or some did and it has no `survives_crashes`, "
            "or its judges compared nothing"
        )
        lines.append(Line("Not judged", f"{result.unjudged:,} of those ends {why}"))
    if not result.complete:
        headline = f"The search of {result.protocol} is not complete. It reached {reached}."
        return Account(headline, "doubtful", lines, "Nothing is known of the runs that were left out.")
    flags = " ".join(f"--{name} {number}" for name, number in result.bounds.items())
    headline = f"No counterexample to {result.protocol} in all {reached}, within {flags}. Complete."
    return Account(headline, "good", lines)


def _account_of_sample(result: CheckResult, network: str) -> Account:
    """Say what a sampled search covered, when it found no failure."""
    covered = f"{counted(result.runs, 'run')} on {counted(result.graphs, 'graph')}"
    lines = [*_under_one_label("Covered", result.covered), Line("Network", network)]
    lines += _under_one_label("Left out", result.left_out)
    if result.unjudged:
        why = "ended with a fault unmended, so had no one right answer"
        lines.append(Line("Not judged", f"{counted(result.unjudged, 'run')} {why}"))
    closing = "This is evidence, not a proof: other graphs and seeds were not tried."
    return Account(f"No counterexample to {result.protocol} in {covered}.", "good", lines, closing)


def _account_of_nothing_judged(result: CheckResult) -> Account:
    advice = (
        "A run with a fault that is never mended has no one right answer. Mend the faults with `until`, "
        "or, if the protocol is meant to bear crashes, give it `survives_crashes = True`. "
        "Nor is a run judged if `expected` names no field of any node, or a judge needs a liar's state."
    )
    return Account(f"Nothing is known of {result.protocol}: {result.failure}.", "bad", [], advice)


def _account_of_counterexample(result: CheckResult, scenario: Scenario) -> Account:
    """Give the graph and the story of a counterexample, and the larger one that it was shrunk from."""
    effort = counted(result.runs, "run") if result.states is None else counted(result.states, "state")
    lines = [Line("Graph", _describe_edges(scenario, room=400)), *_input_lines(scenario)]
    lines += _under_one_label("Story", result.story)
    first = result.first_counterexample
    if first and first.graph != scenario.graph:
        how = str(result.first_failure).partition("\n")[0]
        lines.append(Line("First", f"found on {_describe_size(first)}, with seed {first.seed}: {how}"))
        lines.append(Line("", _describe_edges(first, room=150)))
    headline = f"{result.protocol} fails on a graph of {_describe_size(scenario)}, found in {effort}."
    return Account(headline, "bad", lines)


def _input_lines(scenario: Scenario) -> list[Line]:
    """Give the values and the parameters that a scenario sets."""
    values = scenario.values if isinstance(scenario.values, dict) else {}
    given = {
        "Values": [f"{name} has {text(value)}" for name, value in values.items()],
        "Parameters": [f"{key} = {text(plain(value))}" for key, value in scenario.parameters.items()],
    }
    return [Line(label, listed(parts, len(parts), room=200)) for label, parts in given.items() if parts]


def _describe_size(scenario: Scenario) -> str:
    graph = scenario.graph.inline()
    return f"{counted(len(graph), 'node')} and {counted(len(graph.tails), 'edge')}"


def _describe_edges(scenario: Scenario, room: int) -> str:
    """List a scenario's edges with their weights, and then its lone nodes, in that many characters."""
    parts = []
    for tail, head, *weight in scenario.graph.edges:
        parts.append(f"{tail} -> {head} ({weight[0]:g})" if weight else f"{tail} -> {head}")
    parts += scenario.graph.nodes
    return listed(parts, len(parts), room=room)
