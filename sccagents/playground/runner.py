"""The runner takes a history's run to the round that is asked for, whatever its protocol does."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sccagents.errors import InputError, JudgeError, ProtocolError, visible
from sccagents.guards.blame import describe
from sccagents.guards.declared import declared
from sccagents.guards.judges import judge_of
from sccagents.guards.watchdog import EndlessCall, watching
from sccagents.playground.histories import History, scripted_words
from sccagents.playground.limits import MOST_NODES, MOST_RUNS, PATIENCE_SECONDS, check_size
from sccagents.playground.protocols import Protocols
from sccagents.playground.scene import Scene
from sccagents.playground.setup import Setup
from sccagents.results.trace import TraceTooLarge
from sccagents.running.stepped_run import SteppedRun
from sccagents.scenario.actions import TimedAction
from sccagents.scenario.models import InvalidEntry
from sccagents.scenario.planning import make_plan
from sccagents.views.explain.known_maps import KnownMaps

HURRY_SECONDS = 0.25
"""On the way to a far round, a scene is due this often."""
_TOO_LARGE = "this run's trace has grown to the limit of 1 GB. Download the scenario to run on."


@dataclass
class _KeptRun:
    """A run that the runner keeps, with what it has learnt about that run."""

    setup: Setup
    run: SteppedRun
    known: KnownMaps
    last_good_time: int = -1
    """The latest round or tick that the run is known to be able to take."""
    failure: str | None = None
    """Why the run cannot take the round after that. So an endless step is not waited for twice."""


class Runner:
    """It keeps the runs of the latest few histories, and forks the run of a new history from the nearest."""

    def __init__(self, protocols: Protocols) -> None:
        self._protocols = protocols
        self._kept: list[_KeptRun] = []
        """The run that was used last comes first."""

    def scene(self, history: History, k: int, interrupted: Callable[[], bool] = bool) -> Scene:
        """Show the history at round k. This returns soon, with a scene that is `behind` if need be."""
        setup = history.setup
        protocol = None
        try:
            protocol = self._protocols.of(setup)
            if not setup.nodes:
                return Scene.without_run(setup, protocol)
            with watching(type(protocol), PATIENCE_SECONDS):  # checking a plan may call the protocol
                kept = self._kept_run_of(history)
        except (InputError, ProtocolError) as error:
            return replace(Scene.without_run(setup, protocol), failure=_refusal(error, setup), refused=True)
        if kept.failure is None or k <= kept.last_good_time:
            scene = self._try_to_show(kept, k, interrupted)
            if scene:
                return scene
        failure = kept.failure
        scene = self._try_to_show(kept, kept.last_good_time, bool) if kept.last_good_time >= 0 else None
        return replace(scene or Scene.without_run(setup, protocol, kept.run.plan), failure=failure)

    def _try_to_show(self, kept: _KeptRun, k: int, interrupted: Callable[[], bool]) -> Scene | None:
        """Take the run towards round k. If the protocol fails on the way, note why, and give None."""
        run = kept.run
        deadline = time.monotonic() + HURRY_SECONDS

        def should_pause() -> bool:
            kept.last_good_time = max(kept.last_good_time, run.time)
            return interrupted() or time.monotonic() > deadline

        try:
            with watching(type(run.plan.protocol), PATIENCE_SECONDS):
                run.go_to(k, should_pause)
                kept.last_good_time = max(kept.last_good_time, run.time)
                return _scene_of(kept, behind=run.time < k and not run.ending.is_over)
        except (InputError, ProtocolError, EndlessCall) as error:
            kept.failure = _TOO_LARGE if isinstance(error, TraceTooLarge) else _words_for(error)
        except Exception as error:  # a protocol's states can hold anything
            kept.failure = f"round {kept.last_good_time + 1} cannot be taken: {describe(error)}"
        return None

    def run_of(self, history: History) -> SteppedRun:
        """Give the run that has all of the history's actions, wherever it stands."""
        return self._kept_run_of(history).run

    def _kept_run_of(self, history: History) -> _KeptRun:
        related = [kept for kept in self._kept if kept.setup == history.setup]
        kept = next((each for each in related if tuple(each.run.actions) == history.actions), None)
        if kept is None:
            nearest = max(related, key=lambda each: _usefulness(each, history), default=None)
            kept = _fork(nearest or self._new_run(history.setup), history.actions)
        others = [each for each in self._kept if each is not kept]
        self._kept = [kept, *others[: MOST_RUNS - 1]]
        return kept

    def _new_run(self, setup: Setup) -> _KeptRun:
        protocol = self._protocols.of(setup)
        scenario = setup.scenario(declared(protocol).parameters, bool(judge_of(protocol).consensus_field))
        plan = make_plan(scenario, protocol, "agents")
        return _KeptRun(setup, SteppedRun(plan, trace=True), KnownMaps(MOST_NODES))


def _words_for(error: BaseException) -> str:
    """Word a failure of a run. An exception in a judge is not laid at the door of the protocol."""
    return (
        f"the judge failed, and not your protocol: {error}" if isinstance(error, JudgeError) else str(error)
    )


def _refusal(error: Exception, setup: Setup) -> str:
    """Say why a scenario is refused. If that concerns an event which came with it, name the event."""
    if not (isinstance(error, InvalidEntry) and error.entry and error.entry in setup.scripted):
        return str(error)
    words = visible(scripted_words(error.entry, setup.network.timing.unit))
    return (
        f'the scenario has "{words}", which is marked on the history\'s line. That could no longer happen: '
        f"{str(error).partition('. ')[0]}. Act after it, or at round 0, where the event goes with your edit."
    )


def _count_shared(ours: Sequence[TimedAction], theirs: Sequence[TimedAction]) -> int:
    """Count the actions with which two lists begin alike."""
    pairs = enumerate(zip(ours, theirs, strict=False))
    return next((count for count, (one, other) in pairs if one != other), min(len(ours), len(theirs)))


def _last_shared_time(ours: Sequence[TimedAction], theirs: Sequence[TimedAction]) -> float:
    """Give the last round that is the same under two lists of actions."""
    shared = _count_shared(ours, theirs)
    return min((timed.time for timed in (*ours[shared:], *theirs[shared:])), default=math.inf)


def _usefulness(kept: _KeptRun, history: History) -> float:
    """Give the number of the history's rounds that this run has taken already."""
    return min(_last_shared_time(kept.run.actions, history.actions), kept.last_good_time)


def _fork(parent: _KeptRun, actions: Sequence[TimedAction]) -> _KeptRun:
    """Make the run with these actions from one that has the same setup."""
    shared = _count_shared(parent.run.actions, actions)
    last_shared_time = min(_last_shared_time(parent.run.actions, actions), parent.last_good_time)
    run = parent.run.fork()
    run.keep_actions(shared)
    for action in actions[shared:]:
        run.apply(action)
    graph = run.plan.graph
    check_size(len(graph), len(graph.tails))
    run.stand_at(max(int(last_shared_time), 0))
    same_numbers = all(
        one == other for one, other in zip(graph.names, parent.run.plan.graph.names, strict=False)
    )
    known = parent.known.until(last_shared_time) if same_numbers else KnownMaps(MOST_NODES)
    return _KeptRun(parent.setup, run, known, int(last_shared_time))


def _scene_of(kept: _KeptRun, behind: bool) -> Scene:
    """If only the judging fails, the round is shown all the same."""
    run = kept.run
    failure = None
    try:
        snapshot = run.snapshot()
    except ProtocolError as error:
        snapshot = run.snapshot(judged=False)
        failure = _words_for(error)
    return Scene(snapshot, run.plan.protocol, run.plan, kept.known, failure, behind=behind)
