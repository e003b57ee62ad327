"""What an exhaustive search is to cover: the graphs, the budgets, and the words for them."""

from typing import Any, NamedTuple

from sccagents.errors import InputError, counted, quoted
from sccagents.graphs.families import WORDS
from sccagents.guards.declared import declared
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.models import Scenario, error_in
from sccagents.scenario.plan import Plan
from sccagents.searches.exhaustive.mail import AT_A_TIME
from sccagents.searches.exhaustive.space import Budgets
from sccagents.searches.sampled.cases import Cases, for_other_graphs, small_digraphs
from sccagents.searches.sampled.search import cases_for
from sccagents.timeline.events import Crash, Cut, Drop, Mend

MAX_STATES = 2_000_000
FAMILY_UP_TO = 3
MOST_NODES_AND_EDGES = 200


class Scope(NamedTuple):
    cases: list[Scenario]
    budgets: Budgets
    max_states: int
    graphs: str
    moves: list[str]
    gaps: list[str]
    """What is known beforehand to be beyond the search."""


def scope_of(
    protocol: AnyProtocol,
    scenario: Any,
    changes: dict[str, Any],
    lose: int | None = None,
    crash: int | None = None,
    max_states: int | None = None,
) -> tuple[Scope, Plan | None]:
    for flag, number, least in (("lose", lose, 0), ("crash", crash, 0), ("max-states", max_states, 1)):
        if number is not None and not (isinstance(number, int) and least <= number <= 10**9):
            raise InputError(
                f"--{flag} is {quoted(number)}. Give a whole number from {least} to 1,000,000,000."
            )
    sampled, plan = cases_for(protocol, scenario, changes)
    settings = sampled.own or sampled.others
    assert settings
    network, said = settings.network, plan.declared if plan else declared(protocol)
    if network.synchronizer == "neighbours":
        raise InputError(
            "--exhaustive searches under the synchronizers barrier and none. While nothing is lost, "
            "`neighbours` takes the barrier's steps, so add --synchronizer barrier."
        )
    usual = _budgets_of(plan) if plan else Budgets()
    budgets = Budgets(usual.lose if lose is None else lose, usual.crash if crash is None else crash)
    barrier, gaps = network.synchronizer == "barrier", []
    if barrier and network.duplicate:
        gaps.append("duplicates are searched only under the synchronizer none")
    calm = network.model_copy(update={"loss": 0, "duplicate": 0 if barrier else network.duplicate})
    settings = settings.model_copy(update={"network": calm, "faults": [], "schedule": []})
    if scenario is None and said.family != "given":
        others = Cases(
            None, for_other_graphs(settings, said.parameters), said.family, weighted=sampled.weighted
        )
        cases = [others[number] for number in range(len(small_digraphs(said.family, FAMILY_UP_TO)))]
        graphs = f"all {len(cases)} {WORDS.get(str(said.family), 'digraphs')} of up to {FAMILY_UP_TO} nodes"
        graphs += ", with random weights" * sampled.weighted
    else:
        cases, graphs = [settings], "the scenario's graph"
    moves = _moves(barrier, settings, budgets)
    return Scope(cases, budgets, max_states or MAX_STATES, graphs, moves, gaps), plan


def _budgets_of(plan: Plan) -> Budgets:
    """Enough for the scenario's own faults. Refuses what no budget can stand for."""
    size = len(plan.graph) + len(plan.graph.tails)
    if size > MOST_NODES_AND_EDGES:
        raise InputError(
            f"the graph has {size:,} nodes and edges, past the limit of {MOST_NODES_AND_EDGES} "
            "for --exhaustive. Use a smaller graph, or drop --exhaustive."
        )
    if plan.scenario.changes:
        raise _cannot_search(plan, "changes", "changes")
    events = [event for _, event in plan.timeline.fault_events()]
    crashed = {event.node for event in events if isinstance(event, Crash)}
    drops = 0
    for event in events:
        match event:
            case Crash():
                pass
            case Cut() | Mend() | Drop() if event.tail in crashed:
                pass  # the search lets a node crash in the middle of its sends anyway
            case Drop():
                drops += 1
            case _:
                raise _cannot_search(plan, f"a fault of the kind `{event.kind}`", "faults")
    return Budgets(lose=max(drops, int(plan.network.loss > 0)), crash=len(crashed))


def _cannot_search(plan: Plan, what: str, key: str) -> InputError:
    cause = f"--exhaustive searches lost messages and crashes, and cannot search {what}."
    return error_in(plan.scenario, f"{cause} Remove that, or drop --exhaustive.", key)


def _moves(barrier: bool, settings: Scenario, budgets: Budgets) -> list[str]:
    lost = f"up to {counted(budgets.lose, 'message')} lost" if budgets.lose else "no message lost"
    crashed = f"up to {counted(budgets.crash, 'node')} crashed" if budgets.crash else "no node crashed"
    if barrier:
        return [f"every round under the barrier, with {lost} and {crashed}"]
    links = "links that keep order" if settings.network.ordered else "links that reorder"
    links += " and duplicate" * bool(settings.network.duplicate)
    return [
        f"every order of steps, on {links}, with {lost} and {crashed}",
        f"every inbox; where a sender repeats itself, those of up to {AT_A_TIME} messages and the whole mail",
    ]
