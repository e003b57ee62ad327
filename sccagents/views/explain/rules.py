"""Each class here words the steps of one family of protocols, and can check that a step follows its rules."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from typing import NamedTuple, assert_never

import numpy as np
from pydantic import JsonValue

from sccagents.results.trace import Delivery
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.clock import Ending
from sccagents.timeline.status import Status
from sccagents.views.explain.known_maps import KnownMaps
from sccagents.views.explain.phrases import Phrases


class Rules:
    """The generic rules fit every step, because they only say which fields changed.

    In a subclass, `message`, `step` and `ending` may be used only for a step that the rules `fit`.
    """

    reads_lies = False
    """Whether these rules read a false message itself, and not its sender's row."""

    def __init__(self, index: TraceIndex, phrases: Phrases) -> None:
        self.index = index
        self.trace = index.trace
        self.phrases = phrases

    def fit(self, k: int, node: int) -> bool:
        """Say whether the trace bears out what these rules would say of the node's round k."""
        return True

    def fit_start(self, k: int, node: int) -> bool:
        """Say whether these rules can word the message of a node that starts afresh in round k."""
        return True

    def remarks_on_start(self, node: int) -> list[str]:
        """Say what the node's state of round 0 means."""
        return []

    def message(self, sent_in: int, sender: int) -> str:
        """Say what a message holds, if it was taken from its sender's state."""
        return self.phrases.state(sent_in, sender, self.trace.fields)

    def step(self, k: int, node: int) -> list[str]:
        """Say how each field of the node's state of round k came about."""
        lines = []
        unchanged = []
        for field in self.trace.fields:
            if self.trace.changed(k, field, node):
                old = self.phrases.cell(k - 1, field, node)
                lines.append(f"{field} changed from {old} to {self.phrases.cell(k, field, node)}.")
            else:
                unchanged.append(field)
        if unchanged:
            lines.append(f"Unchanged: {self.phrases.state(k, node, unchanged)}.")
        return lines

    def ending(self, k: int, node: int) -> list[str]:
        """Say whether the node stops after round k."""
        if self.index.standings.in_round(k, node).halts:
            return ["It halts."]
        return ["All nodes now stop."] if self._all_stop_in(k) else []

    def _all_stop_in(self, k: int) -> bool:
        report = self.index.report
        return k == report.rounds and report.ended is Ending.HALTED and "global stop" in report.uses


class _SccRow(NamedTuple):
    """The paper's x, y and z at one node in one round. The two sets are masks."""

    x: int
    y: int
    z: int


def _scc_row(index: TraceIndex, k: int, node: int) -> _SccRow | None:
    """Read x, y and z. Give None unless x and z are sets of nodes, and y is a whole number."""
    x = index.mask(k, "x", node)
    y = index.trace.row(k, node).get("y")
    z = index.mask(k, "z", node)
    if x is None or z is None or type(y) is not int:
        return None
    return _SccRow(x, y, z)


def _checked_scc_row(index: TraceIndex, k: int, node: int) -> _SccRow:
    """Read x, y and z of a row that `fit` has accepted."""
    row = _scc_row(index, k, node)
    assert row
    return row


class _Algorithm1Rules(Rules, ABC):
    """These are Steps 1 to 4 of the paper's Algorithm 1. A subclass says where Step 3 finds each y."""

    def fit(self, k: int, node: int) -> bool:
        new = _scc_row(self.index, k, node)
        old = _scc_row(self.index, k - 1, node)
        if not (new and old):
            return False
        union = old.x
        for delivery in self.index.inbox(k, node):
            union |= self.index.mask(delivery.round, "x", delivery.sender) or 0
        return (
            new.x == union
            and new.y == new.x.bit_count()
            and new.z == new.x & self._nodes_with(new.y, k, node)
            and self.trace.value(k, "w", node) is self._w_by_rule(old, new)
        )

    def fit_start(self, k: int, node: int) -> bool:
        return _scc_row(self.index, k, node) is not None

    def remarks_on_start(self, node: int) -> list[str]:
        knows_only_itself = self.index.mask(0, "x", node) == 1 << node
        return ["It knows only itself, and has heard nothing yet."] if knows_only_itself else []

    def step(self, k: int, node: int) -> list[str]:
        new = _checked_scc_row(self.index, k, node)
        old = _checked_scc_row(self.index, k - 1, node)
        if new.x == old.x:
            why_x = "unchanged, since it heard of no new node"
        else:
            why_x = f"its old x joined with what it heard, which adds {self.phrases.node_set(new.x & ~old.x)}"
        members = "the members of x that" if new.z else "no member of x"
        return [
            f"x = {self.phrases.node_set(new.x)}: {why_x}.",
            f"y = {new.y}: the size of x.",
            f"z = {self.phrases.node_set(new.z)}: {members} {self._test_for_z(new, k, node)}.",
            f"w = {self._w_by_rule(old, new)}: {self._why_w(old, new)}.",
        ]

    @abstractmethod
    def _nodes_with(self, y: int, k: int, node: int) -> int:
        """Give the mask of the nodes that have this y, as far as the node can tell in round k."""

    @abstractmethod
    def _test_for_z(self, new: _SccRow, k: int, node: int) -> str:
        """Word the test that a member of x must pass to be in z."""

    def _w_by_rule(self, old: _SccRow, new: _SccRow) -> bool:
        return new.y == old.y

    def _why_w(self, old: _SccRow, new: _SccRow) -> str:
        return f"y stayed at {new.y}" if new.y == old.y else f"y changed from {old.y} to {new.y}"

    def _has_w(self, k: int, node: int) -> bool:
        return self.trace.value(k, "w", node) is True


class _BoardRules(_Algorithm1Rules):
    """Step 3 reads the board, which holds every node's y of the round before."""

    def __init__(self, index: TraceIndex, phrases: Phrases) -> None:
        super().__init__(index, phrases)
        self._boards: dict[int, defaultdict[int, int]] = {}
        """For each round, the mask of the nodes that have each y."""

    def message(self, sent_in: int, sender: int) -> str:
        return self.phrases.state(sent_in, sender, ["x", "y"])

    def _nodes_with(self, y: int, k: int, node: int) -> int:
        if k - 1 not in self._boards:
            board = self._boards[k - 1] = defaultdict(int)
            for other in self.index.nodes:
                posted = self.trace.row(k - 1, other).get("y")
                if isinstance(posted, int):
                    board[posted] |= 1 << other
        return self._boards[k - 1].get(y, 0)

    def _test_for_z(self, new: _SccRow, k: int, node: int) -> str:
        board = self.phrases.node_map(new.x, lambda member: self.trace.row(k - 1, member).get("y"))
        return f"had y = {new.y} in round {k - 1}. The board shows {board}"


class _PaperRules(_BoardRules):
    """All nodes stop together, once w is True at each of them."""

    def ending(self, k: int, node: int) -> list[str]:
        standings = self.index.standings
        halts = standings.in_round(k, node).halts
        if self._has_w(k, node) and "global stop" in self.index.report.uses and not halts:
            if not self._all_stop_in(k):
                return ["It goes on until w is True at every node."]
            running = (other for other in self.index.nodes if standings.status(k, other) is Status.RUNNING)
            if all(self._has_w(k, other) for other in running):
                return ["Every running node now has w = True, so all stop."]
        return super().ending(k, node)


class _LiteralRules(_BoardRules):
    """Each node halts as soon as its own w is True."""

    def ending(self, k: int, node: int) -> list[str]:
        if self._has_w(k, node) and self.index.standings.in_round(k, node).halts:
            return ["It halts, because w is True. Its last y stays on the board."]
        return super().ending(k, node)


class _JournalRules(_LiteralRules):
    """A node's w is True only if both y and the size of z stayed the same."""

    def _w_by_rule(self, old: _SccRow, new: _SccRow) -> bool:
        return new.y == old.y and new.z.bit_count() == old.z.bit_count()

    def _why_w(self, old: _SccRow, new: _SccRow) -> str:
        about_y = super()._why_w(old, new)
        if new.y != old.y:
            return about_y
        if self._w_by_rule(old, new):
            return f"{about_y}, and the size of z at {new.z.bit_count()}"
        return f"{about_y}, but the size of z went from {old.z.bit_count()} to {new.z.bit_count()}"


class _GossipRules(_Algorithm1Rules):
    """Step 3 reads the node's own map `known`, which it merges from the maps of its in-neighbours."""

    def __init__(self, index: TraceIndex, phrases: Phrases, known: KnownMaps | None) -> None:
        super().__init__(index, phrases)
        self._known = known or KnownMaps(len(index.nodes))
        self._messages: dict[tuple[int, int], str] = {}

    def message(self, sent_in: int, sender: int) -> str:
        if (sent_in, sender) not in self._messages:
            x = self.index.mask(sent_in, "x", sender) or 0
            known = self._known.after_step(self.index, sent_in, sender)
            self._messages[sent_in, sender] = f"known = {self.phrases.node_map(x, known.item)}"
        return self._messages[sent_in, sender]

    def _nodes_with(self, y: int, k: int, node: int) -> int:
        has_y = self._known.merged(self.index, k, node) == y
        return int.from_bytes(np.packbits(has_y, bitorder="little").tobytes(), "little")

    def _test_for_z(self, new: _SccRow, k: int, node: int) -> str:
        merged = self.phrases.node_map(new.x, self._known.merged(self.index, k, node).item)
        return f"{'have' if new.z else 'has'} the value {new.y} in the merged known = {merged}"


class _LocalRules(_GossipRules):
    """A node halts when a round leaves its map `known` unchanged."""

    def ending(self, k: int, node: int) -> list[str]:
        if self._has_w(k, node):
            new = self._known.after_step(self.index, k, node)
            old = self._known.after_step(self.index, k - 1, node)
            changed = np.flatnonzero(new != old).tolist()
            halts = self.index.standings.in_round(k, node).halts
            if changed and not halts:
                return [f"It goes on, because known changed for {self.phrases.node_list(changed)}."]
            if halts and not changed:
                return ["It halts, because the round left known unchanged."]
        return super().ending(k, node)


class _AdaptiveRules(Rules):
    """A node rebuilds its state from its in-neighbours' routes. The trace hides those routes."""

    def fit(self, k: int, node: int) -> bool:
        new = _scc_row(self.index, k, node)
        k_i = self.trace.value(k, "k_i", node)
        if not (new and _scc_row(self.index, k - 1, node) and isinstance(k_i, int)):
            return False
        z_is_within_x = new.z & ~new.x == 0
        z_holds_node = new.z >> node & 1 == 1
        return new.y == new.x.bit_count() and z_is_within_x and z_holds_node and 1 <= k_i <= new.y

    def message(self, sent_in: int, sender: int) -> str:
        return f"hops and y of {self.phrases.cell(sent_in, 'x', sender)}"

    def step(self, k: int, node: int) -> list[str]:
        new = _checked_scc_row(self.index, k, node)
        old = _checked_scc_row(self.index, k - 1, node)
        node_set = self.phrases.node_set
        about_x = f"x = {node_set(new.x)}: itself and all it hears of, up to the first gap in the hops."
        for verb, mask in (("adds", new.x & ~old.x), ("drops", old.x & ~new.x)):
            if mask:
                about_x += f" It {verb} {node_set(mask)}."
        return [
            about_x,
            f"y = {new.y}: the size of x.",
            f"z = {node_set(new.z)}: the members of x whose y, as last heard, is {new.y}.",
            f"k_i = {self.phrases.cell(k, 'k_i', node)}: one more than the most hops from a member of x.",
        ]


class _ExtremeRules(Rules):
    """A node keeps the largest y that it has had or heard, or the smallest if it seeks the minimum."""

    reads_lies = True

    def __init__(self, index: TraceIndex, phrases: Phrases) -> None:
        super().__init__(index, phrases)
        self._seeks_maximum = index.report.consensus_goal == "maximum"

    def fit(self, k: int, node: int) -> bool:
        y = self.trace.value(k, "y", node)
        candidates = [self.trace.value(k - 1, "y", node)]
        candidates += map(self._y_heard, self.index.inbox(k, node))
        numbers = [value for value in candidates if isinstance(value, int | float)]
        if not isinstance(y, int | float) or len(numbers) < len(candidates):
            return False
        best = max(numbers) if self._seeks_maximum else min(numbers)
        beats_all = y > best if self._seeks_maximum else y < best
        return y == best or (beats_all and self._may_be_own_value(y, k, node))

    def _y_heard(self, delivery: Delivery) -> JsonValue:
        if delivery.noisy:
            return delivery.noisy.get("y")
        if isinstance(delivery.fields, dict) and "y" in self.index.fields_lied_about(delivery):
            return delivery.fields.get("y")
        return self.trace.value(delivery.round, "y", delivery.sender)

    def _may_be_own_value(self, y: float, k: int, node: int) -> bool:
        """Say whether a change has set the node's value to y, or has set it back to its first value."""
        first_set = self.index.timeline.graph.first_set
        name = self.index.graph.names[node]
        earliest = min(first_set.get((name, value), math.inf) for value in (y, None))
        return earliest <= self.index.clock.time_of_step(k, node)

    def step(self, k: int, node: int) -> list[str]:
        y = self.trace.value(k, "y", node)
        old = self.trace.value(k - 1, "y", node)
        new_text = self.phrases.cell(k, "y", node)
        old_text = self.phrases.cell(k - 1, "y", node)
        if y == old:
            better = "larger" if self._seeks_maximum else "smaller"
            return [f"y = {new_text}: unchanged, since it heard nothing {better}."]
        inbox = self.index.inbox(k, node)
        senders = [each.sender for each in inbox if self._y_heard(each) == y]
        if not senders:
            return [f"y = {new_text}: its own new value, which beats {old_text}."]
        best = "largest" if self._seeks_maximum else "smallest"
        origin = self.phrases.node_list(senders)
        return [f"y = {new_text}: the {best} value heard, from {origin}. It beats its own {old_text}."]


def declared_rules(index: TraceIndex, phrases: Phrases, known: KnownMaps | None) -> Rules:
    """Give the rules that `explain_as` names, or the generic ones if the trace has other fields."""
    rules: Rules
    fields = ["x", "y", "z", "w"]
    match index.report.explain_as:
        case "paper":
            rules = _PaperRules(index, phrases)
        case "literal":
            rules = _LiteralRules(index, phrases)
        case "journal":
            rules = _JournalRules(index, phrases)
        case "gossip":
            rules = _GossipRules(index, phrases, known)
        case "local":
            rules = _LocalRules(index, phrases, known)
        case "adaptive":
            rules = _AdaptiveRules(index, phrases)
            fields = ["x", "y", "z", "k_i"]
        case "extreme":
            rules = _ExtremeRules(index, phrases) if index.report.consensus_goal else Rules(index, phrases)
            fields = ["y"]
        case None:
            rules = Rules(index, phrases)
        case unknown:
            assert_never(unknown)
    return rules if index.trace.fields == fields else Rules(index, phrases)
