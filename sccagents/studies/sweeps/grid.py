"""Reads a sweep file, which is a scenario with `sweep`, `repeats` and `laws`, and numbers its runs."""

from __future__ import annotations

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx as nx

from sccagents.errors import InputError, quoted, suggestion
from sccagents.graphs.graph import Graph
from sccagents.graphs.numbers import with_types
from sccagents.results.cells import plain
from sccagents.results.stored_graph import inline_graph
from sccagents.scenario.bundled import bundled_sweeps
from sccagents.scenario.graph_section import GraphSection
from sccagents.scenario.loader import Draft, load_draft
from sccagents.studies.sweeps.laws import Law, read_laws
from sccagents.timeline.network_settings import NetworkSettings

MOST_RUNS = 1_000_000

_CASE_SENSITIVE_PREFIX = re.compile(
    r"(values|data|parameters|network\.links|changes\.\d+\.value)\.", re.IGNORECASE
)
"""A key with this prefix ends in a name that the user chose, so its letter case matters."""
_EXAMPLE = "sweep: {graph.n: [100, 200], network.loss: [0, 0.1]}"


@dataclass(frozen=True)
class Grid:
    """All the runs of a sweep, numbered from 0.

    The repeats of one combination have consecutive numbers, and the last swept key varies fastest.
    """

    base: Draft
    """The scenario without `sweep`, `repeats` and `laws`."""
    axes: dict[str, list[Any]]
    """The values of each swept key. A key is a dotted path, such as `graph.n`."""
    repeats: int
    """The number of seeds with which each combination is run."""
    laws: Mapping[str, Law] = field(default_factory=dict)
    """What theory predicts for the means of some columns. No run depends on it."""

    @property
    def combinations(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __len__(self) -> int:
        return self.combinations * self.repeats

    def first_repeats(self) -> range:
        """Return the number of the first run of each combination."""
        return range(0, len(self), self.repeats)

    def seed_offset(self, run: int) -> int:
        """Return the number that a run adds to its scenario's seed, so that the repeats differ."""
        return run % self.repeats

    def values(self, run: int) -> dict[str, Any]:
        """Return the value that each swept key has in a run."""
        chosen = {}
        combination = run // self.repeats
        for key, choices in reversed(self.axes.items()):
            combination, position = divmod(combination, len(choices))
            chosen[key] = choices[position]
        return {key: chosen[key] for key in self.axes}

    def draft(self, run: int) -> Draft:
        """Return the scenario of a run, not yet validated and without its seed offset."""
        values = self.values(run)
        values.pop("engine", None)  # The engine can be swept, but it is not a key of a scenario.
        for key, value in values.items():
            if key.partition(".")[0] == "data":
                values[key] = with_types(value)
        # Sorting sets `graph` before `graph.n`, which it would otherwise overwrite.
        draft = self.base.changed(dict(sorted(values.items())))
        return _with_lines_of_swept_keys(draft, values)


def _with_lines_of_swept_keys(draft: Draft, swept_keys: Iterable[str]) -> Draft:
    """Return a draft whose errors about a swept value point to that key's line under `sweep`."""
    lines = dict(draft.origin.lines)
    for key in swept_keys:
        line = lines.get(("sweep", key), lines.get(("sweep",)))
        path = tuple(key.split("."))
        for depth in range(1, len(path)):
            lines.setdefault(path[:depth], line)
        lines[path] = line
    return Draft(draft.data, replace(draft.origin, lines=lines))


def label(value: Any) -> str:
    """Return a swept value as YAML would write it on one line."""
    if isinstance(value, dict):
        entries = [f"{key}: {label(item)}" for key, item in value.items()]
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(label, value)) + "]"
    return str(value)


def canonical(value: str | None) -> object:
    """Return what a swept value's label stands for, so that 0.1 and 0.10 count as the same value."""
    if re.match("0[0-9]", value or ""):  # this is a name, such as that of the node 007
        return value
    for kind in (int, float):
        with suppress(ValueError, TypeError):
            number = kind(value or "")
            return number if number == number else value
    return value


def open_grid(source: str | os.PathLike[str] | Mapping[str, Any]) -> Grid:
    """Read and check a sweep. The source is a file, the name of a bundled sweep, or a dict of its keys."""
    draft = _draft_from_dict(source) if isinstance(source, Mapping) else load_draft(_find_file(source))
    if not draft.get("sweep") and not draft.get("repeats"):
        raise draft.origin.error(
            (), f"nothing to sweep. Add `repeats: 10`, or keys to vary, as in {_EXAMPLE}"
        )
    scenario_keys = {
        key: value for key, value in draft.data.items() if key.lower() not in ("sweep", "repeats", "laws")
    }
    grid = Grid(
        Draft(scenario_keys, draft.origin), _read_axes(draft), _read_repeats(draft), dict(read_laws(draft))
    )
    return within_limit(grid)


def within_limit(grid: Grid) -> Grid:
    """Return the grid, unless it has too many runs."""
    run_count = grid.combinations * grid.repeats  # This may be too large for `len`.
    if run_count > MOST_RUNS:
        message = f"{run_count:,} runs are past the limit of {MOST_RUNS:,}. Use fewer values or repeats."
        raise grid.base.origin.error(("sweep",), message)
    return grid


def warnings_of_copies(grid: Grid) -> Iterator[str]:
    """Warn of each cause for which some runs have the same settings and the same seed as others."""
    effect = "Such copies stay in runs.csv, but count once in the means and the figures."
    for key, choices in grid.axes.items():
        counts = Counter(canonical(label(choice)) for choice in choices)
        twice = next((choice for choice in choices if counts[canonical(label(choice))] > 1), None)
        if twice is not None:
            yield f"{quoted(key)} lists {quoted(label(twice))} twice, so its runs are copies. {effect}"
    seeds = sorted(
        {seed for seed in map(canonical, map(label, grid.axes.get("seed", ()))) if isinstance(seed, int)}
    )
    copies = sum(max(grid.repeats - (later - earlier), 0) for earlier, later in pairwise(seeds))
    if copies:
        yield (
            f"`seed` is swept, and `repeats` adds 0 to {grid.repeats - 1:,} to each seed, so {copies:,} "
            f"of every {len(seeds) * grid.repeats:,} runs repeat another's seed. "
            f"{effect} Use `repeats` alone, or seeds that are {grid.repeats:,} apart."
        )


def _read_axes(draft: Draft) -> dict[str, list[Any]]:
    """Check the key `sweep`, and return the values of each swept key."""
    swept = draft.get("sweep") or {}
    if not isinstance(swept, dict):
        raise draft.origin.error(
            ("sweep",), f"`sweep` takes keys, each with a list of values, as in {_EXAMPLE}"
        )
    axes: dict[str, list[Any]] = {}
    for written_key, choices in _flatten(swept):
        key = written_key if _CASE_SENSITIVE_PREFIX.match(written_key) else written_key.lower()
        place = ("sweep", written_key)
        if not isinstance(choices, list) or not choices or "" in key.split("."):
            raise draft.origin.error(place, f"{quoted(key)} needs a list of values, as in {_EXAMPLE}")
        for section, model in (("network", NetworkSettings), ("graph", GraphSection)):
            if key in model.model_fields:
                raise draft.origin.error(
                    place, f"{quoted(key)} belongs to `{section}`. Write {section}.{key}."
                )
        if key in axes:
            raise draft.origin.error(place, f"{quoted(key)} is swept twice. Join the two lists.")
        axes[key] = choices
    return axes


def _read_repeats(draft: Draft) -> int:
    """Check the key `repeats`, and return its number."""
    written = str(draft.get("repeats") or "1")
    if not re.fullmatch(r"[0-9]{1,18}", written) or int(written) == 0:
        message = f"`repeats` is {quoted(written)}. Write a whole number, at least 1."
        raise draft.origin.error(("repeats",), message)
    return int(written)


def _flatten(swept: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each swept key with its values. Nested keys are joined, so `graph: {n: [1]}` gives `graph.n`."""
    for key, value in swept.items():
        if isinstance(value, dict) and value:
            for inner_key, choices in _flatten(value):
                yield f"{key}.{inner_key}", choices
        else:
            yield key, value


def _find_file(source: object) -> Path:
    """Return the file that a path or a bundled sweep's name stands for. The user's own file comes first."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"cannot sweep a value of type {type(source).__name__}. Give a path, or a dict of keys."
        )
    path = Path(source)
    if os.path.isfile(path):
        return path
    name = str(source)
    bundled = bundled_sweeps()
    if name in bundled:
        return bundled[name]
    if path.suffix or os.path.lexists(path):
        return path  # The loader will say why it cannot be read.
    raise InputError(f"no file or bundled sweep is called {quoted(source)}. {suggestion(name, bundled)}")


def _draft_from_dict(keys: Mapping[str, Any]) -> Draft:
    """Return the draft that a file with these keys would give, so that both count as the same sweep."""
    draft = Draft(_as_loaded(keys))
    if "data" in keys:  # Only under `data` does the loader keep the types of values.
        return draft.changed({"data": plain(keys["data"])})
    return draft


def _as_loaded(value: Any) -> Any:
    """Convert Python data to the dicts, lists and strings that the scenario loader gives."""
    if isinstance(value, nx.Graph):
        return inline_graph(Graph.from_networkx(value))
    if isinstance(value, Mapping):
        return {str(key): _as_loaded(item) for key, item in value.items()}
    if isinstance(value, Set):
        return sorted(map(_as_loaded, value), key=label)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(map(_as_loaded, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
