"""This module searches each graph in turn, has the agents confirm a failure, and says what was covered."""

import copy
import os
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

from sccagents.agents.event_loop import drive
from sccagents.agents.garbage import rare_collections
from sccagents.agents.round_limit import usual_round_limit
from sccagents.errors import counted
from sccagents.guards import watchdog
from sccagents.guards.declared import declared
from sccagents.progress import Progress
from sccagents.protocols.interface import AnyProtocol, overrides
from sccagents.scenario.loader import Draft
from sccagents.scenario.models import Scenario, draft_of, scenario_from
from sccagents.scenario.plan import Plan, make_plan
from sccagents.searches.cases import graph_of
from sccagents.searches.exhaustive.explore import TooDeep, TooManyStates, Walk
from sccagents.searches.exhaustive.orders import Orders
from sccagents.searches.exhaustive.rounds import Rounds
from sccagents.searches.exhaustive.scope import Scope
from sccagents.searches.exhaustive.space import Space
from sccagents.searches.exhaustive.steps import LimitReached
from sccagents.searches.result import CheckResult, Finding, counterexample_data
from sccagents.searches.trial import run_trial

EXACT_COUNTS = (2, 6, 16)
"""How many equal messages on a link are counted exactly. It rises whenever the agents refute a failure."""


class _NeedsWeights(Exception):
    """A node has read a weight, though the graphs have no random weights yet."""


@dataclass
class _Counts:
    """The counts of the states on the graphs that were searched so far."""

    states: int = 0
    ends: int = 0
    unjudged_ends: int = 0
    deadlocks: int = 0


def search_exhaustively(protocol: AnyProtocol, scope: Scope, progress: Progress | None = None) -> Finding:
    """Try every run within the scope. If a node reads a weight, start again with random weights."""
    with Path(os.devnull).open("w", errors="replace") as nowhere, redirect_stdout(nowhere):
        try:
            return _Search(protocol, scope, progress).run()
        except _NeedsWeights:
            return _Search(protocol, scope.with_weights(), progress).run()


class _Search:
    """A search goes through the graphs of its scope, and keeps the counts for its result."""

    def __init__(self, protocol: AnyProtocol, scope: Scope, progress: Progress | None) -> None:
        self._protocol = protocol
        self._scope = scope
        self._progress = progress
        self._cases = scope.cases()
        self._nodes_should_halt = overrides(protocol, "halted") and not protocol.stop_field
        self._gaps = list(scope.gaps)
        """The reasons why the search is not complete."""
        self._counts = _Counts()
        self._depth = 0
        self._graphs_begun = 0
        self._graphs_finished = 0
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
        return Finding(self._result())

    def _spaces(self, case: Scenario) -> Iterator[Space]:
        """Give the state spaces of a case. Each is more exact than the one before, and larger."""
        plan = make_plan(case, copy.deepcopy(self._protocol))
        if plan.clock.counts_rounds:
            yield Rounds(plan, self._scope.budgets)
        else:
            for exact_count in EXACT_COUNTS:
                yield Orders(plan, self._scope.budgets, exact_count)

    def _search_graph(self, case: Scenario) -> Finding | None:
        """Search one graph. Give a finding only for a failure that the agents repeat."""
        self._graphs_begun += 1
        counts_before = self._counts
        for space in self._spaces(case):
            self._counts = replace(counts_before)  # a more exact space replaces the one before it
            walk = Walk(space, self._report_progress)
            max_depth = _max_depth(space.plan)
            try:
                failure = self._find_failure(walk, max_depth)
            except TooManyStates:
                raise
            except LimitReached as limit:
                too_deep = isinstance(limit, TooDeep)
                self._gaps.append(f"some runs go on past depth {max_depth:,}" if too_deep else str(limit))
                # If the agents never end from the latest state either, that is a counterexample.
                return self._confirm(case, walk, next(reversed(walk.parents)))
            finally:
                self._add_counts(walk)
            if failure is None:
                self._graphs_finished += 1
                return None
            finding = self._confirm(case, walk, failure)
            if finding:
                return finding
        self._gaps.append(
            "it stopped at a failure that the agents did not repeat. Keep what a node remembers in its state"
        )
        return None

    def _find_failure(self, walk: Walk, max_depth: int) -> int | None:
        """Take a walk under the watchdog. Its outcome does not count if it shows a need for weights."""
        try:
            with watchdog.watching(type(self._protocol), watchdog.PATIENCE_SECONDS):
                failure = walk.find_failure(self._scope.max_states - self._counts.states, max_depth)
        except LimitReached:
            self._check_weights(walk.space)
            raise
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
        self._gaps += sorted(space.gaps)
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
        path = walk.path_to(state)
        with watchdog.watching(type(protocol), watchdog.PATIENCE_SECONDS):
            for script in walk.space.scripts(path):
                keys = draft_of(case).data | script.keys | {"name": f"Counterexample to {protocol.name}"}
                counterexample = scenario_from(Draft(keys))
                trial = drive(run_trial(protocol, counterexample, traced=True))
                self._runs_on_agents += 1
                if not trial.failure or trial.left_schedule:
                    continue
                result = replace(
                    self._result(),
                    failure=trial.failure.message,
                    _scenario=counterexample_data(counterexample, protocol),
                    complete=False,
                    story=script.story + self._end_of_story(walk, state),
                    left_out=[],
                    depth=len(path) - 1,
                )
                return Finding(result, trial.record, trial.finished, trial.failure.endless)
        return None

    def _end_of_story(self, walk: Walk, state: int) -> list[str]:
        """Give a last line for the story, if the failing state is a livelock or a deadlock."""
        if walk.found_livelock:
            return ["From here on, no run can end."]
        waiting = self._waiting_nodes(walk.space, state) if state in walk.ends else []
        return [f"A deadlock: nothing can change, and {', '.join(waiting)} did not halt."] if waiting else []

    def _result(self) -> CheckResult:
        """Give the result of the search so far, as if it had found no failure."""
        gaps = list(dict.fromkeys(self._gaps))
        if self._graphs_finished < self._graphs_begun and declared(self._protocol).tolerance:
            gaps.insert(0, "real values that converge to within a `tolerance` cannot be enumerated")
        ends = f"{counted(self._counts.ends, 'state')} in which a run can end"
        if self._counts.deadlocks:
            ends += f"; in {self._counts.deadlocks:,}, some node waits for ever and never halts"
        return CheckResult(
            protocol=str(self._protocol.name),
            graphs=self._graphs_begun,
            runs=self._runs_on_agents,
            unjudged=self._counts.unjudged_ends,
            covered=[self._describe_graphs_covered(), *self._scope.describe_moves(), ends],
            states=self._counts.states,
            complete=not gaps,
            depth=self._depth,
            left_out=gaps,
        )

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


def _max_depth(plan: Plan) -> int:
    """Give the limit on the moves of a run. It is generous, since each fault can make a run start over."""
    size = len(plan.graph)
    rounds = plan.scenario.max_rounds
    if rounds is None:
        rounds = 10 * usual_round_limit(plan.network, size)
    return rounds if plan.clock.counts_rounds else rounds * size
