"""Plots a sweep's rounds, messages, run times and right answers against each swept key."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sccagents.files import write_whole
from sccagents.studies.sweeps.rows import Row
from sccagents.views.plots import MOST_SERIES, Panel, Series, draw

_AXIS_LABELS = {
    "rounds": "rounds",
    "messages": "messages sent",
    "seconds": "run time (seconds)",
    "correct": "right answers (% of judged runs)",
}
"""The columns that are plotted, each with the label of its vertical axis."""


class Chart(NamedTuple):
    """The plots against one swept key."""

    panels: dict[str, Panel]
    """One panel for each plotted column, by the column's name."""
    note: str


def write_charts(folder: Path, title: str, swept_keys: Sequence[str], rows: Sequence[Row]) -> list[Path]:
    """Write one picture for each swept key, or one against the seed if there is none. Return the files."""
    files = []
    used_stems: set[str] = set()
    for key in swept_keys or ["seed"]:
        stem = re.sub(r"[^\w.-]", "_", key.lower())[:100]
        while stem in used_stems:
            stem += "_"
        used_stems.add(stem)

        chart = chart_against(key, swept_keys, [row for row in rows if row[key] is not None])
        file = folder / f"by-{stem}.png"
        write_whole(file, draw(title, list(chart.panels.values()), columns=2, note=chart.note))
        files.append(file)
    return files


def chart_against(key: str, swept_keys: Sequence[str], rows: Sequence[Row]) -> Chart:
    """Plot the rows against one key, with a line for each combination of the other keys' values.

    If there would be too many lines to tell apart, all the rows are pooled into one line.
    """
    other_keys = [other for other in swept_keys if other not in (key, "seed")]
    note = "Medians with the range of the runs; shares with 95% intervals."
    groups = _group_by(other_keys, rows)
    if len(groups) > MOST_SERIES:
        groups = {"": list(rows)}
        note += f" Pooled over {', '.join(other_keys)}."

    positions = _axis_positions({str(row[key]) for row in rows})
    panels = {}
    for column, axis_label in _AXIS_LABELS.items():
        series = []
        for name, group in groups.items():
            measured = [row for row in group if row[column] is not None]
            points = [(positions[str(row[key])], float(row[column])) for row in measured]
            series.append(Series(name, points, "share" if column == "correct" else "spread"))
        panels[column] = Panel(key, axis_label, series)
    return Chart(panels, note)


def _group_by(keys: Sequence[str], rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Group the rows by their values for these keys. A group has a name such as "protocol = local"."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        name = ", ".join(f"{key} = {row[key]}" for key in keys)
        groups.setdefault(name, []).append(row)
    return groups


def _axis_positions(labels: set[str]) -> Mapping[str, float | str]:
    """Place the labels on a numeric axis if all are finite numbers. Otherwise each is a category."""
    if all(map(_is_finite_number, labels)):
        return {label: float(label) for label in labels}
    return {label: label for label in labels}


def _is_finite_number(label: str) -> bool:
    try:
        return math.isfinite(float(label))
    except ValueError:
        return False
