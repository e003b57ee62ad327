"""The scope of an exhaustive search is what it must cover: its graphs and its budgets of faults.

The search replaces a scenario's faults by budgets. This module refuses whatever no budget can stand for, so
that a search is never called complete after a part of its scenario was left out.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product
from numbers import Real
from typing import NamedTuple

from sccagents.errors import InputError, counted, quoted, visible
from sccagents.graphs.families import WORDS
from sccagents.graphs.graph import Graph
from sccagents.guards.declared import declared
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.cells import text
from sccagents.scenario.models import Scenario, error_in
from sccagents.scenario.plan import Plan
from sccagents.searches.cases import Cases, for_other_graphs, graph_of, small_digraphs, wide_inputs
from sccagents.searches.exhaustive.mail import USUAL_INBOX
from sccagents.searches.exhaustive.space import Budgets
from sccagents.timeline.events import Crash, Cut, Drop, Mend
from sccagents.timeline.kinds import CHANGES
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.schedule import MessageName
from sccagents.timeline.status import Status
from sccagents.timeline.timeline import Timeline

MAX_STATES = 2_000_000
FAMILY_UP_TO = 3
WIDE_RUNS = 120
MOST_NODES_AND_EDGES = 200
MOST_ASSIGNMENTS = 10_000
"""The most assignments of starting values, over all graphs. Each takes a search of its own."""
_RANGES = {"--lose": (0, 10**9), "--crash": (0, 10**9), "--max-states": (1, 10**9), "--inbox": (1, 100)}
_KNOWN_NETWORK_KEYS = frozenset({"synchronizer", "delay", "loss", "duplicate", "ordered"})


class Bounds(NamedTuple):
    """The numbers that the user gave for the search. None asks for the default."""

    lose: int | None = None
    crash: int | None = None
    max_states: int | None = None
    inbox: int | None = None
    values: Iterable[float] | str | None = None
    """The starting values to assign, as numbers or as the text of `--values`."""

    def by_flag(self) -> dict[str, object]:
        """Give what was given, each under its flag on the command line."""
        flags = {f"--{name.replace('_', '-')}": given for name, given in self._asdict().items()}
        return {flag: given for flag, given in flags.items() if given is not None}


class Scope(NamedTuple):
    """A scope holds the graphs and budgets of one search, and has the words for them."""

    settings: Scenario
    """The scenario without its faults, its schedule and its random loss."""
    own_cases: list[Scenario]
    """The case on the scenario's own graph, or with no scenario those of `check_cases`."""
    family_cases: Cases | None
    """The cases on the graphs of the protocol's family, or None to search the own cases."""
    budgets: Budgets
    max_states: int
    gaps: list[str]
    """What is known beforehand to be beyond the search."""
    inbox: int
    values: Sequence[float]
    """Every assignment of these values to the nodes is searched. With none, each node has its usual value."""

    @property
    def lacks_weights(self) -> bool:
        """Whether the graphs could have random weights, and have none."""
        return self.family_cases is not None and self.family_cases.lacks_weights(0)

    def with_weights(self) -> "Scope":
        assert self.family_cases is not None
        return self._replace(family_cases=self.family_cases.with_weights())

    def graphs(self) -> list[Scenario]:
        """Make one case for each graph that is to be searched."""
        if self.family_cases is None:
            return self.own_cases
        count = len(small_digraphs(self.family_cases.family, FAMILY_UP_TO))
        return [self.family_cases[number] for number in range(count)]

    def single_runs(self) -> Cases | None:
        """Give the wide inputs on the searched graphs, and `check_cases`. Each of these gets one run."""
        cases = self.family_cases and replace(self.family_cases, has_usual=False)
        return cases or None

    def assignments(self, case: Scenario) -> list[Scenario]:
        """Make one case for each set of starting values that is to be searched on a case's graph."""
        if not self.values:
            return [case]
        names = graph_of(case).names
        return [
            case.model_copy(update={"values": dict(zip(names, values, strict=True))})
            for values in product(self.values, repeat=len(names))
        ]

    def describe_values(self, plan: Plan | None) -> str:
        """Say which starting values are tried. The plan is that of the last graph that was begun."""
        if self.values:
            return f"every assignment of the starting values {', '.join(map(text, self.values))}"
        if self.family_cases is None and len(self.own_cases) > 1:
            which = "each graph's own"
        elif self.family_cases is None and plan:
            which = describe_assignment(plan.values)
        elif self.settings.values == "random":
            which = "random, for each graph"
        else:
            which = "each node's position (1, 2 and so on)"
        return f"one set of starting values: {which}; --values tries others"

    def describe_names(self) -> str:
        if self.family_cases is None:
            return "the names and weights that are given"
        weights = "random weights from 1 to 9" if self.family_cases.weighted else "no weights"
        return f"the names 1, 2 and so on, and {weights}"

    def describe_graphs(self) -> str:
        if self.family_cases is None:
            count = len(self.own_cases)
            return "the scenario's graph" if count == 1 else f"all {count:,} graphs of `check_cases`"
        family = self.family_cases.family
        count = len(small_digraphs(family, FAMILY_UP_TO))
        words = f"all {count} {WORDS.get(str(family), 'digraphs')} of up to {FAMILY_UP_TO} nodes"
        return f"{words}, with random weights" if self.family_cases.weighted else words

    def describe_moves(self, inbox_was_bounded: bool) -> list[str]:
        """Say which moves the search tries, as the lines of a summary."""
        network = self.settings.network
        budgets = self.budgets
        lost = f"up to {counted(budgets.lose, 'message')} lost" if budgets.lose else "no message lost"
        crashed = f"up to {counted(budgets.crash, 'node')} crashed" if budgets.crash else "no node crashed"
        if network.timing.counts_rounds:
            return [f"every round under the barrier, with {lost} and {crashed}"]
        links = "links that keep order" if network.ordered else "links that reorder"
        if network.duplicate:
            links += " and duplicate"
        inboxes = "every inbox"
        if inbox_was_bounded:
            most = counted(self.inbox, "message")
            inboxes += (
                f"; where a sender repeats itself without end, those of up to {most} and the whole mail"
            )
        return [f"every order of steps, on {links}, with {lost} and {crashed}", inboxes]


def describe_assignment(values: dict[str, float]) -> str:
    """Put the nodes' starting values into words."""
    return ", ".join(f"{visible(name)} has {text(value)}" for name, value in values.items())


def scope_of(protocol: AnyProtocol, cases: Cases, plan: Plan | None, is_open: bool, bounds: Bounds) -> Scope:
    """Give the scope of a search. It `is_open` to other graphs if the user has named no scenario."""
    _check_bounds(bounds)
    values = () if bounds.values is None else _read_values(bounds.values)
    scenario = cases.own or cases.others or _settings_of_all(cases.from_judge)
    network = scenario.network
    _check_network(plan.scenario if plan else scenario)
    _check_schedule(plan.scenario if plan else scenario)
    _check_stop(plan.scenario if plan else scenario)
    if bounds.inbox is not None and network.timing.counts_rounds:
        raise InputError(
            "--inbox is for the synchronizer none, since under the barrier a step reads one round's mail. "
            "Drop it, or add --synchronizer none."
        )
    usual = _budgets_for_faults(plan) if plan else Budgets(lose=int(network.loss > 0))
    budgets = Budgets(
        lose=usual.lose if bounds.lose is None else bounds.lose,
        crash=usual.crash if bounds.crash is None else bounds.crash,
    )

    gaps = []
    searched_network = network.model_copy(update={"loss": 0})
    if network.timing.counts_rounds:
        searched_network = searched_network.model_copy(update={"duplicate": 0})
        if network.duplicate:
            gaps.append("duplicates are searched only under the synchronizer none")
    settings = scenario.model_copy(update={"network": searched_network, "faults": [], "schedule": []})

    declarations = plan.declared if plan else declared(protocol)
    family_cases = None
    own_cases = [settings]
    if is_open and declarations.family != "given":
        others = for_other_graphs(settings, declarations.parameters)
        wide = None if values else wide_inputs(protocol, declarations, None, others)
        if wide:
            wide = replace(
                wide, most_small_nodes=FAMILY_UP_TO, most_nodes=FAMILY_UP_TO, small_cases=WIDE_RUNS
            )
        family_cases = Cases(None, others, declarations.family, wide=wide, from_judge=cases.from_judge)
    elif not plan:
        own_cases = [case.model_copy(update={"network": searched_network}) for case in cases.from_judge]
    max_states = bounds.max_states or MAX_STATES
    inbox = bounds.inbox or _inbox_for_schedule(scenario)
    scope = Scope(settings, own_cases, family_cases, budgets, max_states, gaps, inbox, values)
    _check_assignments(scope)
    return scope


def _settings_of_all(cases: Sequence[Scenario]) -> Scenario:
    """Give the first of a judge's cases, if they can all be searched with its settings."""
    for case in cases:
        _check_size(graph_of(case))
        _check_stop(case)
        if case.faults or case.changes or case.schedule or case.network != cases[0].network:
            raise InputError(
                "--exhaustive needs `check_cases` that share one network, and have no faults, changes or "
                "schedule. Save one of them and name it with --scenario, or drop --exhaustive."
            )
    return cases[0]


def _check_stop(scenario: Scenario) -> None:
    if scenario.stop:
        cause = "--exhaustive follows every run to its own end, so it has no `stop`"
        raise error_in(scenario, f"{cause}. Remove that key, or drop --exhaustive.", "stop")


def _check_size(graph: Graph) -> None:
    size = len(graph) + len(graph.tails)
    if size > MOST_NODES_AND_EDGES:
        raise InputError(
            f"the graph has {size:,} nodes and edges, past the limit of {MOST_NODES_AND_EDGES} "
            "for --exhaustive. Use a smaller graph, or drop --exhaustive."
        )


def _check_bounds(bounds: Bounds) -> None:
    given = bounds.by_flag()
    for flag, (least, most) in _RANGES.items():
        number = given.get(flag, least)
        if not (isinstance(number, int) and least <= number <= most):
            raise InputError(f"{flag} is {quoted(number)}. Give a whole number from {least} to {most:,}.")


def _read_values(given: object) -> tuple[float, ...]:
    """Read the starting values to assign. A value that is given twice counts once."""
    advice = "Give numbers with commas between them, as in --values 0,1, or in Python values=[0, 1]."
    is_text = isinstance(given, str)
    entries = given.split(",") if isinstance(given, str) else given
    if not isinstance(entries, Iterable) or isinstance(entries, Mapping | bytes):
        raise InputError(f"--values is {quoted(given)}. {advice}")
    numbers = []
    for entry in islice(entries, MOST_ASSIGNMENTS + 1):
        try:
            number = float(entry) if is_text or isinstance(entry, Real) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"--values has {quoted(entry)}, which is no finite number. {advice}")
        numbers.append(number)
    if not 0 < len(numbers) <= MOST_ASSIGNMENTS:
        raise InputError(f"--values must have from 1 to {MOST_ASSIGNMENTS:,} values. {advice}")
    return tuple(dict.fromkeys(numbers))


def _check_assignments(scope: Scope) -> None:
    if not scope.values:
        return
    sizes = [len(graph_of(case)) for case in scope.graphs()]
    if sum(len(scope.values) ** size for size in sizes) > MOST_ASSIGNMENTS:
        raise InputError(
            f"--values has {len(scope.values):,} values, which give over {MOST_ASSIGNMENTS:,} assignments on "
            f"{scope.describe_graphs()}. Give fewer values, or a smaller graph with --scenario."
        )


def _check_network(scenario: Scenario) -> None:
    """Refuse a synchronizer that is not searched, and any setting of the network that is not named here."""
    network = scenario.network
    if network.timing.is_synchronized and not network.timing.counts_rounds:
        raise InputError(
            "--exhaustive searches under the synchronizers barrier and none. While nothing is lost, "
            "`neighbours` takes the barrier's steps, so add --synchronizer barrier."
        )
    if network.noise:
        raise _cannot_search(scenario, "a network with `noise`, whose draws are too many to list", "network")
    perfect = NetworkSettings()
    for key, value in network:
        if key not in _KNOWN_NETWORK_KEYS and value != getattr(perfect, key):
            raise _cannot_search(scenario, f"a network with `{key}`", "network")


def _check_schedule(scenario: Scenario) -> None:
    """Refuse a schedule that makes a message arrive twice, if the search would try no duplicates."""
    if scenario.network.duplicate:
        return
    readings: Counter[tuple[str, MessageName]] = Counter()
    for position, entry in enumerate(scenario.schedule):
        for message in entry.messages():
            readings[entry.step, message] += 1
            if readings[entry.step, message] > 1:
                cause = (
                    f"{quoted(message)} is read twice, but --exhaustive tries duplicates only on a network "
                    "that has them. Add `duplicate: 0.1` under `network`, or remove the schedule."
                )
                raise error_in(scenario, cause, "schedule", position)


def _inbox_for_schedule(scenario: Scenario) -> int:
    """Give a bound on the inbox that suffices for every step of the scenario's schedule."""
    return max([USUAL_INBOX, *(len(entry.read) for entry in scenario.schedule)])


def _budgets_for_faults(plan: Plan) -> Budgets:
    """Give budgets that suffice for the scenario's faults. Refuse every kind that is not named here."""
    _check_size(plan.graph)
    timeline = plan.timeline
    kind = timeline.kind_beyond("exhaustive")
    if kind and kind.key in CHANGES:
        raise _cannot_search(plan.scenario, "changes", "changes")
    if kind:
        raise _cannot_search(plan.scenario, f"a fault of the kind `{kind.key}`", "faults")
    crashed = {event.node for _, event in timeline.fault_events() if isinstance(event, Crash)}
    drops = 0
    for time, event in timeline.fault_events():
        match event:
            case Crash():
                pass
            # The search lets a node crash in the middle of its sends, so what it loses then needs no budget.
            case Drop() if not plan.clock.counts_rounds:
                drops += not _is_last_before_crash(event, timeline)
            case Cut() | Mend() if not plan.clock.counts_rounds:
                if not _has_nothing_in_flight(event.tail, time, plan):
                    raise _cannot_search(plan.scenario, "a fault of the kind `cut`", "faults")
            case Cut() | Mend() | Drop() if _is_crashed(timeline, event.tail, time):
                pass
            case Drop():
                drops += 1
            case _:
                raise _cannot_search(plan.scenario, f"a fault of the kind `{event.kind}`", "faults")
    return Budgets(lose=max(drops, int(plan.network.loss > 0)), crash=len(crashed))


def _is_crashed(timeline: Timeline, node: str, time: int) -> bool:
    return timeline.statuses.at(node, time) is Status.CRASHED


def _has_nothing_in_flight(node: str, time: int, plan: Plan) -> bool:
    """Without the barrier, say whether a node has crashed, and all that it sent has arrived by that time."""
    timeline = plan.timeline
    if _is_crashed(timeline, node, 0):
        return True
    # A message that the schedule does not read arrives in the first tick after the schedule.
    may_be_held = bool(timeline.schedule) and time <= len(timeline.schedule) + 1
    return not may_be_held and _is_crashed(timeline, node, time - plan.network.longest_delay)


def _is_last_before_crash(drop: Drop, timeline: Timeline) -> bool:
    """Without the barrier, say whether a drop surely stops the last message of a node that crashes.

    Only a schedule makes that sure. A saved counterexample names such a message by its round.
    """
    schedule = timeline.schedule
    ticks = [tick for tick, entry in enumerate(schedule, 1) if entry.step == drop.tail]
    sends_it = not _is_crashed(timeline, drop.tail, max(ticks, default=0))
    sends_no_more = bool(schedule) and _is_crashed(timeline, drop.tail, len(schedule) + 1)
    return drop.sent_in == len(ticks) and sends_it and sends_no_more


def _cannot_search(scenario: Scenario, what: str, key: str) -> InputError:
    cause = f"--exhaustive searches lost messages and crashes, and cannot search {what}."
    return error_in(scenario, f"{cause} Remove that, or drop --exhaustive.", key)
