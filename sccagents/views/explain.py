"""One node's round in plain words: what it heard, and how its new state follows."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from sccagents.errors import counted
from sccagents.results.cells import text
from sccagents.results.record import Record
from sccagents.results.trace import Delivery
from sccagents.timeline.events import LinkEvent, SetValue
from sccagents.views.history import FRESH, History, KnownMaps
from sccagents.views.summary import clipped, listed, sought

ROOM = 28
"""About how many characters a set gets before it is shortened."""
MOST_HEARD = 5
LONGEST_VALUE = 70

_BOARD = ("paper", "literal", "journal")
_KNOWN = ("local", "gossip")


def _members(mask: int) -> Iterator[int]:
    """Lowest first, and lazily: a shortened set needs only the first few."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Explainer:
    """The sentences hold users' names as they are: each medium escapes them in its own way."""

    def __init__(self, record: Record, known: KnownMaps | None = None) -> None:
        self.history = History(record, known)
        self._report, self._trace, self._names = record.report, self.history.trace, record.graph.names
        self._set: Callable[[int], str] = cache(self._shortened)
        self._known: Callable[[int, int], str] = cache(self._known_map)
        protocol, fields = record.report.explain_as, self._trace.fields
        self._finds_sccs = protocol in _BOARD + _KNOWN and fields == ["x", "y", "z", "w"]
        self._adapts = protocol == "adaptive" and fields == ["x", "y", "z", "k_i"]
        self._sought = sought(record.report) if protocol == "extreme" and fields == ["y"] else None

    def lines(self, k: int, node: int) -> list[str]:
        return [*self.heard(k, node), *self.reasons(k, node)]

    def heard(self, k: int, node: int) -> list[str]:
        """The inbox, and what is missing from it."""
        history = self.history
        if k == 0 or history.status(k, node) != "running":
            return []
        mail, inbox = history.mail(k, node), history.inbox(k, node)
        shown = inbox if len(inbox) <= MOST_HEARD else inbox[: MOST_HEARD - 1]
        lines = [self._message(delivery, k, shown[:place]) for place, delivery in enumerate(shown)]
        if rest := inbox[len(shown) :]:
            lines.append(f"Heard {len(rest):,} more, from {self._nodes(each.sender for each in rest)}.")
        if lost := [each.sender for each in mail if each.fate == "lost"]:
            lines.append(f"Lost on the way: {counted(len(lost), 'message')} from {self._nodes(lost)}.")
        senders = history.senders(k, node)
        if self._report.synchronizer != "none" and len(inbox) != len(senders):
            lines += self._silences(k, sorted(set(senders) - {each.sender for each in mail}))
        if not inbox:
            has = "has" if history.record.timeline.graph.is_static else "had"
            lines.insert(0, "Heard nothing." if senders else f"Heard nothing: it {has} no in-neighbours.")
        return lines

    def reasons(self, k: int, node: int) -> list[str]:
        """How the state follows, or why the node took no step."""
        status = self.history.status(k, node)
        if status not in ("running", *FRESH):
            return [self._absence(status, k, node)]
        if k == 0 or status in FRESH:
            return self._start(k, node, status) + self._ending(k, node)
        if self._finds_sccs:
            lines = self._steps(k, node)
        elif self._adapts:
            lines = self._rebuilding(k, node)
        elif self._sought:
            lines = [self._extreme(k, node)]
        else:
            lines = self._changes(k, node)
        return [*self._seen(k, node), *lines, *self._ending(k, node)]

    def _shortened(self, mask: int) -> str:
        return "{" + listed(map(self._names.__getitem__, _members(mask)), mask.bit_count(), ",", ROOM) + "}"

    def _nodes(self, nodes: Iterable[int]) -> str:
        distinct = sorted(set(nodes))
        return listed(map(self._names.__getitem__, distinct), len(distinct), room=ROOM)

    def _cell(self, k: int, field: str, node: int) -> str:
        mask = self.history.mask(k, field, node)
        return clipped(self._trace.text(k, field, node), LONGEST_VALUE) if mask is None else self._set(mask)

    def _state(self, k: int, node: int, fields: Iterable[str]) -> str:
        return ", ".join([f"{field} = {self._cell(k, field, node)}" for field in fields]) or "no fields"

    def _message(self, delivery: Delivery, k: int, earlier: list[Delivery]) -> str:
        sender, sent_in = delivery.sender, delivery.round
        origin = self._names[sender] + ("" if sent_in == k - 1 else f" (its round {sent_in})")
        if any((each.sender, each.round) == (sender, sent_in) for each in earlier):
            return f"Heard from {origin} again: a duplicate."
        if delivery.content is not None:
            return f"Heard from {origin}: {clipped(delivery.content, 2 * LONGEST_VALUE)}."
        if self._finds_sccs and self._report.explain_as in _KNOWN:
            return f"Heard from {origin}: known = {self._known(sent_in, sender)}."
        if self._adapts:
            return f"Heard from {origin}: the hops and y of each of {self._cell(sent_in, 'x', sender)}."
        fields = "xy" if self._finds_sccs else self._trace.fields
        return f"Heard from {origin}: {self._state(sent_in, sender, fields)}."

    def _silences(self, k: int, senders: list[int]) -> Iterator[str]:
        statuses = [self.history.status(k - 1, sender) for sender in senders]
        for status in ("halted", "crashed"):
            if silent := [sender for sender, its in zip(senders, statuses, strict=True) if its == status]:
                yield f"Nothing from {self._nodes(silent)}, which had {status}."

    def _seen(self, k: int, node: int) -> Iterator[str]:
        """The changes that show at the node for the first time in this step."""
        history, name = self.history, self._names[node]
        if history.record.timeline.graph.is_static:
            return
        before, moment = history.moment(k - 1, node), history.moment(k, node)
        edits = history.edits(before, moment)
        touched = sorted({edit.link for edit in edits if isinstance(edit, LinkEvent) and name in edit.link})
        for what, there in (("gained", True), ("lost", False)) if touched else ():
            was, now = history.links(before), history.links(moment)
            links = [link for link in touched if (link in now) == there != (link in was)]
            ways = [
                f"{way} {listed(others, len(others), room=ROOM)}"
                for way, end in (("from", 0), ("to", 1))
                if (others := [link[end] for link in links if link[end] != name])
            ]
            if ways:
                yield f"It has {what} {'a link' if len(links) == 1 else 'links'} {' and '.join(ways)}."
        for value in [edit.value for edit in edits if isinstance(edit, SetValue) and edit.node == name][-1:]:
            yield f"Its own value is now {'as at first' if value is None else text(value)}."

    def _absence(self, status: str, k: int, node: int) -> str:
        if status == "not joined":
            return "It has not joined the network yet."
        event = self.history.last_event(k, node)
        if status in ("crashed", "left") and event:
            moment = f"in round {event.round}" if self.history.barrier else f"at tick {event.time:g}"
            return f"It {status} {moment}, so it hears and sends nothing. Its last values are shown."
        last = self.history.latest(k, node)
        if status == "halted":
            return f"It halted in round {last}, so it takes no step and keeps its values."
        if status == "stalled":
            awaited = self._report.waiting[self._names[node]]
            return f"It is stalled after round {last}: it waits for {listed(awaited, len(awaited))} for ever."
        return f"The run ended when it had reached round {last}. Its last values are shown."

    def _start(self, k: int, node: int, status: str) -> list[str]:
        state = self._state(k, node, self._trace.fields)
        if status == "joined":
            return [f"It joins the network, and starts with {state}."]
        if k:
            return ["It restarts after a crash, and has forgotten all it knew.", f"It is back at {state}."]
        if self._finds_sccs:
            return [f"It starts with {state}.", "It knows only itself, and has heard nothing yet."]
        return [f"It starts with {state}."]

    def _pairs(self, mask: int, value: Callable[[int], object]) -> str:
        pairs = (f"{self._names[member]}:{value(member)}" for member in _members(mask))
        return "{" + listed(pairs, mask.bit_count(), ", ", ROOM + 10) + "}"

    def _known_map(self, k: int, node: int) -> str:
        return self._pairs(self.history.mask(k, "x", node) or 0, self.history.known(k, node).item)

    def _steps(self, k: int, node: int) -> list[str]:
        history, trace, protocol = self.history, self._trace, self._report.explain_as
        x, old_x, z, old_z = (history.mask(at, field, node) or 0 for field in "xz" for at in (k, k - 1))
        y, old_y, w = trace.value(k, "y", node), trace.value(k - 1, "y", node), trace.value(k, "w", node)
        if x != old_x:
            union = f"its old x joined with what it heard, which adds {self._set(x & ~old_x)}"
        else:
            union = "unchanged, since it heard of no new node"
        members = "the members of x that" if z else "no member of x"
        if protocol in _BOARD:
            board = self._pairs(x, lambda member: trace.row(k - 1, member).get("y"))
            matches = f"{members} had y = {y} in round {k - 1}. The board shows {board}"
        else:
            history.known(k, node)
            merged = self._pairs(x, history.merged(k, node).item)
            matches = f"{members} {'have' if z else 'has'} the value {y} in the merged known = {merged}"
        if y != old_y:
            stillness = f"y changed from {old_y} to {y}"
        elif protocol != "journal":
            stillness = f"y stayed at {y}"
        elif w:
            stillness = f"y stayed at {y}, and the size of z at {z.bit_count()}"
        else:
            stillness = f"y stayed at {y}, but the size of z went from {old_z.bit_count()} to {z.bit_count()}"
        return [
            f"x = {self._set(x)}: {union}.",
            f"y = {y}: the size of x.",
            f"z = {self._set(z)}: {matches}.",
            f"w = {w}: {stillness}.",
        ]

    def _rebuilding(self, k: int, node: int) -> list[str]:
        x, old_x, z = (
            self.history.mask(at, field, node) or 0 for at, field in ((k, "x"), (k - 1, "x"), (k, "z"))
        )
        y, k_i = (self._cell(k, field, node) for field in ("y", "k_i"))
        moves = "".join(
            f" {verb} {self._set(mask)}."
            for verb, mask in (("It adds", x & ~old_x), ("It drops", old_x & ~x))
            if mask
        )
        return [
            f"x = {self._set(x)}: itself and all it hears of, up to the first gap in the hops.{moves}",
            f"y = {y}: the size of x.",
            f"z = {self._set(z)}: the members of x whose y, as last heard, is {y}.",
            f"k_i = {k_i}: one more than the most hops from a member of x.",
        ]

    def _extreme(self, k: int, node: int) -> str:
        trace, inbox = self._trace, self.history.inbox(k, node)
        y, old = trace.value(k, "y", node), trace.value(k - 1, "y", node)
        better, best = ("larger", "largest") if self._sought == "maximum" else ("smaller", "smallest")
        if y == old:
            return f"y = {text(y)}: unchanged, since it heard nothing {better}."
        if senders := [each.sender for each in inbox if trace.value(each.round, "y", each.sender) == y]:
            origin = self._nodes(senders)
            return f"y = {text(y)}: the {best} value heard, from {origin}. It beats its own {text(old)}."
        return f"y = {text(y)}: its own new value, which beats {text(old)}."

    def _changes(self, k: int, node: int) -> list[str]:
        lines, still = [], []
        for field in self._trace.fields:
            if self._trace.changed(k, field, node):
                lines.append(
                    f"{field} changed from {self._cell(k - 1, field, node)} to {self._cell(k, field, node)}."
                )
            else:
                still.append(field)
        return [*lines, f"Unchanged: {self._state(k, node, still)}."] if still else lines

    def _ending(self, k: int, node: int) -> list[str]:
        report, history = self._report, self.history
        stepped = self._finds_sccs and k > 0 and self._trace.value(k, "w", node) is True
        if stepped and report.explain_as in ("literal", "journal"):
            return ["It halts, because w is True. Its last y stays on the board."]
        if stepped and report.explain_as == "local":
            if news := np.flatnonzero(history.known(k, node) != history.known(k - 1, node)).tolist():
                return [f"It goes on, because known changed for {self._nodes(news)}."]
            return ["It halts, because the round left known unchanged."]
        if history.halts(k, node):
            return ["It halts."]
        if k == report.rounds and report.ended == "halted" and "global stop" in report.uses:
            return ["Every running node now has w = True, so all stop." if stepped else "All nodes now stop."]
        return (
            ["It goes on until w is True at every node."] if stepped and report.explain_as == "paper" else []
        )
