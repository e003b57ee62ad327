"""A sweep file: a scenario with `sweep` and `repeats`, and the numbered runs that it stands for."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import networkx as nx

from sccagents.errors import InputError, quoted, suggestion
from sccagents.graphs.graph import Graph
from sccagents.results.cells import plain
from sccagents.results.saved import inline_graph
from sccagents.scenario.bundled import bundled_sweeps
from sccagents.scenario.graph_section import GraphSection
from sccagents.scenario.inputs import with_types
from sccagents.scenario.loader import Draft, load_draft
from sccagents.scenario.models import Network

MOST_RUNS = 1_000_000
_USERS_KEY = re.compile(r"(values|data|parameters|changes\.\d+\.value)\.", re.IGNORECASE)
"""Below these, keys are the user's own names, and keep their case."""
_EXAMPLE = "sweep: {graph.n: [100, 200], network.loss: [0, 0.1]}"


@dataclass(frozen=True)
class Grid:
    base: Draft
    axes: dict[str, list[Any]]
    repeats: int

    @property
    def combinations(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __len__(self) -> int:
        return self.combinations * self.repeats

    def values(self, run: int) -> dict[str, Any]:
        """Runs count from 0. The last key varies fastest, and a combination's repeats stand together."""
        chosen, rest = {}, run // self.repeats
        for key, choices in reversed(self.axes.items()):
            rest, position = divmod(rest, len(choices))
            chosen[key] = choices[position]
        return dict(reversed(chosen.items()))

    def draft(self, run: int) -> Draft:
        """The run's scenario, with the first repeat's seed. A fault in a swept value is at the key's line."""
        values = {key: value for key, value in self.values(run).items() if key != "engine"}
        values |= {key: with_types(values[key]) for key in values if key.partition(".")[0] == "data"}
        draft = self.base.changed(dict(sorted(values.items())))  # `graph` before `graph.n`
        lines = dict(draft.origin.lines)
        for key in values:
            path, line = tuple(key.split(".")), lines.get(("sweep", key), lines.get(("sweep",)))
            lines = {path[:depth]: line for depth in range(1, len(path))} | lines | {path: line}
        return Draft(draft.data, replace(draft.origin, lines=lines))


def label(value: Any) -> str:
    """A swept value as YAML would write it on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {label(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(label, value))}]" if isinstance(value, list) else str(value)


def open_grid(source: str | os.PathLike[str] | Mapping[str, Any]) -> Grid:
    draft = Draft(_as_typed(source)) if isinstance(source, Mapping) else load_draft(_path(source))
    if isinstance(source, Mapping) and "data" in source:  # the one key whose values keep their types
        draft = draft.changed({"data": plain(source["data"])})
    refuse = draft.origin.error
    if not draft.get("sweep") and not draft.get("repeats"):
        raise refuse((), f"nothing to sweep. Add `repeats: 10`, or keys to vary, as in {_EXAMPLE}")
    if not isinstance(swept := draft.get("sweep") or {}, dict):
        raise refuse(("sweep",), f"`sweep` takes keys, each with a list of values, as in {_EXAMPLE}")
    axes: dict[str, list[Any]] = {}
    for typed, choices in _dotted(swept):
        key = typed if _USERS_KEY.match(typed) else typed.lower()
        if not isinstance(choices, list) or not choices or not all(key.split(".")):
            raise refuse(("sweep", typed), f"{quoted(key)} needs a list of values, as in {_EXAMPLE}")
        for section, model in (("network", Network), ("graph", GraphSection)):
            if key in model.model_fields:
                raise refuse(
                    ("sweep", typed), f"{quoted(key)} belongs to `{section}`. Write {section}.{key}."
                )
        if key in axes:
            raise refuse(("sweep", typed), f"{quoted(key)} is swept twice. Join the two lists.")
        axes[key] = choices
    repeats = str(draft.get("repeats") or "1")
    if not (repeats.isascii() and repeats.isdecimal() and len(repeats) < 19 and int(repeats) > 0):
        raise refuse(("repeats",), f"`repeats` is {quoted(repeats)}. Write a whole number, at least 1.")
    base = {key: value for key, value in draft.data.items() if key.lower() not in ("sweep", "repeats")}
    grid = Grid(Draft(base, draft.origin), axes, int(repeats))
    if (runs := grid.combinations * grid.repeats) > MOST_RUNS:
        raise refuse(
            ("sweep",), f"{runs:,} runs are past the limit of {MOST_RUNS:,}. Use fewer values or repeats."
        )
    return grid


def _dotted(swept: dict[str, Any]) -> Iterable[tuple[str, Any]]:
    """`graph: {n: [1, 2]}` means `graph.n: [1, 2]`."""
    for key, choices in swept.items():
        if isinstance(choices, dict) and choices:
            yield from ((f"{key}.{inner}", each) for inner, each in _dotted(choices))
        else:
            yield key, choices


def _path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"cannot sweep a {type(source).__name__}. Give a path, or a dict of the file's keys."
        )
    path, known = Path(source), bundled_sweeps()
    if os.path.isfile(path) or (str(source) not in known and (path.suffix or os.path.lexists(path))):
        return path
    if str(source) not in known:
        raise InputError(
            f"no file or bundled sweep is called {quoted(source)}. {suggestion(str(source), known)}"
        )
    return known[str(source)]


def _as_typed(value: Any) -> Any:
    """Python data as the loader would give it, so that a dict and a file can be the same sweep."""
    if isinstance(value, nx.Graph):
        return inline_graph(Graph.from_networkx(value))
    if isinstance(value, Mapping):
        return {str(key): _as_typed(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        members = list(map(_as_typed, value))
        return sorted(members, key=label) if isinstance(value, Set) else members
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
