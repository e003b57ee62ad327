"""What changes and faults do between two moments: to the picture's edges, and in words."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import Any

from sccagents.errors import visible
from sccagents.graphs.evolution import Link
from sccagents.results.cells import text
from sccagents.views.history import History
from sccagents.views.summary import listed

ROOM = 30


def links_in(entry: Mapping[str, Any], *kinds: str) -> list[Link]:
    """Those that a fault or a change names."""
    return [(tail, head) for kind in kinds for tail, head in entry.get(kind) or ()]


def cut_links(history: History, moment: int) -> set[Link]:
    return {
        link
        for fault in history.record.scenario.get("faults", ())
        if fault["at"] <= moment < (fault.get("until") or math.inf)
        for link in links_in(fault, "cut")
    }


def link_kinds(history: History, before: int, moment: int) -> dict[str, Set[Link]]:
    """The links that are drawn otherwise than plainly. Of two kinds, the later counts."""
    was, now = history.links(max(before, 0)), history.links(moment)
    return {
        "absent": history.edges.keys() - now - was if history.record.evolution else set(),
        "gone": was - now,
        "new": now - was,
        "cut": cut_links(history, moment) & now,
    }


def numbered(history: History, kinds: Mapping[str, Set[Link]]) -> dict[str, list[int]]:
    return {kind: sorted(map(history.edges.__getitem__, links)) for kind, links in kinds.items() if links}


def news(history: History, before: int, moment: int, routine: bool = True) -> str:
    """As in: new link 6 → 1; crash of 4. What is `routine` is a schedule, or links that switch."""
    told: defaultdict[str, list[str]] = defaultdict(list)
    for what, subject in (*_changes(history, before, moment, routine), *_faults(history, before, moment)):
        told[what].append(subject)
    words = [what.format(listed(who, len(who), room=ROOM)) for what, who in told.items()]
    return visible("; ".join([*(_scheduled(history, before, moment) if routine else ()), *words]))


def _scheduled(history: History, before: int, moment: int) -> Iterator[str]:
    """The step at position n of a schedule is taken in tick n."""
    schedule, first = history.record.scenario.get("schedule", []), max(before, 0)
    if steps := [
        f"node {entry['step']} reads {' and '.join(entry.get('read') or ['nothing'])}"
        for entry in schedule[first:moment]
    ]:
        which = f"step {first + 1}" if len(steps) == 1 else f"steps {first + 1} to {first + len(steps)}"
        yield f"scheduled {which} of {len(schedule)}, {listed(steps, len(steps), room=ROOM)}"


def recurring_links(history: History) -> set[Link]:
    changes = history.record.scenario.get("changes", ())
    return {link for change in changes if change.get("every") for link in links_in(change, "link", "unlink")}


def _changes(history: History, before: int, moment: int, routine: bool) -> Iterator[tuple[str, str]]:
    edits = history.edits(before, moment)
    leavers = {edit.node for edit in edits if edit.kind == "leave"}
    untold = set() if routine else recurring_links(history)
    for kind, node, head, value in edits:
        if kind == "value":
            yield "value {}", f"{node} " + ("as at first" if value is None else f"= {text(value)}")
        elif not head:
            yield "{} in" if kind == "join" else "{} out", f"node {node}"
        elif leavers.isdisjoint((node, head)) and (node, head) not in untold:
            yield "new link {}" if kind == "link" else "no link {}", f"{node} → {head}"


def _faults(history: History, before: int, moment: int) -> Iterator[tuple[str, str]]:
    for fault in history.record.scenario.get("faults", ()):
        for key, on_node, on_link in (("at", "crash of {}", "cut {}"), ("until", "restart of {}", "mend {}")):
            if fault.get(key) is not None and before < fault[key] <= moment:
                if fault.get("crash"):
                    yield on_node, fault["crash"]
                for tail, head in links_in(fault, "cut", "drop"):
                    yield on_link if fault.get("cut") else "drop {}", f"{tail} → {head}"
