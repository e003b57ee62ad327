"""Each node's value against the round, as PNG or SVG."""

import io
import math
import warnings
from typing import Any

from sccagents.errors import InputError, visible
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.plots import COLOURS, STYLE, fitted

MOST_NAMED = 16


def plot(record: Record, trace: Trace, kind: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    report, field, named = record.report, _field(record, trace), len(trace.names) <= MOST_NAMED
    with rc_context(STYLE | {"svg.hashsalt": "sccagents"}), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a user's name may hold a character that the font lacks
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        axes = figure.add_subplot()
        lines = []
        for node, rows in enumerate(trace.rows):
            # A node that has halted keeps its value, and one that is down has none.
            shown = len(trace) if trace.names[node] in (report.halted_in or ()) else len(rows)
            values = [_number(trace.value(k, field, node)) for k in range(shown)]
            style: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.3, "linewidth": 0.8}
            if named:
                style = {
                    "color": COLOURS[node % len(COLOURS)],
                    "linestyle": "--" if node >= len(COLOURS) else "-",
                }
            lines += axes.plot(values, marker="." if named and len(trace) <= 60 else "", **style)
        if record.clock.counts_rounds and not record.timeline.graph.period:
            for time in record.timeline.graph.event_times:
                axes.axvline(time, color="#777777", linestyle=":", zorder=0)
        axes.set(
            xlabel="round", ylabel=fitted(field, 40), title=fitted(f"{report.name}: {report.protocol}", 80)
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        if named:  # matplotlib hides a label that starts with _
            labels = [f" {visible(name)[:30]}" for name in trace.names]
            figure.legend(lines, labels, title="node", loc="outside right center", frameon=False)
        metadata = {"Software": None} if kind == "png" else {"Creator": None, "Date": None}
        figure.savefig(image := io.BytesIO(), format=kind, dpi=120, metadata=metadata)
    return image.getvalue()


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else math.nan


def _field(record: Record, trace: Trace) -> str:
    """That on which the nodes agree, or y, or else the first that holds a number."""
    agreed = [record.report.consensus.field] if record.report.consensus else []
    for field in [*agreed, "y", *trace.fields]:
        if any(not math.isnan(_number(row.get(field))) for rows in trace.rows for row in rows):
            return field
    raise InputError(
        f"no field of protocol {visible(record.report.protocol)} holds a number, so there is nothing to plot."
        " Write .html or .csv instead."
    )
