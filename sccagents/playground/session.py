"""The session is what all the browser's tabs share. It carries out their commands."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, assert_never

from sccagents.errors import InputError, quoted, suggestion
from sccagents.guards.declared import declared
from sccagents.playground import commands
from sccagents.playground.canvas import Canvas
from sccagents.playground.downloads import download
from sccagents.playground.histories import lanes
from sccagents.playground.limits import MOST_ROUNDS, MOST_UNDONE, check_size
from sccagents.playground.protocols import Protocols
from sccagents.playground.runner import Runner
from sccagents.playground.setup import Setup, next_name
from sccagents.playground.view import Viewer
from sccagents.playground.workspace import Workspace
from sccagents.scenario.actions import read_action
from sccagents.scenario.bundled import bundled
from sccagents.scenario.registry import name_of
from sccagents.scenario.sources import resolve_anew
from sccagents.timeline.clock import Ending

Reply = dict[str, Any]
_HALTED = "The nodes have halted, and will not notice. Go back, or choose the protocol adaptive."


class Session:
    """A session holds the present workspace, the scene that shows it, and those for Undo and Redo."""

    def __init__(
        self,
        source: str,
        protocol: str | None,
        judge: str | None = None,
        overrides: Mapping[str, Any] | None = None,
    ) -> None:
        """Open the source, with the keys of `overrides` set over its own."""
        self.protocols = Protocols(judge)
        self._runner = Runner(self.protocols)
        self._viewer = Viewer()
        self._undone: deque[Workspace] = deque(maxlen=MOST_UNDONE)
        self._done: deque[Workspace] = deque(maxlen=MOST_UNDONE)
        admitted = self.protocols.admit(protocol) if protocol else None
        self._enter(self._open(source, admitted, overrides), strictly=True)

    def view(self) -> Reply:
        """Give all that the page shows."""
        workspace = self._workspace
        scene = self._scene
        return self._viewer.view(scene, workspace.history.setup, workspace.canvas) | {
            "failure": self.protocols.failure or scene.failure,
            "histories": list(lanes(workspace.histories)),
            "current": workspace.current,
            "travelling": scene.behind and scene.time < workspace.round,
            "undo": bool(self._done),
            "redo": bool(self._undone),
        }

    @property
    def behind(self) -> bool:
        """Whether the run has yet to reach the round that was asked for."""
        return self._scene.behind

    def catch_up(self, interrupted: Callable[[], bool] = bool) -> bool:
        """Let the engine work for a while. Give True if there may be something new to see."""
        before = self._scene.time
        self._enter(self._workspace, interrupted=interrupted)
        return not self._scene.behind or self._scene.time != before

    def reload(self) -> bool:
        """If the protocol's file has been saved, run the same history again, and give True."""
        saved = self.protocols.reload()
        if saved:
            self._runner = Runner(self.protocols)
            self._enter(self._workspace)
        return saved

    def handle(self, command: commands.Command) -> Reply:
        """Carry out a command. If that raises `InputError`, nothing has changed."""
        before = self._workspace
        match command:
            case commands.Go():
                return self._go(command.round)
            case commands.Download():
                return download(command.what, before.history, before.canvas, self.protocols)
            case commands.Undo(do="undo"):
                self._swap(self._done, self._undone)
            case commands.Undo():
                self._swap(self._undone, self._done)
            case commands.OnHistory(do="switch"):
                self._enter(replace(before, current=before.position_of(command.history)))
            case _:
                return self._edit(command)
        return {}

    def _enter(
        self, workspace: Workspace, strictly: bool = False, interrupted: Callable[[], bool] = bool
    ) -> None:
        """Show a workspace. If it is entered `strictly` and its scenario is refused, raise instead."""
        history = workspace.history
        scene = self._runner.scene(history, workspace.round, interrupted)
        if strictly and scene.refused:
            raise InputError(scene.failure)
        reached = scene.time if scene.ended else max(scene.time, history.reached)
        over = scene.ended or (history.over and scene.time < reached)
        workspace = workspace.with_history(replace(history, reached=reached, over=over))
        self._workspace = workspace if scene.failure or scene.behind else replace(workspace, round=scene.time)
        self._scene = scene

    def _go(self, k: int) -> Reply:
        was_at_limit = self._scene.time == MOST_ROUNDS
        self._enter(replace(self._workspace, round=min(k, MOST_ROUNDS)))
        if self._scene.failure:  # once the protocol is mended, the round that failed is shown
            self._workspace = replace(self._workspace, round=min(k, self._scene.time + 1))
        if was_at_limit and k > MOST_ROUNDS:
            return {
                "remark": f"The playground stops at round {MOST_ROUNDS:,}. Download the scenario to run on."
            }
        return {}

    def _swap(self, source: deque[Workspace], sink: deque[Workspace]) -> None:
        """Enter the latest workspace of one stack, and put the present one on the other."""
        if source:
            present = self._workspace
            self._enter(source.pop())
            sink.append(present)

    def _edit(self, command: commands.Edit | commands.Add) -> Reply:
        """Carry out a command that Undo can take back."""
        before = self._workspace
        reply: Reply = {}
        if isinstance(command, commands.Add):
            reply["chosen"] = next_name(self._scene.names, before.taken_names)
            after = self._with_new_node(reply["chosen"], command)
        else:
            after = self._edited(command)
        if isinstance(command, commands.Rename):
            reply["chosen"] = command.name
        self._enter(after, strictly=not isinstance(command, commands.Move | commands.OnHistory))
        self._done.append(before)
        self._undone.clear()
        acted = after.history.actions != before.history.actions
        if acted and self._scene.record.report.ended is Ending.HALTED:
            reply["remark"] = _HALTED
        return reply

    def _edited(self, command: commands.Edit) -> Workspace:
        workspace = self._workspace
        match command:
            case commands.Open():
                return self._open_bundled(command.scenario)
            case commands.Set():
                return self._with_settings(command)
            case commands.OnHistory():
                return workspace.without_history(workspace.position_of(command.history))
            case commands.Move():
                canvas = workspace.canvas.with_node(
                    self._known(command.node), command.place, self._scene.names
                )
                return replace(workspace, canvas=canvas)
            case commands.Rename():
                return workspace.renamed(self._known(command.node), command.name)
            case commands.Act():
                self._check(command)
                return self._with_actions(command.action())
            case _:
                assert_never(command)

    def _open(
        self, source: str, protocol: str | None, overrides: Mapping[str, Any] | None = None
    ) -> Workspace:
        """Open a source with a protocol that was admitted, or else with the source's own."""
        chosen = self.protocols[protocol] if protocol else None
        plan = resolve_anew(source, chosen, overrides or {}, self.protocols.judge)
        check_size(len(plan.graph), len(plan.graph.tails), source)
        protocol = protocol or self.protocols.admit(str(name_of(plan.protocol)))
        return Workspace.fresh(Setup.of(plan, protocol), Canvas.of(plan.graph))

    def _open_bundled(self, name: str | None) -> Workspace:
        """Open a bundled scenario, or with no name an empty graph. The user's own protocol stays chosen."""
        setup = self._workspace.history.setup
        if name is None:
            return Workspace.fresh(setup.emptied(), Canvas())
        if name not in bundled():
            raise InputError(f"unknown scenario {quoted(name)}. {suggestion(name, bundled())}")
        return self._open(
            str(bundled()[name]), setup.protocol if setup.protocol == self.protocols.own else None
        )

    def _with_settings(self, command: commands.Set) -> Workspace:
        history = self._workspace.history
        defaults = declared(self.protocols[command.protocol or history.setup.protocol]).parameters
        unknown = command.parameters.keys() - defaults.keys()
        if unknown:
            raise InputError(f"unknown parameter {quoted(min(unknown))}. Use one that the page shows.")
        setup = history.setup.with_settings(command, defaults)
        return self._workspace.with_history(replace(history, setup=setup, over=False))

    def _with_new_node(self, name: str, command: commands.Add) -> Workspace:
        actions: list[dict[str, Any]] = [{"join": name}]
        if command.linked_from is not None:
            actions.append({"link": [self._known(command.linked_from), name]})
        canvas = self._workspace.canvas.with_node(name, command.place, self._scene.names)
        return replace(self._with_actions(*actions), canvas=canvas)

    def _with_actions(self, *actions: dict[str, Any]) -> Workspace:
        """Act in the round that is shown. The actions are in a scenario's words."""
        k = self._scene.time
        return self._workspace.with_actions(k, [read_action(action, k) for action in actions])

    def _check(self, command: commands.Act) -> None:
        """Refuse an action on nodes that the page does not show, in the page's own terms."""
        names = list(map(self._known, command.nodes()))
        if len(set(names)) < len(names):
            raise InputError(
                "a node always knows its own state, so a link to itself changes nothing. Name another."
            )
        if "crash" in command.action() and not self._scene.has_node(names[0]):
            raise InputError(f"node {quoted(names[0])} has not started yet. Take a step, then crash it.")

    def _known(self, name: str) -> str:
        """Give the name back if it is that of a node which can be acted on, and otherwise refuse it."""
        if name not in self._scene.names:
            raise InputError(f"unknown node {quoted(name)}. {suggestion(name, self._scene.names)}")
        return name
