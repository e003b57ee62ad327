"""This module plots each node's value against the round, as PNG or SVG."""

import io
import math
from collections.abc import Callable, Iterator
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
MOST_COMPONENTS = 6
"""Each component of a vector gets a panel, up to this many."""


def plot(record: Record, trace: Trace, image_format: str, warn: Callable[[str], None]) -> bytes:
    """Give the image as "png" or "svg". Dotted lines mark the rounds in which the graph changes."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    field = _plotted_field(record, trace)
    title = f"{record.report.name}: {record.report.protocol}"
    values = [_values(record, trace, field, node) for node in range(len(trace.names))]
    components = max(len(numbers) for of_node in values for numbers in of_node)
    if components > MOST_COMPONENTS:
        warn(f"The plot shows {MOST_COMPONENTS} of the {components:,} components of {visible(field)}.")
    panels = min(components, MOST_COMPONENTS)
    image = io.BytesIO()
    with plot_style():
        figure = Figure(figsize=(8, max(4.5, 1.8 * panels)), layout="constrained")
        for component, axes in enumerate(figure.subplots(panels, sharex=True, squeeze=False)[:, 0]):
            lines = []
            for node, of_node in enumerate(values):
                line = [numbers[component] if component < len(numbers) else math.nan for numbers in of_node]
                lines += axes.plot(line, **_line_style(trace, node))
            if record.clock.counts_rounds and not record.timeline.graph.period:
                for time in record.timeline.graph.event_times:
                    axes.axvline(time, color="#777777", linestyle=":", zorder=0)
            axes.set_ylabel(fitted(field, 40) + (f"[{component}]" if components > 1 else ""))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
        figure.axes[0].set_title(fitted(title, 80))
        figure.axes[-1].set_xlabel("round")
        if len(trace.names) <= MOST_NAMED:
            # Each label starts with a space, because matplotlib hides one that starts with an underscore.
            labels = [f" {drawable(name[:30])[:48]}" for name in trace.names]
            figure.legend(lines, labels, title="node", loc="outside right center", frameon=False)
        if note_missing_characters(figure):
            warn(f"{MISSING_CHARACTERS} To see them, add a font that has them to matplotlib's `font.family`.")
        metadata = {"Software": None} if image_format == "png" else {"Creator": None, "Date": None}
        figure.savefig(image, format=image_format, dpi=120, metadata=metadata)
    return image.getvalue()


def _values(record: Record, trace: Trace, field: str, node: int) -> list[list[float]]:
    """Give the node's value in each round. A halted node keeps its value, and one that went down has none."""
    has_halted = trace.names[node] in (record.report.halted_in or ())
    rounds = len(trace) if has_halted else len(trace.rows[node])
    return [_numbers(trace.value(k, field, node)) for k in range(rounds)]


def _line_style(trace: Trace, node: int) -> dict[str, Any]:
    """Give each of a few nodes a style of its own. Many nodes all get the same faint line."""
    if len(trace.names) > MOST_NAMED:
        return {"color": COLOURS[0], "alpha": 0.3, "linewidth": 0.8, "marker": ""}
    return {
        "color": COLOURS[node % len(COLOURS)],
        "linestyle": "--" if node >= len(COLOURS) else "-",
        "marker": "." if len(trace) <= MOST_ROUNDS_DOTTED else "",
    }


def _numbers(value: object) -> list[float]:
    """Give the components of a vector, or the one of a number. NaN leaves a gap."""
    if isinstance(value, list):
        return [number for member in value for number in _numbers(member)]
    return [float(value) if isinstance(value, int | float) and abs(value) < 1e300 else math.nan]


def _plotted_field(record: Record, trace: Trace) -> str:
    """Choose the field on which the nodes are to agree, or else y, or else the first with a number.

    Among the others, a number comes before a vector. A set is no vector.
    """

    def cells_of(field: str) -> Iterator[object]:
        return (row.get(field) for rows in trace.rows for row in rows)

    agreed = [record.report.consensus.field] if record.report.consensus else []
    others = sorted(["y", *trace.fields], key=lambda field: any(isinstance(c, list) for c in cells_of(field)))
    for field in [*agreed, *others]:
        numbers = (number for cell in cells_of(field) for number in _numbers(cell))
        if field not in trace.set_fields and not all(map(math.isnan, numbers)):
            return field
    raise InputError(
        f"no field of protocol {visible(record.report.protocol)} holds a number, so there is nothing to plot."
        " Write .html or .csv instead."
    )
