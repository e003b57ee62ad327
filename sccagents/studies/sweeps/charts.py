"""A sweep's plots: rounds, messages, time and right answers against each swept key."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from sccagents.files import write_whole
from sccagents.studies.sweeps.rows import Row
from sccagents.views.plots import MOST_SERIES, Panel, Series, draw

_MEASURES = {
    "rounds": "rounds",
    "messages": "messages sent",
    "seconds": "run time (seconds)",
    "correct": "right answers (% of judged runs)",
}


def _positions(labels: set[str]) -> dict[str, float | str]:
    """Numbers go on a scale. If any value is not one, all are names."""
    try:
        numbers: dict[str, float | str] = {label: float(label) for label in labels}
    except ValueError:
        numbers = {}
    finite = numbers and all(math.isfinite(float(number)) for number in numbers.values())
    return numbers if finite else {label: label for label in labels}


def panels_against(key: str, keys: Sequence[str], rows: Sequence[Row]) -> tuple[list[Panel], str]:
    """A line for each combination of the other keys, while there are few enough to tell apart."""
    others = [other for other in keys if other not in (key, "seed")]
    note = "Medians with the range of the runs; shares with 95% intervals."
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(", ".join(f"{other} = {row[other]}" for other in others), []).append(row)
    if len(groups) > MOST_SERIES:
        groups, note = {"": list(rows)}, f"{note} Pooled over {', '.join(others)}."
    position = _positions({str(row[key]) for row in rows})
    return [
        Panel(
            key,
            words,
            [
                Series(
                    name,
                    [
                        (position[str(row[key])], float(row[column]))
                        for row in group
                        if row[column] is not None
                    ],
                    "share" if column == "correct" else "spread",
                )
                for name, group in groups.items()
            ],
        )
        for column, words in _MEASURES.items()
    ], note


def write_charts(folder: Path, title: str, keys: Sequence[str], rows: Sequence[Row]) -> Iterator[Path]:
    taken: set[str] = set()
    for key in keys or ["seed"]:
        stem = re.sub(r"[^\w.-]", "_", key.lower())[:100]
        while stem in taken:
            stem += "_"
        taken.add(stem)
        panels, note = panels_against(key, keys, [row for row in rows if row[key] is not None])
        write_whole(file := folder / f"by-{stem}.png", draw(title, panels, 2, note))
        yield file
