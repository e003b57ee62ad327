"""The session is what all the browser's tabs share. It carries out their commands."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, assert_never

from sccagents.errors import InputError, quoted, suggestion
from sccagents.guards.declared import declared
from sccagents.playground import commands
from sccagents.playground.commands import Reply
from sccagents.playground.downloads import download, spare_copy
from sccagents.playground.histories import lanes
from sccagents.playground.limits import MOST_ROUNDS, MOST_UNDONE
from sccagents.playground.menu import Offer, bundled_offers
from sccagents.playground.opening import Opener
from sccagents.playground.payload import ScenarioFile, View
from sccagents.playground.protocols import Protocols
from sccagents.playground.runner import Runner
from sccagents.playground.setup import next_name
from sccagents.playground.view import Viewer
from sccagents.playground.workspace import Workspace
from sccagents.scenario.actions import read_action
from sccagents.scenario.plan import Plan
from sccagents.timeline.clock import Ending
from sccagents.timeline.events import Link
from sccagents.views.replay.canvas import Canvas

_HALTED = "The nodes have halted, and will not notice. Go back, or choose the protocol adaptive."


class _SpareCopy(NamedTuple):
    plan: Plan
    canvas: Canvas
    reply: ScenarioFile


class Session:
    """A session holds the present workspace, the scene that shows it, and those for Undo and Redo."""

    def __init__(
        self,
        source: str,
        protocol: str | None,
        judge: str | None = None,
        overrides: Mapping[str, Any] | None = None,
        offers: Mapping[str, Offer] | None = None,
    ) -> None:
        """Open the source, with the keys of `overrides` set over its own. `offers` fill the page's menu."""
        self.protocols = Protocols(judge)
        self.opener = Opener(self.protocols, offers or bundled_offers(), protocol)
        self._runner = Runner(self.protocols)
        self._viewer = Viewer()
        self._undone: deque[Workspace] = deque(maxlen=MOST_UNDONE)
        self._done: deque[Workspace] = deque(maxlen=MOST_UNDONE)
        self._spare_copy: _SpareCopy | None = None
        self._enter(self.opener.first(source, overrides or {}), strictly=True)

    @property
    def workspace(self) -> Workspace:
        return self._workspace

    def view(self) -> View:
        """Give all that the page shows."""
        workspace = self._workspace
        scene = self._scene
        setup = workspace.history.setup
        return {
            **self._viewer.view(scene, setup, workspace.canvas, self.protocols.failure_of(setup.protocol)),
            "protocols": self.protocols.names,
            "spare": self._spare(),
            "histories": list(lanes(workspace.histories)),
            "current": workspace.current,
            "travelling": scene.behind and scene.time < workspace.round,
            "undo": bool(self._done),
            "redo": bool(self._undone),
        }

    def _spare(self) -> ScenarioFile | None:
        """Give the scenario file that the page keeps. It is written again only after an edit."""
        plan = self._scene.plan
        canvas = self._workspace.canvas
        if plan is None:
            return None
        kept = self._spare_copy
        if kept is None or kept.plan is not plan or kept.canvas is not canvas:
            reply = spare_copy(plan, self._workspace.history, canvas, self.protocols)
            kept = self._spare_copy = _SpareCopy(plan, canvas, reply)
        return kept.reply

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
            self.run_again()
        return saved

    def run_again(self, workspace: Workspace | None = None) -> None:
        """Forget the runs that are kept, since a protocol's code has changed. Show this workspace, if any."""
        self._runner = Runner(self.protocols)
        self._enter(workspace or self._workspace)

    def change_to(self, workspace: Workspace, strictly: bool = True) -> None:
        """Show another workspace. Unless that is done `strictly`, one that cannot run is shown too."""
        before = self._workspace
        self._enter(workspace, strictly)
        self._done.append(before)
        self._undone.clear()

    def begin(self, workspace: Workspace, strictly: bool) -> None:
        """Show another workspace, with nothing to undo."""
        self.change_to(workspace, strictly)
        self._done.clear()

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
        self.change_to(after, strictly=not isinstance(command, commands.Move | commands.OnHistory))
        acted = after.history.actions != before.history.actions
        if acted and self._scene.record.report.ended is Ending.HALTED:
            reply["remark"] = _HALTED
        return reply

    def _edited(self, command: commands.Edit) -> Workspace:
        workspace = self._workspace
        match command:
            case commands.Open():
                if command.scenario is None:
                    return Workspace.fresh(workspace.history.setup.emptied(), Canvas())
                return self.opener.offered(command.scenario, workspace.history.setup)
            case commands.Load():
                return self.opener.sent(command.name, command.content, workspace.history.setup)
            case commands.Weigh():
                return workspace.weighed(self._scene.time, self._known_link(command.ends), command.weight)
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

    def _known_link(self, link: Link) -> Link:
        """Give the link back if it is there in the next round, and otherwise refuse it."""
        tail, head = map(self._known, link)
        if link not in self._scene.record.timeline.graph.at(self._scene.time + 1).edges():
            raise InputError(f"there is no link from {quoted(tail)} to {quoted(head)}. Draw it first.")
        return link

    def _known(self, name: str) -> str:
        """Give the name back if it is that of a node which can be acted on, and otherwise refuse it."""
        if name not in self._scene.names:
            raise InputError(f"unknown node {quoted(name)}. {suggestion(name, self._scene.names)}")
        return name
