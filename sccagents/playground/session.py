"""What the tabs share: the histories, the round in sight and the sheet, and what commands do to them."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from sccagents.errors import InputError, quoted, suggestion
from sccagents.guards.declared import declared
from sccagents.playground import commands, editing
from sccagents.playground.branch import Branch, Deed, lanes
from sccagents.playground.downloads import download
from sccagents.playground.limits import HISTORY_NAMES, MOST_ROUNDS, MOST_UNDONE
from sccagents.playground.opening import opened
from sccagents.playground.protocols import Protocols
from sccagents.playground.runner import Runner
from sccagents.playground.sheet import Sheet
from sccagents.playground.view import Viewer
from sccagents.scenario.bundled import bundled

Reply = dict[str, Any]


@dataclass(frozen=True)
class State:
    """A command makes a new one, so undoing it is keeping the old."""

    branches: tuple[Branch, ...]
    sheet: Sheet
    current: int = 0
    round: int = 0
    """The round asked for. While the protocol fails sooner, an earlier one is shown."""

    @property
    def branch(self) -> Branch:
        return self.branches[self.current]

    def with_branch(self, branch: Branch) -> "State":
        return replace(
            self, branches=(*self.branches[: self.current], branch, *self.branches[self.current + 1 :])
        )

    def open_at(self, k: int) -> "State":
        """With a history whose last round is k: this one, or else a new one that leaves it there."""
        if k >= self.branch.reached:
            return replace(self.with_branch(self.branch.until(k)), round=k)
        free = [name for name in HISTORY_NAMES if name not in [branch.name for branch in self.branches]]
        if not free:
            raise InputError(
                f"there is room for {len(HISTORY_NAMES)} histories. Forget one first, with its ×."
            )
        return State(
            (*self.branches, replace(self.branch.until(k), name=free[0])), self.sheet, len(self.branches), k
        )


class Session:
    def __init__(self, source: str, protocol: str | None) -> None:
        self.protocols = Protocols()
        self._runner = Runner(self.protocols)
        self._viewer = Viewer()
        self._undone: deque[State] = deque(maxlen=MOST_UNDONE)
        self._done: deque[State] = deque(maxlen=MOST_UNDONE)
        self._enter(_fresh(*opened(source, protocol and self.protocols.admit(protocol), self.protocols)))

    def view(self) -> Reply:
        state, held = self._state, self._held
        return self._viewer.view(held, state.branch.scenario, state.sheet) | {
            "failure": self.protocols.failure or held.failure,
            "histories": list(lanes(state.branches)),
            "current": state.current,
            "travelling": held.behind and held.round < state.round,
            "undo": bool(self._done),
            "redo": bool(self._undone),
        }

    @property
    def behind(self) -> bool:
        return self._held.behind

    def catch_up(self, interrupted: Callable[[], bool] = bool) -> bool:
        """Lets the engine work for a while. Gives whether there may be something new to see."""
        before = self._held.round
        self._enter(self._state, strictly=False, interrupted=interrupted)
        return not self._held.behind or self._held.round != before

    def reload(self) -> bool:
        """Runs the same history again if the protocol's file has been saved."""
        if saved := self.protocols.reload():
            self._runner = Runner(self.protocols)
            self._enter(self._state, strictly=False)
        return saved

    def obey(self, command: commands.Command) -> Reply:
        state = self._state
        match command:
            case commands.Go():
                return self._go(command.round)
            case commands.Download():
                return download(command.what, state.branch, state.sheet, self.protocols)
            case commands.Undo():
                source, sink = (self._done, self._undone)[:: 1 if command.do == "undo" else -1]
                if source:
                    self._enter(source.pop(), strictly=False)
                    sink.append(state)
                return {}
            case commands.OnHistory(do="switch"):
                self._enter(replace(state, current=self._row(command.history)), strictly=False)
                return {}
        after, reply = self._edited(command)
        self._enter(after, strictly=not isinstance(command, commands.Move | commands.OnHistory))
        self._done.append(state)
        self._undone.clear()
        return reply | self._warning(after.branch.deeds != state.branch.deeds)

    def _enter(
        self, state: State, strictly: bool = True, interrupted: Callable[[], bool] | None = None
    ) -> None:
        """Takes the run to the state. If the engine refuses a `strictly` entered one, nothing changes."""
        held = self._runner.hold(state.branch, state.round, interrupted)
        if strictly and held.refused:
            raise InputError(held.failure)
        reached = held.round if held.ended else max(held.round, state.branch.reached)
        over = held.ended or (state.branch.over and held.round < reached)
        state = state.with_branch(replace(state.branch, reached=reached, over=over))
        self._state = state if held.failure or held.behind else replace(state, round=held.round)
        self._held = held

    def _go(self, k: int) -> Reply:
        at_limit = k > self._held.round == MOST_ROUNDS
        self._enter(replace(self._state, round=min(k, MOST_ROUNDS)), strictly=False)
        if self._held.failure:
            self._state = replace(self._state, round=min(k, self._held.round + 1))
        limit = f"The playground stops at round {MOST_ROUNDS:,}. Download the scenario to run on."
        return {"remark": limit} if at_limit else {}

    def _warning(self, acted: bool) -> Reply:
        if not (acted and self._held.halted):
            return {}
        return {
            "remark": "The nodes have halted, and will not notice. Go back, or choose the protocol adaptive."
        }

    def _edited(self, command: commands.Command) -> tuple[State, Reply]:
        state, held = self._state, self._held
        match command:
            case commands.Open(scenario=None):
                return _fresh(editing.emptied(state.branch.scenario), Sheet()), {}
            case commands.Open():
                if (file := bundled().get(str(command.scenario))) is None:
                    advice = suggestion(str(command.scenario), bundled())
                    raise InputError(f"unknown scenario {quoted(command.scenario)}. {advice}")
                mine = state.branch.scenario["protocol"] == self.protocols.own
                return _fresh(*opened(str(file), self.protocols.own if mine else None, self.protocols)), {}
            case commands.Set():
                defaults = declared(
                    self.protocols[command.protocol or state.branch.scenario["protocol"]]
                ).parameters
                if unknown := command.parameters.keys() - defaults.keys():
                    raise InputError(
                        f"unknown parameter {quoted(min(unknown))}. Use one that the page shows."
                    )
                scenario = editing.with_settings(state.branch.scenario, command, defaults)
                return state.with_branch(replace(state.branch, scenario=scenario, over=False)), {}
            case commands.OnHistory():
                return self._without(self._row(command.history)), {}
            case commands.Move():
                sheet = state.sheet.with_node(self._known(command.node), command.place, held.names)
                return replace(state, sheet=sheet), {}
            case commands.Rename():
                return self._renamed(self._known(command.node), command.name), {"chosen": command.name}
            case commands.Add():
                name = editing.next_name(held.names, self._taken())
                actions: list[editing.Data] = [{"join": name}]
                if command.linked_from is not None:
                    actions.append({"link": [self._known(command.linked_from), name]})
                sheet = state.sheet.with_node(name, command.place, held.names)
                return replace(self._acted(*actions), sheet=sheet), {"chosen": name}
            case commands.Value():
                return self._acted({"value": {self._known(command.node): command.value}}), {}
            case commands.OnNode(do="crash") if self._known(command.node) not in held.present:
                raise InputError(
                    f"node {quoted(command.node)} has not started yet. Take a step, then crash it."
                )
            case commands.OnNode():
                return self._acted(
                    {"leave" if command.do == "delete" else command.do: self._known(command.node)}
                ), {}
        assert isinstance(command, commands.OnLink | commands.Drop)
        ends = list(map(self._known, command.ends))
        if ends[0] == ends[1]:
            raise InputError(
                "a node always knows its own state, so a link to itself changes nothing. Name another."
            )
        return self._acted(
            {command.do: ends} | command.model_dump(include={"sent_in"}, exclude_none=True)
        ), {}

    def _acted(self, *actions: editing.Data) -> State:
        """At round 0 a change edits the graph itself. Later it is a deed in the run, as a fault always is."""
        k = self._held.round
        state = self._state.open_at(k)
        branch = state.branch
        for action in actions:
            if k == 0 and editing.is_change(action):
                deeds = tuple(deed for deed in branch.deeds if not editing.undermines(action, deed.action))
                branch = replace(branch, scenario=editing.edited(branch.scenario, action), deeds=deeds)
            else:
                branch = branch.with_deed(Deed(k, action))
        return state.with_branch(branch)

    def _renamed(self, old: str, new: str) -> State:
        """A name is only a label, so it changes in every history and every round."""
        state = self._state
        if new != old and new in self._taken():
            raise InputError(
                f"a node is already called {quoted(new)}, here or in another history. Choose another name."
            )
        sheet = replace(state.sheet, places={**state.sheet.places, new: state.sheet.places[old]})
        return replace(
            state, branches=tuple(branch.renamed(old, new) for branch in state.branches), sheet=sheet
        )

    def _without(self, row: int) -> State:
        state = self._state
        if len(state.branches) == 1:
            raise InputError("this is the only history. To start afresh, open a scenario or an empty sheet.")
        current = max(state.current - (row <= state.current), 0)
        return replace(state, branches=state.branches[:row] + state.branches[row + 1 :], current=current)

    def _taken(self) -> set[str]:
        """The names that any history uses."""
        return {name for branch in self._state.branches for name in branch.names}

    def _known(self, name: str) -> str:
        if name not in self._held.names:
            raise InputError(f"unknown node {quoted(name)}. {suggestion(name, self._held.names)}")
        return name

    def _row(self, name: str) -> int:
        names = [branch.name for branch in self._state.branches]
        if name not in names:
            raise InputError(f"unknown history {quoted(name)}. {suggestion(name, names)}")
        return names.index(name)


def _fresh(scenario: editing.Data, sheet: Sheet) -> State:
    return State((Branch(HISTORY_NAMES[0], scenario),), sheet)
