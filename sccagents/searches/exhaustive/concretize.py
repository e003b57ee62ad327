"""This module turns a path of the search with no synchronizer into a schedule that the agents can follow.

The search knows only that a node read some copy of an envelope. A schedule must name the step that sent that
copy. So this module finds such a step for each message, and adds steps in which a sender repeats itself.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sccagents.guards.isolation import same
from sccagents.protocols.reactive import Reactive
from sccagents.results.cells import fields_text, message_text, shown
from sccagents.searches.exhaustive.mail import ChannelRules
from sccagents.searches.exhaustive.space import Script
from sccagents.searches.exhaustive.steps import Inbox, LocalState, Steps
from sccagents.timeline.schedule import MessageName


class StepMove(NamedTuple):
    """A node reads an inbox, and enters a local state."""

    after: LocalState
    inbox: Inbox


class LossMove(NamedTuple):
    """One copy of an envelope is lost on its way to a receiver."""

    receiver: int
    envelope: int


class CrashMove(NamedTuple):
    """A node crashes for good."""

    node: int


Move = StepMove | LossMove | CrashMove


@dataclass(eq=False)
class _Step:
    """A start or a step of one node."""

    after: LocalState
    inbox: list["_Sent"] = field(default_factory=list)

    @property
    def node(self) -> int:
        return self.after.node

    def sent(self) -> list["_Sent"]:
        """List the messages that the node sends after this step."""
        return [
            _Sent(self, receiver, nth, envelope)
            for receiver, envelopes in self.after.outbox.items()
            for nth, envelope in enumerate(envelopes, 1)
        ]


class _Sent(NamedTuple):
    """One message that a step put on one link."""

    step: _Step
    receiver: int
    nth: int
    envelope: int


def concretize(
    starts: list[LocalState], moves: list[Move], steps: Steps, rules: ChannelRules
) -> Iterator[Script]:
    """Give the scripts for a path. There is none if real agents cannot take its moves.

    The path may leave some messages unread. In the first script they arrive after the path, which ordered
    links do not allow. In the second they are read on the way, where they are least likely to matter.
    """
    execution = _Execution(starts, steps, rules)
    for move in moves:
        if not execution.add_move(move):
            return
    if not rules.ordered:
        yield _ScriptWriter(execution, steps).write()
    execution.deliver_unread()
    yield _ScriptWriter(execution, steps).write()


class _Execution:
    """An execution is a sequence of steps in which every message that is read has been sent."""

    def __init__(self, starts: list[LocalState], steps: Steps, rules: ChannelRules) -> None:
        self._is_idle = steps.is_idle
        self._rules = rules
        self._node_count = len(starts)
        self.steps = [_Step(local) for local in starts]
        """The start of each node, and then the steps in their order."""
        self.crashes: dict[int, _Step] = {}
        """Each node that crashes, with the step after which it does."""
        self.lost: set[_Sent] = set()

    def add_move(self, move: Move) -> bool:
        """Add a move to the end. Return False if it needs a message that no step can have sent."""
        match move:
            case CrashMove():
                self.crashes[move.node] = self.steps[-1]
            case LossMove():
                source = self._obtain_copy(move.envelope, move.receiver)
                if source is None:
                    return False
                self.lost.add(source)
            case StepMove():
                step = _Step(move.after)
                self.steps.append(step)
                for envelope in move.inbox:
                    source = self._obtain_copy(envelope, step.node)
                    if source is None:
                        return False
                    step.inbox.append(source)
        return True

    def _sent(self) -> list[_Sent]:
        return [message for step in self.steps for message in step.sent()]

    def _read(self) -> list[_Sent]:
        return [message for step in self.steps for message in step.inbox]

    def _order_of(self, message: _Sent) -> tuple[int, int]:
        return self.steps.index(message.step), message.nth

    def _obtain_copy(self, envelope: int, receiver: int) -> _Sent | None:
        """Give a copy of the envelope that is unread, or can be a duplicate. If need be, add a step."""
        copies = [each for each in self._sent() if (each.receiver, each.envelope) == (receiver, envelope)]
        if self._rules.ordered:
            copies = self._at_front_of_link(copies)
        already_read = self._read()
        for times_read in (0, 1) if self._rules.duplicates else (0,):
            for message in copies:
                if already_read.count(message) == times_read and message not in self.lost:
                    return message
        for message in reversed(copies):
            if self._is_idle(message.step.after):
                return message._replace(step=self._insert_repeat(message.step))
        return None

    def _insert_repeat(self, original: _Step) -> _Step:
        """Add a step in which an idle node sends its messages again. It comes before that node's crash."""
        repeat = _Step(original.after)
        position = max(self.steps.index(original) + 1, self._node_count)
        self.steps.insert(position, repeat)
        if original.node in self.crashes:
            self.crashes[original.node] = max(self.crashes[original.node], repeat, key=self.steps.index)
        return repeat

    def _at_front_of_link(self, copies: list[_Sent]) -> list[_Sent]:
        """Keep the copies that an ordered link can deliver next.

        No later message of the link may have been read, and no other message may still be in the way.
        """
        ends = copies[0].step.node, copies[0].receiver
        link = [each for each in self._sent() if (each.step.node, each.receiver) == ends]
        positions_read = [link.index(message) for message in self._read() if message in link]
        front: list[_Sent] = []
        for message in link[max(positions_read, default=0) :]:
            if message in copies:
                front.append(message)
            elif front and message not in self.lost:
                break
        return front

    def unread(self) -> list[_Sent]:
        """List the messages that are neither read nor lost."""
        accounted_for = {*self.lost, *self._read()}
        return [message for message in self._sent() if message not in accounted_for]

    def is_last_before_crash(self, step: _Step) -> bool:
        later = self.steps[self.steps.index(step) + 1 :]
        return step.node in self.crashes and all(each.node != step.node for each in later)

    def deliver_unread(self) -> None:
        """Put each unread message into the first later inbox that has a place for it."""
        for message in self.unread():
            if len(message.step.after.outbox[message.receiver]) > 1 and self.is_last_before_crash(
                message.step
            ):
                continue  # the crash may lose any of these, and still let a later one arrive
            for step in self.steps[self.steps.index(message.step) + 1 :]:
                place = self._place_in_inbox(message, step) if step.node == message.receiver else None
                if place is not None:
                    step.inbox.insert(place, message)
                    if self._rules.ordered:
                        self._restore_order(step, message.step.node)
                    break

    def _place_in_inbox(self, message: _Sent, reader: _Step) -> int | None:
        """Find a place beside an equal message, or on an ordered link before one that would overtake."""
        for position, other in enumerate(reader.inbox):
            is_later = self._order_of(other) > self._order_of(message)
            would_overtake = self._rules.ordered and other.step.node == message.step.node and is_later
            if other.envelope == message.envelope or would_overtake:
                return position + 1 if self._order_of(other) < self._order_of(message) else position
        return None

    def _restore_order(self, reader: _Step, sender: int) -> None:
        """Sort one sender's messages within an inbox into the order in which they were sent."""
        positions = [position for position, each in enumerate(reader.inbox) if each.step.node == sender]
        in_order = sorted((reader.inbox[position] for position in positions), key=self._order_of)
        for position, message in zip(positions, in_order, strict=True):
            reader.inbox[position] = message


class _ScriptWriter:
    """The writer turns an execution into a scenario's schedule and faults, and into a story."""

    def __init__(self, execution: _Execution, steps: Steps) -> None:
        self._execution = execution
        self._names = steps.network.names
        self._envelopes = steps.envelopes
        self._names_classes = isinstance(steps.network.plan.protocol, Reactive)
        self._unread = set(execution.unread())
        self._round_of: dict[_Step, int] = {}
        rounds_taken: Counter[int] = Counter()
        for step in execution.steps:
            self._round_of[step] = rounds_taken[step.node]
            rounds_taken[step.node] += 1
        self._schedule: list[dict[str, Any]] = []
        self._faults: list[dict[str, Any]] = []
        self._story: list[str] = []

    def write(self) -> Script:
        """Go through the execution once. The starts take no tick, and each later step takes one."""
        local_states: dict[int, LocalState] = {}
        for step in self._execution.steps:
            if step.node in local_states:
                self._write_step(step, local_states[step.node])
            local_states[step.node] = step.after
            self._write_losses(step)
            self._write_crashes(step)
        crashes = self._execution.crashes
        if crashes and not self._schedule:
            # With no schedule at all, the nodes' own clocks could start a step before the crash.
            survivors = [node for node, local in local_states.items() if local.live and node not in crashes]
            if survivors:
                self._schedule.append({"step": self._names[survivors[0]]})
        keys = {"faults": self._faults, "schedule": self._schedule}
        return Script(keys, self._story or ["It takes no order of steps."])

    def _message_name(self, source: _Sent) -> str:
        return str(MessageName(self._names[source.step.node], self._round_of[source.step], source.nth))

    def _write_step(self, step: _Step, before: LocalState) -> None:
        name = self._names[step.node]
        entry: dict[str, Any] = {"step": name}
        if step.inbox:
            entry["read"] = [self._message_name(source) for source in step.inbox]
        self._schedule.append(entry)
        messages = ", ".join(map(self._describe_message, step.inbox))
        effect = _describe_effect(before, step.after)
        self._story.append(f"Step {len(self._schedule)}: {name} reads {messages or 'nothing'}{effect}.")

    def _describe_message(self, source: _Sent) -> str:
        _, message = self._envelopes[source.envelope]
        if self._names_classes:
            return f"{self._message_name(source)} {message_text(message, None, with_class=True)}"
        fields = fields_text(shown(message))
        return f"{self._message_name(source)} ({fields})" if fields else self._message_name(source)

    def _write_losses(self, step: _Step) -> None:
        """Drop the step's lost messages. Those of a node's last step before its crash are lost if unread."""
        is_last_before_crash = self._execution.is_last_before_crash(step)
        for message in step.sent():
            if message in self._execution.lost or (is_last_before_crash and message in self._unread):
                receiver = self._names[message.receiver]
                drop = {"drop": [self._names[step.node], receiver], "at": 0, "sent_in": self._round_of[step]}
                self._faults.append(drop | ({"nth": message.nth} if message.nth > 1 else {}))
                self._story.append(f"{self._message_name(message)} is lost on its way to {receiver}.")

    def _write_crashes(self, step: _Step) -> None:
        """Put each crash that follows this step into the next tick."""
        for node, preceding_step in self._execution.crashes.items():
            if preceding_step is step:
                self._faults.append({"crash": self._names[node], "at": len(self._schedule) + 1})
                self._story.append(f"{self._names[node]} crashes.")


def _describe_effect(before: LocalState, after: LocalState) -> str:
    """Say what a step did to its node, as the end of a sentence."""
    if after.raised:
        return ", and raises"
    old = shown(before.state)
    new = shown(after.state)
    changed = {name: value for name, value in new.items() if name not in old or not same(old[name], value)}
    words = ""
    if changed:
        words = f", and now has {fields_text(changed)}"
    elif after is before and after.outbox:
        words = ", and sends again"
    return words if after.live else f"{words}, and halts"
