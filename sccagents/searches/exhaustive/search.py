"""Searches each graph in turn, has the agents confirm a failure, and says what was covered."""

import copy
import os
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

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
from sccagents.searches.exhaustive.explore import Deep, Full, Walk
from sccagents.searches.exhaustive.orders import Orders
from sccagents.searches.exhaustive.rounds import Rounds
from sccagents.searches.exhaustive.scope import Scope
from sccagents.searches.exhaustive.space import Space
from sccagents.searches.exhaustive.steps import Bound
from sccagents.searches.sampled.cases import graph_of
from sccagents.searches.sampled.search import CheckResult, Finding, as_data
from sccagents.searches.sampled.trial import traced

COUNTED = (2, 6, 16)
"""How many equal messages on a link are counted exactly: more, each time that the agents refute a failure."""


class Search:
    def __init__(self, protocol: AnyProtocol, scope: Scope, progress: Progress | None = None) -> None:
        self._protocol, self._scope, self._progress = protocol, scope, progress
        self._gaps = dict.fromkeys(scope.gaps)
        self._halts = overrides(protocol, "halted") and not protocol.stop_field
        self._states = self._depth = self._ends = self._unjudged = self._unhalted = 0
        self._graphs = self._whole = self._runs = 0

    def run(self) -> Finding:
        with Path(os.devnull).open("w", errors="replace") as nowhere, redirect_stdout(nowhere):
            try:
                with rare_collections(20_000):
                    for case in self._scope.cases:
                        if found := self._search(case):
                            return found
            except Full:
                self._gaps[f"it stopped at --max-states, which is {self._scope.max_states:,}"] = None
            except KeyboardInterrupt:
                self._gaps["it was interrupted"] = None
                return Finding(self._result(), interrupted=True)
        return Finding(self._result())

    def _spaces(self, case: Scenario) -> Iterator[Space]:
        plan, budgets = make_plan(case, copy.deepcopy(self._protocol)), self._scope.budgets
        if plan.clock.counts_rounds:
            yield Rounds(plan, budgets)
        else:
            yield from (Orders(plan, budgets, count) for count in COUNTED)

    def _search(self, case: Scenario) -> Finding | None:
        self._graphs += 1
        earlier = self._states, self._ends, self._unjudged, self._unhalted
        for space in self._spaces(case):
            self._states, self._ends, self._unjudged, self._unhalted = earlier
            walk, deepest = Walk(space, self._tell), _deepest(space.plan)
            try:
                with watchdog.watching(type(self._protocol), watchdog.PATIENCE_SECONDS):
                    failure = walk.failure(self._scope.max_states - self._states, deepest)
            except Full:
                raise
            except Deep:
                self._gaps[f"some runs go on past depth {deepest:,}"] = None
                return self._confirmed(case, walk, next(reversed(walk.parents)))
            except Bound as bound:
                self._gaps[str(bound)] = None
                return self._confirmed(case, walk, next(reversed(walk.parents)))
            finally:
                self._count(walk)
            if failure is None:
                self._whole += 1
                return None
            if found := self._confirmed(case, walk, failure):
                return found
        self._gaps[
            "it stopped at a failure that the agents did not repeat. Keep what a node remembers in its state"
        ] = None
        return None

    def _tell(self, what: str, states: int) -> None:
        if self._progress:
            total = len(self._scope.cases)
            self._progress(f"graph {self._graphs} of {total}: " * (total > 1) + what, states, None)

    def _count(self, walk: Walk) -> None:
        space = walk.space
        self._states, self._depth = self._states + len(walk.parents), max(self._depth, walk.depth)
        self._ends, self._unjudged = self._ends + len(walk.ends), self._unjudged + walk.unjudged
        self._unhalted += sum(bool(self._stuck(space, end)) for end in walk.ends)
        self._gaps |= dict.fromkeys(sorted(space.gaps))
        if space.steps.network.given.drawn:
            self._gaps["`node.rng` cannot be enumerated, so each graph had the draws of one seed"] = None

    def _stuck(self, space: Space, end: int) -> list[str]:
        """The nodes that should halt, and have not."""
        if not self._halts:
            return []
        return [space.names[local.node] for local in space.locals(end) if local.live]

    def _confirmed(self, case: Scenario, walk: Walk, state: int) -> Finding | None:
        """The failure as the agents meet it, if they do."""
        protocol, space, path = self._protocol, walk.space, walk.path(state)
        with watchdog.watching(type(protocol), watchdog.PATIENCE_SECONDS):
            for keys, story in space.scripts(path):
                keys |= {"name": f"Counterexample to {protocol.name}"}
                example = scenario_from(Draft(draft_of(case).data | keys))
                trial, table = traced(protocol, example)
                self._runs += 1
                if not trial.failure or trial.strayed:
                    continue
                if walk.trapped:
                    story.append("From here on, no run can end.")
                elif stuck := self._stuck(space, state) if state in walk.ends else []:
                    story.append(f"A deadlock: nothing can change, and {', '.join(stuck)} did not halt.")
                result = replace(
                    self._result(),
                    failure=trial.failure,
                    _scenario=as_data(example, protocol),
                    complete=False,
                    story=story,
                    left_out=[],
                    depth=len(path) - 1,
                )
                return Finding(result, table, trial.record is not None, trial.endless)
        return None

    def _result(self) -> CheckResult:
        scope, gaps = self._scope, list(self._gaps)
        if self._whole < self._graphs and declared(self._protocol).tolerance:
            gaps.insert(0, "real values that converge to within a `tolerance` cannot be enumerated")
        graphs = scope.graphs
        if self._whole < len(scope.cases):
            size = counted(len(graph_of(scope.cases[max(self._graphs - 1, 0)])), "node")
            graphs = (
                f"{self._whole:,} of {graphs.removeprefix('all ')} to the end; the last begun has {size}"
                if len(scope.cases) > 1
                else f"part of the states on {graphs}"
            )
        ends = f"{counted(self._ends, 'state')} in which a run can end"
        if self._unhalted:
            ends += f"; in {self._unhalted:,}, some node waits for ever and never halts"
        return CheckResult(
            str(self._protocol.name),
            self._graphs,
            self._runs,
            self._unjudged,
            [graphs, *scope.moves, ends],
            states=self._states,
            complete=not gaps,
            depth=self._depth,
            left_out=gaps,
        )


def _deepest(plan: Plan) -> int:
    """Well past the limit of an ordinary run, since each loss or crash can make one start over."""
    size = len(plan.graph)
    rounds = plan.scenario.max_rounds
    rounds = 10 * usual_round_limit(plan.network, size) if rounds is None else rounds
    return rounds if plan.clock.counts_rounds else rounds * size
