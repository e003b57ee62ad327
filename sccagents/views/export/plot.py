"""This module plots each node's value against the round, as PNG or SVG."""

import io
import math
from collections.abc import Callable
from typing import Any

from sccagents.errors import InputError, visible
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.plots import (
    COLOURS,
    MISSING_CHARACTERS,
    drawable,
    fitted,
    note_missing_characters,
    plot_style,
)

MOST_NAMED = 16
"""Up to this many nodes, each has a line of its own style and an entry in the legend."""
MOST_ROUNDS_DOTTED = 60


def plot(record: Record, trace: Trace, image_format: str, warn: Callable[[str], None]) -> bytes:
    """Give the image as "png" or "svg". Dotted lines mark the rounds in which the graph changes."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    field = _plotted_field(record, trace)
    title = f"{record.report.name}: {record.report.protocol}"
    image = io.BytesIO()
    with plot_style():
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        axes = figure.add_subplot()
        lines = []
        for node in range(len(trace.names)):
            lines += axes.plot(_values(record, trace, field, node), **_line_style(trace, node))
        if record.clock.counts_rounds and not record.timeline.graph.period:
            for time in record.timeline.graph.event_times:
                axes.axvline(time, color="#777777", linestyle=":", zorder=0)
        axes.set(xlabel="round", ylabel=fitted(field, 40), title=fitted(title, 80))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        if len(trace.names) <= MOST_NAMED:
            # Each label starts with a space, because matplotlib hides one that starts with an underscore.
            labels = [f" {drawable(name[:30])[:48]}" for name in trace.names]
            figure.legend(lines, labels, title="node", loc="outside right center", frameon=False)
        if note_missing_characters(figure):
            warn(f"{MISSING_CHARACTERS} To see them, add a font that has them to matplotlib's `font.family`.")
        metadata = {"Software": None} if image_format == "png" else {"Creator": None, "Date": None}
        figure.savefig(image, format=image_format, dpi=120, metadata=metadata)
    return image.getvalue()


def _values(record: Record, trace: Trace, field: str, node: int) -> list[float]:
    """Give the node's value in each round. A halted node keeps its value, and one that went down has none."""
    has_halted = trace.names[node] in (record.report.halted_in or ())
    rounds = len(trace) if has_halted else len(trace.rows[node])
    return [_number(trace.value(k, field, node)) for k in range(rounds)]


def _line_style(trace: Trace, node: int) -> dict[str, Any]:
    """Give each of a few nodes a style of its own. Many nodes all get the same faint line."""
    if len(trace.names) > MOST_NAMED:
        return {"color": COLOURS[0], "alpha": 0.3, "linewidth": 0.8, "marker": ""}
    return {
        "color": COLOURS[node % len(COLOURS)],
        "linestyle": "--" if node >= len(COLOURS) else "-",
        "marker": "." if len(trace) <= MOST_ROUNDS_DOTTED else "",
    }


def _number(value: object) -> float:
    """Give a value as a number to plot, or NaN to leave a gap."""
    return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else math.nan


def _plotted_field(record: Record, trace: Trace) -> str:
    """Choose the field on which the nodes are to agree, or else y, or else the first with a number."""
    agreed = [record.report.consensus.field] if record.report.consensus else []
    for field in [*agreed, "y", *trace.fields]:
        if any(not math.isnan(_number(row.get(field))) for rows in trace.rows for row in rows):
            return field
    raise InputError(
        f"no field of protocol {visible(record.report.protocol)} holds a number, so there is nothing to plot."
        " Write .html or .csv instead."
    )
