"""The scope of an exhaustive search is what it must cover: its graphs and its budgets of faults.

The search replaces a scenario's faults by budgets. This module refuses whatever no budget can stand for, so
that a search is never called complete after a part of its scenario was left out.
"""

from typing import Any, NamedTuple

from sccagents.errors import InputError, counted, quoted
from sccagents.graphs.families import WORDS
from sccagents.guards.declared import declared
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.models import Scenario, error_in
from sccagents.scenario.plan import Plan
from sccagents.searches.cases import Cases, cases_for, for_other_graphs, small_digraphs
from sccagents.searches.exhaustive.mail import AT_A_TIME
from sccagents.searches.exhaustive.space import Budgets
from sccagents.timeline.events import Crash, Cut, Drop, Mend
from sccagents.timeline.network_settings import NetworkSettings

MAX_STATES = 2_000_000
FAMILY_UP_TO = 3
MOST_NODES_AND_EDGES = 200
_KNOWN_NETWORK_KEYS = frozenset({"synchronizer", "delay", "loss", "duplicate", "ordered"})


class Bounds(NamedTuple):
    """The numbers that the user gave for the search. None asks for the default."""

    lose: int | None = None
    crash: int | None = None
    max_states: int | None = None

    def by_flag(self) -> dict[str, int]:
        """Give the numbers that were given, each under its flag on the command line."""
        numbers = {"--lose": self.lose, "--crash": self.crash, "--max-states": self.max_states}
        return {flag: number for flag, number in numbers.items() if number is not None}


class Scope(NamedTuple):
    """A scope holds the graphs and budgets of one search, and has the words for them."""

    settings: Scenario
    """The scenario without its faults, its schedule and its random loss."""
    family_cases: Cases | None
    """The cases on the graphs of the protocol's family, or None to search the scenario's own graph."""
    budgets: Budgets
    max_states: int
    gaps: list[str]
    """What is known beforehand to be beyond the search."""

    @property
    def lacks_weights(self) -> bool:
        """Whether the graphs could have random weights, and have none."""
        return self.family_cases is not None and self.family_cases.lacks_weights

    def with_weights(self) -> "Scope":
        assert self.family_cases is not None
        return self._replace(family_cases=self.family_cases.with_weights())

    def cases(self) -> list[Scenario]:
        """Make one case for each graph that is to be searched."""
        if self.family_cases is None:
            return [self.settings]
        count = len(small_digraphs(self.family_cases.family, FAMILY_UP_TO))
        return [self.family_cases[number] for number in range(count)]

    def describe_graphs(self) -> str:
        if self.family_cases is None:
            return "the scenario's graph"
        family = self.family_cases.family
        count = len(small_digraphs(family, FAMILY_UP_TO))
        words = f"all {count} {WORDS.get(str(family), 'digraphs')} of up to {FAMILY_UP_TO} nodes"
        return f"{words}, with random weights" if self.family_cases.weighted else words

    def describe_moves(self) -> list[str]:
        """Say which moves the search tries, as the lines of a summary."""
        network = self.settings.network
        budgets = self.budgets
        lost = f"up to {counted(budgets.lose, 'message')} lost" if budgets.lose else "no message lost"
        crashed = f"up to {counted(budgets.crash, 'node')} crashed" if budgets.crash else "no node crashed"
        if network.clock.counts_rounds:
            return [f"every round under the barrier, with {lost} and {crashed}"]
        links = "links that keep order" if network.ordered else "links that reorder"
        if network.duplicate:
            links += " and duplicate"
        return [
            f"every order of steps, on {links}, with {lost} and {crashed}",
            f"every inbox; where a sender repeats itself, those of up to {AT_A_TIME} messages "
            "and the whole mail",
        ]


def scope_of(
    protocol: AnyProtocol, source: Any, overrides: dict[str, Any], bounds: Bounds
) -> tuple[Scope, Plan | None]:
    """Give the scope of a search, and the plan of the scenario's own graph if there is a scenario."""
    _check_bounds(bounds)
    cases, plan = cases_for(protocol, source, overrides)
    scenario = cases.own or cases.others
    assert scenario
    network = scenario.network
    _check_network(plan.scenario if plan else scenario)
    usual = _budgets_for_faults(plan) if plan else Budgets()
    budgets = Budgets(
        lose=usual.lose if bounds.lose is None else bounds.lose,
        crash=usual.crash if bounds.crash is None else bounds.crash,
    )

    gaps = []
    searched_network = network.model_copy(update={"loss": 0})
    if network.clock.counts_rounds:
        searched_network = searched_network.model_copy(update={"duplicate": 0})
        if network.duplicate:
            gaps.append("duplicates are searched only under the synchronizer none")
    settings = scenario.model_copy(update={"network": searched_network, "faults": [], "schedule": []})

    declarations = plan.declared if plan else declared(protocol)
    family_cases = None
    if source is None and declarations.family != "given":
        family_cases = Cases(None, for_other_graphs(settings, declarations.parameters), declarations.family)
    return Scope(settings, family_cases, budgets, bounds.max_states or MAX_STATES, gaps), plan


def _check_bounds(bounds: Bounds) -> None:
    for flag, number in bounds.by_flag().items():
        least = 1 if flag == "--max-states" else 0
        if not (isinstance(number, int) and least <= number <= 10**9):
            raise InputError(
                f"{flag} is {quoted(number)}. Give a whole number from {least} to 1,000,000,000."
            )


def _check_network(scenario: Scenario) -> None:
    """Refuse a synchronizer that is not searched, and any setting of the network that is not named here."""
    network = scenario.network
    if network.clock.is_synchronized and not network.clock.counts_rounds:
        raise InputError(
            "--exhaustive searches under the synchronizers barrier and none. While nothing is lost, "
            "`neighbours` takes the barrier's steps, so add --synchronizer barrier."
        )
    perfect = NetworkSettings()
    for key, value in network:
        if key not in _KNOWN_NETWORK_KEYS and value != getattr(perfect, key):
            raise _cannot_search(scenario, f"a network with `{key}`", "network")


def _budgets_for_faults(plan: Plan) -> Budgets:
    """Give budgets that suffice for the scenario's faults. Refuse every kind that is not named here."""
    size = len(plan.graph) + len(plan.graph.tails)
    if size > MOST_NODES_AND_EDGES:
        raise InputError(
            f"the graph has {size:,} nodes and edges, past the limit of {MOST_NODES_AND_EDGES} "
            "for --exhaustive. Use a smaller graph, or drop --exhaustive."
        )
    timeline = plan.timeline
    if timeline.graph.changes:
        raise _cannot_search(plan.scenario, "changes", "changes")
    crashed = {event.node for _, event in timeline.fault_events() if isinstance(event, Crash)}
    drops = 0
    for time, event in timeline.fault_events():
        match event:
            case Crash():
                pass
            # The search lets a node crash in the middle of its sends, so what it loses then needs no budget.
            case Cut() | Mend() | Drop() if timeline.is_crashed(event.tail, time):
                pass
            # Without the barrier, a saved counterexample names those last messages by their round.
            case Drop() if event.tail in crashed and not plan.clock.counts_rounds:
                pass
            case Drop():
                drops += 1
            case _:
                raise _cannot_search(plan.scenario, f"a fault of the kind `{event.kind}`", "faults")
    return Budgets(lose=max(drops, int(plan.network.loss > 0)), crash=len(crashed))


def _cannot_search(scenario: Scenario, what: str, key: str) -> InputError:
    cause = f"--exhaustive searches lost messages and crashes, and cannot search {what}."
    return error_in(scenario, f"{cause} Remove that, or drop --exhaustive.", key)
