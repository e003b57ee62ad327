"""Turns a path with no synchronizer into a schedule, by finding a real copy of each message read."""

from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sccagents.guards.isolation import same
from sccagents.results.cells import plain, shown, text
from sccagents.searches.exhaustive.mail import Rules
from sccagents.searches.exhaustive.space import Script
from sccagents.searches.exhaustive.steps import Inbox, Local, Steps


class Reading(NamedTuple):
    after: Local
    inbox: Inbox


class Loss(NamedTuple):
    receiver: int
    letter: int


class Crash(NamedTuple):
    node: int


Move = Reading | Loss | Crash


@dataclass(eq=False)
class _Step:
    after: Local
    read: list["_Step"] = field(default_factory=list)
    """Each message, as the step that sent it."""
    lost_to: list[int] = field(default_factory=list)


def retold(starts: list[Local], moves: list[Move], steps: Steps, rules: Rules) -> Iterator[Script]:
    """Repeats that the path never reads are first left to come after it, and then read with their like."""
    run = _Run(starts, steps, rules)
    if all(map(run.take, moves)):
        if not rules.ordered:
            yield run.script()
        run.read_the_rest()
        yield run.script()


class _Run:
    def __init__(self, starts: list[Local], steps: Steps, rules: Rules) -> None:
        self._steps, self._rules, self._names = steps, rules, steps.network.names
        self._taken = [_Step(local) for local in starts]
        self._crashes: dict[int, _Step] = {}
        """Who crashes, after which step."""

    def take(self, move: Move) -> bool:
        if isinstance(move, Crash):
            self._crashes[move.node] = self._taken[-1]
        elif isinstance(move, Loss):
            if not (sent := self._copy(move.letter, move.receiver)):
                return False
            sent.lost_to.append(move.receiver)
        else:
            self._taken.append(step := _Step(move.after))
            for letter in move.inbox:
                if not (sent := self._copy(letter, move.after.node)):
                    return False
                step.read.append(sent)
        return True

    def _read_by(self, receiver: int) -> list[_Step]:
        return [sent for step in self._taken if step.after.node == receiver for sent in step.read]

    def _copy(self, letter: int, receiver: int) -> _Step | None:
        """An unread copy, or a duplicate, or else one more from a step in which the sender idles."""
        taken, read = self._taken, self._read_by(receiver)
        copies = [step for step in taken if step.after.letters.get(receiver) == letter]
        if self._rules.ordered:
            copies = self._at_the_front(copies, receiver)
        for times in range(1 + self._rules.duplicates):
            for step in copies:
                if read.count(step) == times and receiver not in step.lost_to:
                    return step
        for step in reversed(copies):
            if self._steps.idles(step.after):
                taken.insert(max(taken.index(step) + 1, len(self._names)), again := _Step(step.after))
                if self._crashes.get(step.after.node):
                    self._crashes[step.after.node] = max(
                        self._crashes[step.after.node], again, key=taken.index
                    )
                return again
        return None

    def _at_the_front(self, copies: list[_Step], receiver: int) -> list[_Step]:
        """Those that no message read has passed, and that no other message still blocks."""
        sender, read = copies[0].after.node, self._read_by(receiver)
        link = [step for step in self._taken if step.after.node == sender and receiver in step.after.letters]
        front: list[_Step] = []
        for step in link[max((link.index(sent) for sent in read if sent in link), default=0) :]:
            if step in copies:
                front.append(step)
            elif front and receiver not in step.lost_to:
                break
        return front

    def _unread(self) -> Iterator[tuple[_Step, int]]:
        for step in self._taken:
            for receiver in step.after.letters:
                if receiver not in step.lost_to and step not in self._read_by(receiver):
                    yield step, receiver

    def read_the_rest(self) -> None:
        """Each goes beside an equal message that is read later, or before one that would overtake it."""
        taken = self._taken
        for sent, receiver in list(self._unread()):
            sender, letter, when = sent.after.node, sent.after.letters[receiver], taken.index(sent)
            for step in taken[when + 1 :]:
                places = [
                    position + (taken.index(other) < when)
                    for position, other in enumerate(step.read if step.after.node == receiver else ())
                    if other.after.letters[receiver] == letter
                    or (self._rules.ordered and other.after.node == sender and taken.index(other) > when)
                ]
                if places:
                    step.read.insert(places[0], sent)
                    step.read[:] = self._in_order(step.read, sender)
                    break

    def _in_order(self, read: list[_Step], sender: int) -> list[_Step]:
        if not self._rules.ordered:
            return read
        own = iter(sorted((each for each in read if each.after.node == sender), key=self._taken.index))
        return [next(own) if each.after.node == sender else each for each in read]

    def script(self) -> Script:
        names, size = self._names, len(self._names)
        rounds, latest, counts = dict[_Step, int](), dict[int, _Step](), Counter[int]()
        for step in self._taken:
            rounds[step], latest[step.after.node] = counts[step.after.node], step
            counts[step.after.node] += 1
        unread = set(self._unread())
        faults: list[dict[str, Any]] = []
        schedule: list[dict[str, Any]] = []
        story, states = [], dict[int, Local]()
        for tick, step in enumerate(self._taken, 1 - size):
            node = step.after.node
            if tick > 0:
                read = [f"{names[sent.after.node]}@{rounds[sent]}" for sent in step.read]
                schedule.append({"step": names[node]} | ({"read": read} if read else {}))
                story.append(f"Step {tick}: {self._words(step, read, states[node])}.")
            states[node], last_words = step.after, node in self._crashes and step is latest[node]
            for receiver in step.after.letters:
                if receiver in step.lost_to or (last_words and (step, receiver) in unread):
                    faults.append({"drop": [names[node], names[receiver]], "at": 0, "sent_in": rounds[step]})
                    story.append(f"{names[node]}@{rounds[step]} is lost on its way to {names[receiver]}.")
            for crashing in (each for each, after in self._crashes.items() if after is step):
                faults.append({"crash": names[crashing], "at": max(tick, 0) + 1})
                story.append(f"{names[crashing]} crashes.")
        if self._crashes and not schedule:  # or else the clocks could start a step before the crash
            others = (
                name for node, name in enumerate(names) if states[node].live and node not in self._crashes
            )
            schedule = [{"step": name} for name in others][:1]
        return Script({"faults": faults, "schedule": schedule}, story or ["It takes no order of steps."])

    def _words(self, step: _Step, read: list[str], before: Local) -> str:
        after, letters = step.after, self._steps.letters
        messages = (letters[sent.after.letters[after.node]][1] for sent in step.read)
        heard = ", ".join(
            f"{name} ({_fields(shown(each))})" for name, each in zip(read, messages, strict=True)
        )
        words = f"{self._names[after.node]} reads {heard.replace(' ()', '') or 'nothing'}"
        if after.raised:
            return f"{words}, and raises"
        old, new = shown(before.state), shown(after.state)
        if changed := {name: new[name] for name in new if name not in old or not same(old[name], new[name])}:
            words += f", and now has {_fields(changed)}"
        elif after is before and after.letters:
            words += ", and sends again"
        return words if after.live else f"{words}, and halts"


def _fields(fields: dict[str, object]) -> str:
    return ", ".join(
        f"{name} = {text(plain(value), isinstance(value, Set))}" for name, value in fields.items()
    )
