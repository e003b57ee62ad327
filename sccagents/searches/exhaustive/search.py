"""This module searches each graph in turn, has the agents confirm a failure, and says what was covered."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from sccagents.agents.event_loop import drive
from sccagents.agents.garbage import rare_collections
from sccagents.agents.round_limit import usual_round_limit
from sccagents.errors import InputError, counted
from sccagents.guards.blame import place_words, places_of
from sccagents.guards.declared import declared
from sccagents.guards.isolation import own_copy
from sccagents.guards.judges import NotCounted, judge_of
from sccagents.guards.unattended import unattended
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols.interface import AnyProtocol, overrides
from sccagents.scenario.loader import Draft
from sccagents.scenario.models import Scenario, draft_of, scenario_from
from sccagents.scenario.plan import Plan
from sccagents.scenario.planning import make_plan
from sccagents.searches.cases import graph_of
from sccagents.searches.exhaustive.explore import TooDeep, TooManyStates, Walk
from sccagents.searches.exhaustive.orders import Orders
from sccagents.searches.exhaustive.rounds import Rounds
from sccagents.searches.exhaustive.scope import Scope, describe_assignment
from sccagents.searches.exhaustive.space import Space
from sccagents.searches.exhaustive.steps import LimitReached
from sccagents.searches.result import (
    CheckResult,
    Finding,
    counterexample_data,
    finding_of,
    without_counterexample,
)
from sccagents.searches.sampled.search import search_by_sample
from sccagents.searches.trial import run_trial

EXACT_COUNTS = (2, 6, 16, 64)
"""How many equal messages on a link are counted exactly. It rises whenever the agents refute a failure, or
finite mail has passed it."""


class _NeedsWeights(Exception):
    """A node has read a weight, though the graphs have no random weights yet."""


@dataclass
class _Counts:
    """The account of the graphs that were searched so far."""

    states: int = 0
    ends: int = 0
    unjudged_ends: int = 0
    deadlocks: int = 0
    gaps: tuple[str, ...] = ()
    """What the walks left out, though they went on."""
    inbox_was_bounded: bool = False
    rounds_followed: int | None = None
    """For how many rounds the runs were followed, if `run_for` cut some walk short."""


def search_exhaustively(protocol: AnyProtocol, scope: Scope, progress: Progress | None = None) -> Finding:
    """Try every run within the scope. If they are all right, try the scope's single runs too."""
    finding = _search_all(protocol, scope, progress)
    single_runs = scope.single_runs()
    if not (finding.result.ok and single_runs):
        return finding
    sampled = search_by_sample(protocol, protocol, single_runs, Workers(1), progress)
    if sampled.result.first_failure:
        return sampled
    return finding._replace(
        result=replace(finding.result, covered=finding.result.covered + sampled.result.covered)
    )


def _search_all(protocol: AnyProtocol, scope: Scope, progress: Progress | None) -> Finding:
    """Search every graph. If a node reads a weight, start again with random weights."""
    try:
        try:
            return _Search(protocol, scope, progress).run()
        except _NeedsWeights:
            return _Search(protocol, scope.with_weights(), progress).run()
    except NotCounted as count:
        places = places_of(count, type(judge_of(protocol)))
        raise InputError(
            f"the judge reads `run.{count}`, which --exhaustive cannot give: it merges all runs that reach "
            "one state, so its states hold no counts. Drop --exhaustive, or judge by `run.in_flight` alone."
            + "".join(f"\n  {place_words(*place)}" for place in places[-1:])
        ) from None


class _Search:
    """A search goes through the graphs of its scope, and keeps the counts for its result."""

    def __init__(self, protocol: AnyProtocol, scope: Scope, progress: Progress | None) -> None:
        self._protocol = protocol
        self._scope = scope
        self._progress = progress
        self._cases = scope.graphs()
        self._plan: Plan | None = None
        """The plan of the case that was begun last."""
        self._nodes_should_halt = overrides(protocol, "halted") and not protocol.stop_field
        self._gaps = list(scope.gaps)
        """The reasons why the search is not complete."""
        self._warnings: list[str] = []
        self._counts = _Counts()
        self._depth = 0
        self._graphs_begun = 0
        self._graphs_finished = 0
        self._cases_cut_short = 0
        self._runs_on_agents = 0

    def run(self) -> Finding:
        """Search until a failure is confirmed, the graphs run out, or the search is stopped."""
        try:
            with rare_collections(20_000):
                for case in self._cases:
                    finding = self._search_graph(case)
                    if finding:
                        return finding
        except TooManyStates:
            self._gaps.append(f"it stopped at --max-states, which is {self._scope.max_states:,}")
        except KeyboardInterrupt:
            self._gaps.append("it was interrupted")
            return Finding(self._result(), interrupted=True)
        return Finding(self._result(), warnings=self._warnings, cases=self._cases)

    def _spaces(self, case: Scenario) -> Iterator[Space]:
        """Give the state spaces of a case. Each is more exact than the one before, and larger."""
        plan = self._plan = make_plan(case, own_copy(self._protocol))
        if plan.clock.counts_rounds:
            yield Rounds(plan, self._scope.budgets)
        else:
            for exact_count in EXACT_COUNTS:
                yield Orders(plan, self._scope.budgets, exact_count, self._scope.inbox)

    def _search_graph(self, graph_case: Scenario) -> Finding | None:
        """Search one graph, with each set of starting values."""
        self._graphs_begun += 1
        cuts_before = self._cases_cut_short
        for case in self._scope.assignments(graph_case):
            finding = self._search_case(case)
            if not finding and case.network.duplicate and cuts_before == self._cases_cut_short:
                finding = self._search_without_duplicates(case)
            if finding:
                return finding
        self._graphs_finished += cuts_before == self._cases_cut_short
        return None

    def _search_without_duplicates(self, case: Scenario) -> Finding | None:
        """Look for a cycle that only a duplicate leads out of. These states have been counted already."""
        counts = self._counts
        self._counts = _Counts()
        network = case.network.model_copy(update={"duplicate": 0})
        try:
            return self._search_case(case.model_copy(update={"network": network}))
        finally:
            self._counts = counts

    def _search_case(self, case: Scenario) -> Finding | None:
        """Search one case. Give a finding only for a failure that the agents repeat."""
        counts_before = self._counts
        for space in self._spaces(case):
            self._counts = replace(counts_before)  # a more exact space replaces the one before it
            walk = Walk(space, self._report_progress)
            max_depth = _max_depth(space.plan)
            try:
                failure = self._find_failure(walk, max_depth)
            except LimitReached as limit:
                return self._after_limit(case, walk, limit, max_depth)
            if (
                failure is None
                and space.steps.purity.is_proved
                and space.plan.judge is not space.plan.protocol
            ):
                return self._confirm(case, walk, next(iter(walk.parents)))  # under a judge, that is a failure
            if failure is not None:
                finding = self._confirm(case, walk, failure)
                if finding:
                    return finding
                gap = "it stopped at a failure that the agents did not repeat"
                if space.steps.purity.found_draw:
                    gap = "it stopped at a failure that depends on such draws"
            elif space.miscounted_finite_mail(walk.followed()):
                gap = f"over {EXACT_COUNTS[-1]} equal messages wait on one link, and were not counted"
            else:
                return None
            if space.steps.purity.impurity:  # a more exact space would not help
                break
        self._gaps.append(gap)
        self._cases_cut_short += 1
        return None

    def _after_limit(self, case: Scenario, walk: Walk, limit: LimitReached, max_depth: int) -> Finding | None:
        """A limit has cut a walk short. If the agents never end from a late state either, that is a failure.

        The latest state may owe an end to its faults, so the latest with each number of faults is tried.
        """
        self._cases_cut_short += 1
        is_last_walk = isinstance(limit, TooManyStates)
        if is_last_walk:  # there are too many states to sort, so only the run with no fault is tried
            suspects = list(islice(walk.parents, 1)) if any(self._scope.budgets) else []
        else:
            too_deep = isinstance(limit, TooDeep)
            self._gaps.append(f"some runs go on past depth {max_depth:,}" if too_deep else str(limit))
            latest = {walk.space.faults_used(state): state for state in walk.parents}
            suspects = [latest[faults] for faults in sorted(latest)]
        for state in suspects:
            finding = self._confirm(case, walk, state)
            if finding:
                return finding
        if is_last_walk:
            raise limit
        return None

    def _find_failure(self, walk: Walk, max_depth: int) -> int | None:
        """Take a walk under the watchdog. Its outcome does not count if it shows a need for weights."""
        try:
            with unattended(type(self._protocol), quiet=True):
                failure = walk.find_failure(self._scope.max_states - self._counts.states, max_depth)
        except LimitReached:
            self._check_weights(walk.space)
            raise
        finally:
            walk.space.steps.purity.forget_memory()
            self._add_counts(walk)
        self._check_weights(walk.space)
        return failure

    def _check_weights(self, space: Space) -> None:
        if space.steps.network.given.weights_read and self._scope.lacks_weights:
            raise _NeedsWeights

    def _report_progress(self, activity: str, states: int) -> None:
        if not self._progress:
            return
        if len(self._cases) > 1:
            activity = f"graph {self._graphs_begun} of {len(self._cases)}: {activity}"
        self._progress(activity, states, None)

    def _add_counts(self, walk: Walk) -> None:
        """Add what a walk has covered, and what it has left out, to the account of the search."""
        space = walk.space
        self._depth = max(self._depth, walk.depth)
        self._counts.states += len(walk.parents)
        self._counts.ends += len(walk.ends)
        self._counts.unjudged_ends += walk.unjudged
        self._counts.deadlocks += sum(1 for end in walk.ends if self._waiting_nodes(space, end))
        self._counts.gaps += tuple(sorted(space.gaps))
        self._counts.inbox_was_bounded |= space.inbox_was_bounded
        if walk.not_followed:
            self._counts.rounds_followed = _most_rounds(space.plan)
        purity = space.steps.purity
        incomparable = purity.incomparable(local.state for local in space.steps.local_states)
        self._gaps += filter(None, [purity.impurity, incomparable])
        self._warnings = self._warnings or [each for each in purity.warnings(()) if each not in self._gaps]
        if space.steps.network.given.drawn:
            self._gaps.append("`node.rng` cannot be enumerated, so each graph had the draws of one seed")

    def _waiting_nodes(self, space: Space, end: int) -> list[str]:
        """Name the nodes that should have halted at an end, and have not."""
        if not self._nodes_should_halt:
            return []
        return [space.names[local.node] for local in space.local_states(end) if local.live]

    def _confirm(self, case: Scenario, walk: Walk, state: int) -> Finding | None:
        """Have the agents take the path to a failing state. Give None if they do not fail there."""
        protocol = self._protocol
        if walk.space.steps.purity.found_draw and judge_of(protocol) is protocol:
            return None  # whether they fail would be a matter of luck
        path = walk.path_to(state)
        with unattended(type(protocol), quiet=True):
            for script in walk.space.scripts(path):
                keys = draft_of(case).data | script.keys | {"name": f"Counterexample to {protocol.name}"}
                counterexample = scenario_from(Draft(keys))
                trial = drive(run_trial(protocol, counterexample, traced=True))
                self._runs_on_agents += 1
                if not trial.failure or trial.left_schedule:
                    continue
                if trial.failure.needs_person:
                    return Finding(without_counterexample(self._result(), trial.failure.message))
                result = replace(
                    self._result(),
                    failure=trial.failure.message,
                    _scenario=counterexample_data(counterexample, protocol),
                    complete=False,
                    story=self._start_of_story(walk) + script.story + self._end_of_story(walk, state),
                    left_out=[],
                    depth=len(path) - 1,
                )
                return finding_of(result, trial)
        return None

    def _start_of_story(self, walk: Walk) -> list[str]:
        """Give a first line for the story, if the search chose the starting values."""
        if not self._scope.values:
            return []
        return [f"Starting values: {describe_assignment(walk.space.plan.values)}."]

    def _end_of_story(self, walk: Walk, state: int) -> list[str]:
        """Give a last line for the story, if the failing state is a livelock or a deadlock."""
        if walk.found_livelock:
            return ["From here on, no run can end."]
        waiting = self._waiting_nodes(walk.space, state) if state in walk.ends else []
        return [f"A deadlock: nothing can change, and {', '.join(waiting)} did not halt."] if waiting else []

    def _result(self) -> CheckResult:
        """Give the result of the search so far, as if it had found no failure."""
        gaps = list(dict.fromkeys([*self._gaps, *self._counts.gaps]))
        if self._graphs_finished < self._graphs_begun and declared(self._protocol).tolerance:
            gaps.insert(0, "real values that converge to within a `tolerance` cannot be enumerated")
        ends = f"{counted(self._counts.ends, 'state')} in which a run can end"
        if self._counts.deadlocks:
            ends += f"; in {self._counts.deadlocks:,}, some node waits for ever and never halts"
        scope = self._scope
        inbox_was_bounded = self._counts.inbox_was_bounded
        moves = scope.describe_moves(inbox_was_bounded)
        bounds = scope.budgets._asdict() | ({"inbox": scope.inbox} if inbox_was_bounded else {})
        failure = None
        declarations = self._plan.declared if self._plan else declared(self._protocol)
        if declarations.run_for and not declarations.invariant:
            gaps.append("nothing judges a run that goes on, since there is no `invariant`")
        if not gaps and self._counts.unjudged_ends == self._counts.ends and not declarations.invariant:
            failure = "no end of a run was judged, and there is no invariant"
        return CheckResult(
            protocol=str(self._protocol.name),
            graphs=self._graphs_begun,
            runs=self._runs_on_agents,
            unjudged=self._counts.unjudged_ends,
            covered=[
                self._describe_graphs_covered(),
                *moves,
                scope.describe_values(self._plan),
                scope.describe_names(),
                ends,
                *(self._describe_endless_runs() if declarations.run_for and declarations.invariant else ()),
            ],
            failure=failure,
            states=self._counts.states,
            complete=not (gaps or failure),
            bounds=bounds,
            depth=self._depth,
            left_out=gaps,
        )

    def _describe_endless_runs(self) -> Iterator[str]:
        yield "the invariant in every state; where no run ends, `verify` and `expected` were not asked"
        rounds = self._counts.rounds_followed
        if rounds is not None:
            first = f"the first {counted(rounds, 'round')} of each run"
            if not self._scope.settings.network.timing.counts_rounds:
                first = f"the first moves of each run, as many as {rounds:,} times its nodes"
            yield f"only {first}, because of `run_for`"

    def _describe_graphs_covered(self) -> str:
        graphs = self._scope.describe_graphs()
        if self._graphs_finished == len(self._cases):
            return graphs
        if len(self._cases) == 1:
            return f"part of the states on {graphs}"
        last_begun = graph_of(self._cases[max(self._graphs_begun - 1, 0)])
        return (
            f"{self._graphs_finished:,} of {graphs.removeprefix('all ')} to the end; "
            f"the last begun has {counted(len(last_begun), 'node')}"
        )


def _most_rounds(plan: Plan) -> int:
    """Give the limit on a run's rounds. The default is generous, since a fault can make a run start over."""
    rounds = plan.rounds_until_stop or plan.scenario.max_rounds
    return 10 * usual_round_limit(plan.network, len(plan.graph)) if rounds is None else rounds


def _max_depth(plan: Plan) -> int:
    """Give the limit on the moves of a run."""
    return _most_rounds(plan) * (1 if plan.clock.counts_rounds else len(plan.graph))
