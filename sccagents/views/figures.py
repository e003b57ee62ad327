"""This module draws means with their confidence bands, as a figure for print with its caption below it."""

import io
import math
import textwrap
from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

from sccagents.views.intervals import Estimate
from sccagents.views.plots import (
    COLOURS,
    MARKERS,
    drawable,
    fitted,
    note_missing_characters,
    plot_style,
    set_x_axis,
)

X = float | str
"""A place on the horizontal axis is a number or a category."""
_WIDTH = 7.0
"""In inches, this is about the width of a page's text."""
_PLOT_HEIGHT = 2.5
_LINE_HEIGHT = 0.15
_CHARACTERS_PER_INCH = 16
_STYLE: dict[Any, Any] = {"font.size": 9, "pdf.fonttype": 42}  # publishers refuse the default type of font
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"dpi": 150, "metadata": {"Software": None}},
    "pdf": {"metadata": {"Creator": None, "Producer": None, "CreationDate": None}},
}
_LAW = {"linestyle": "--", "linewidth": 1.2}


class Curve(NamedTuple):
    """A curve is the means of one setting, drawn in one style."""

    label: str
    style: int
    means: Mapping[X, Estimate] = {}
    sizes: Set[int] = frozenset()
    """The numbers of runs over which its means are taken."""
    partial: Set[X] = frozenset()
    """The places at which the mean leaves out some runs. Their markers are hollow."""
    law: Mapping[X, float] = {}
    """What theory predicts."""
    runs: Sequence[tuple[float, float]] = ()
    """Single runs. If there are any, the curve has one mean, which is drawn across them."""


class Plot(NamedTuple):
    """A plot is one pair of axes with its curves."""

    x_label: str
    y_label: str
    xs: Sequence[X]
    """Every place that was tried. A curve has a gap where it has no mean."""
    curves: Sequence[Curve]
    is_share: bool = False
    title: str = ""


def draw_figure(title: str, plots: Sequence[Sequence[Plot]], caption: str) -> dict[str, bytes]:
    """Give the figure as a PNG and as a PDF, by their suffixes.

    The plots come in rows, each of which shares its vertical axis. Rows of one plot are set side by side.
    """
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    is_faceted = any(len(row) > 1 for row in plots)
    flat = [plot for row in plots for plot in row]
    columns = len(plots[0]) if is_faceted else max(min(len(flat), 3 if len(flat) in (3, 5, 6, 9) else 2), 1)
    width = max(_WIDTH, 2.7 * columns) if columns > 1 else 0.7 * _WIDTH
    room = int(width * _CHARACTERS_PER_INCH)
    with plot_style(), rc_context(_STYLE):
        caption_lines = textwrap.wrap(drawable(caption), room, max_lines=12)
        legend = _legend_entries(flat, room - 10)
        legend_columns = max(room // (max(map(len, legend), default=0) + 14), 1)
        legend_lines = math.ceil(sum(label.count("\n") + 1 for label in legend) / legend_columns)
        rows = math.ceil(len(flat) / columns)
        heights = [rows * _PLOT_HEIGHT + 0.4 + 0.22 * legend_lines, _LINE_HEIGHT * (len(caption_lines) + 1.5)]
        figure = Figure(figsize=(width, sum(heights)), layout="constrained")
        figure.get_layout_engine().set(w_pad=0.08, h_pad=0.06)  # type: ignore[union-attr, call-arg]
        body, foot = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).flat
        body.suptitle(fitted(title, int(0.75 * room)), fontsize=10)
        foot.text(0.015, 0.95, "\n".join(caption_lines), fontsize=8, va="top", in_layout=False)
        first_in_row = None
        for position, plot in enumerate(flat):
            begins_row = not (is_faceted and position % columns)
            axes = body.add_subplot(rows, columns, position + 1, sharey=None if begins_row else first_in_row)
            first_in_row = axes if begins_row else first_in_row
            if is_faceted:  # a column has one title, and one label of its horizontal axis
                is_last_row = position // columns == rows - 1
                plot = plot._replace(
                    title=plot.title if position < columns else "",
                    x_label=plot.x_label if is_last_row else "",
                )
            _draw_plot(axes, plot, has_y_label=begins_row)
            if not is_faceted or position % columns == columns - 1:
                _set_y_axis(axes, plots[position // columns] if is_faceted else [plot])
        if legend:
            # Each label starts with a space, because matplotlib hides one that starts with an underscore.
            labels = [f" {label}" for label in legend]
            body.legend(
                list(legend.values()), labels, loc="outside lower center", ncols=legend_columns, frameon=False
            )
        note_missing_characters(figure)
        images = {suffix: io.BytesIO() for suffix in _FORMATS}
        for suffix, image in images.items():
            figure.savefig(image, format=suffix, **_FORMATS[suffix])
            figure.set_layout_engine("none")  # the second format takes the layout of the first
    return {suffix: image.getvalue() for suffix, image in images.items()}


def _style_of(curve: Curve) -> dict[str, Any]:
    return {"color": COLOURS[curve.style], "marker": MARKERS[curve.style], "markersize": 4}


def _legend_entries(plots: Sequence[Plot], room: int) -> dict[str, Any]:
    from matplotlib.lines import Line2D

    curves = sorted((curve for plot in plots for curve in plot.curves), key=lambda curve: curve.style)
    entries = {
        fitted(curve.label, room): Line2D([], [], linestyle="", **_style_of(curve))
        for curve in curves
        if curve.label
    }
    if any(curve.law for curve in curves):
        entries["law"] = Line2D([], [], color="#555555", linestyle="--")
    return entries


def _draw_plot(axes: Any, plot: Plot, has_y_label: bool) -> None:
    has_categories = any(isinstance(x, str) for x in plot.xs)
    stands_apart = has_categories or len(plot.xs) == 1
    for number, curve in enumerate(plot.curves):
        if curve.runs:
            _draw_runs(axes, curve)
        elif stands_apart:  # the curves stand side by side within each category
            offset = 0.5 * ((number + 0.5) / len(plot.curves) - 0.5)
            _draw_curve(axes, curve, {x: place + offset for place, x in enumerate(plot.xs)}, plot, False)
        else:
            _draw_curve(axes, curve, {x: float(x) for x in sorted(plot.xs)}, plot, True)
    if any(curve.runs for curve in plot.curves):
        set_x_axis(axes, plot.xs, has_categories=False)
    elif stands_apart:
        _set_categories(axes, [x if isinstance(x, str) else f"{x:g}" for x in plot.xs])
    else:
        _set_numeric_axis(axes, sorted(map(float, plot.xs)))
    axes.set(xlabel=fitted(plot.x_label, 38), ylabel=fitted(plot.y_label, 32) if has_y_label else "")
    axes.tick_params(labelleft=has_y_label)
    axes.set_title(fitted(plot.title, 34), fontsize=9)
    axes.grid(alpha=0.25, axis="y" if stands_apart else "both")
    axes.spines[["top", "right"]].set_visible(False)


def _set_categories(axes: Any, names: list[str]) -> None:
    """Name each category. Names that would touch are slanted."""
    are_crowded = len(names) * (max(map(len, names)) + 1) > 33 and len(names) > 1
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if are_crowded else {}
    axes.set_xticks(range(len(names)), [fitted(name, 28) for name in names], **slant)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _set_numeric_axis(axes: Any, xs: list[float]) -> None:
    """Show all places, even those with no mean. Places that span orders of magnitude get a log scale."""
    from matplotlib.ticker import NullLocator

    axes.update_datalim([(xs[0], 0), (xs[-1], 0)], updatey=False)
    if len(xs) > 2 and xs[0] > 0 and xs[-1] >= 50 * xs[0] and xs[len(xs) // 2] < xs[-1] / 4:
        axes.set_xscale("log")
        if len(xs) <= 7:
            axes.set_xticks(xs, [f"{x:g}" for x in xs])
            axes.xaxis.set_minor_locator(NullLocator())
    else:
        set_x_axis(axes, xs, has_categories=False)
    axes.autoscale_view()


def _set_y_axis(axes: Any, plots: Sequence[Plot]) -> None:
    """Choose a scale of percent, or one that starts at 0 if no mean is negative."""
    curves = [curve for plot in plots for curve in plot.curves]
    values = [value for curve in curves for value in (*curve.law.values(), *(y for _, y in curve.runs))]
    values += [estimate.mean for curve in curves for estimate in curve.means.values()]
    if plots[0].is_share:
        axes.set_ylim(-3, 103)
    elif min(values, default=0) >= 0:
        highs = [estimate.high or 0 for curve in curves for estimate in curve.means.values()]
        axes.set_ylim(0, 1.06 * max([*values, *highs], default=0) or 1)


def _draw_curve(axes: Any, curve: Curve, places: Mapping[X, float], plot: Plot, joined: bool) -> None:
    """Draw the means at their places. Where a law is drawn through them, no line of their own joins them."""
    style = _style_of(curve)
    colour = style["color"]
    scale = 100 if plot.is_share else 1
    xs = list(places.values())
    estimates = [curve.means.get(x, (None, None, None)) for x in places]
    means, lows, highs = (
        [math.nan if value is None else scale * value for value in values]
        for values in zip(*estimates, strict=True)
    )
    law = [scale * curve.law.get(x, math.nan) for x in places]
    if joined:
        axes.fill_between(xs, lows, highs, color=colour, alpha=0.18, linewidth=0)
        axes.plot(
            xs, law if curve.law else means, color=colour, **(_LAW if curve.law else {"linewidth": 1.2})
        )
    padded = [math.nan, *lows, math.nan]
    for number, (x, place) in enumerate(places.items()):
        is_in_band = joined and not (math.isnan(padded[number]) and math.isnan(padded[number + 2]))
        if not (is_in_band or math.isnan(lows[number])):
            bar = [[max(means[number] - lows[number], 0)], [max(highs[number] - means[number], 0)]]
            axes.errorbar([place], [means[number]], bar, color=colour, capsize=3, linewidth=1.2)
        if x in curve.law and not joined:
            axes.plot([place - 0.12, place + 0.12], [law[number]] * 2, color=colour, **_LAW)
    for is_hollow in (False, True):
        chosen = [
            mean if (x in curve.partial) == is_hollow else math.nan
            for x, mean in zip(places, means, strict=True)
        ]
        face = "white" if is_hollow else colour
        axes.plot(
            xs, chosen, linestyle="", markerfacecolor=face, zorder=3, clip_on=False, in_layout=False, **style
        )


def _draw_runs(axes: Any, curve: Curve) -> None:
    style = _style_of(curve)
    axes.plot(*zip(*curve.runs, strict=True), linestyle="", alpha=0.6, **style)
    for mean, low, high in curve.means.values():
        if low is not None:
            axes.axhline(mean, color=style["color"], linewidth=1.2)
            axes.axhspan(low, high, color=style["color"], alpha=0.18, linewidth=0)
    for value in curve.law.values():
        axes.axhline(value, color=style["color"], **_LAW)
