"""Charts as PNG, with matplotlib. It is imported only when one is drawn."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from statistics import median
from typing import Any, Literal, NamedTuple

from sccagents.errors import visible

# Okabe and Ito's colours, each with a marker of its own, so that none relies on colour alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
STYLE: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False, "font.size": 10}
_MARKERS = "os^DvPX*"
MOST_SERIES = len(COLOURS)


class Series(NamedTuple):
    """`spread` draws each x's median with its range; `share` its mean in percent, with a 95% interval."""

    label: str
    points: Sequence[tuple[float | str, float]]
    kind: Literal["spread", "share", "scatter", "guide"] = "spread"


class Panel(NamedTuple):
    x_label: str
    y_label: str
    series: Sequence[Series]
    log: bool = False
    title: str = ""


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def wilson(successes: float, trials: int) -> tuple[float, float]:
    """The 95% interval of a share, which stays sensible at 0 and 1."""
    z = 1.96
    centre = (successes + z * z / 2) / (trials + z * z)
    half = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4) / (trials + z * z)
    return centre - half, centre + half


def draw(title: str, panels: Sequence[Panel], columns: int, note: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    rows = math.ceil(len(panels) / columns)
    with (
        rc_context(STYLE),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # a user's name may hold a character that the font lacks
        figure = Figure(figsize=(max(4.2 * columns, 7), 3.3 * rows + 1.1), layout="constrained")
        marks: dict[str, Any] = {}
        for position, panel in enumerate(panels, 1):
            marks |= _draw_panel(figure.add_subplot(rows, columns, position), panel)
        room = int(figure.get_figwidth() * 11)
        figure.suptitle(f"{fitted(title, room)}\n{fitted(note, room)}", fontsize=11)
        if labels := [label for label in marks if label]:
            wide = max(map(len, labels)) + 6
            figure.legend(
                [marks[label] for label in labels],
                [
                    f" {fitted(label, room)}" for label in labels
                ],  # matplotlib hides a label that starts with _
                loc="outside lower center",
                ncols=max(room // wide, 1),
                frameon=False,
            )
        figure.savefig(image := io.BytesIO(), format="png", dpi=100, metadata={"Software": None})
    return image.getvalue()


def fitted(words: str, width: int) -> str:
    return textwrap.fill(visible(words), width, max_lines=4, placeholder="...")


def _draw_panel(axes: Any, panel: Panel) -> dict[str, Any]:
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    xs = list(dict.fromkeys(x for series in panel.series for x, _ in series.points))
    ys = [y for series in panel.series for _, y in series.points]
    named = any(isinstance(x, str) for x in xs)
    marks = {}
    for number, series in enumerate(panel.series):
        aside = 0.3 * ((number + 0.5) / len(panel.series) - 0.5)
        points = [(xs.index(x) + aside if named else float(x), y) for x, y in series.points]
        if points:
            marks[series.label] = _draw_series(axes, series.kind, points, number, joined=not named)
    if named:
        axes.set_xticks(range(len(xs)), [fitted(str(x), max(40 // len(xs), 12)) for x in xs], fontsize=8)
        axes.tick_params("x", labelrotation=90 if len(xs) > 5 else 0)
        axes.set_xlim(-0.5, len(xs) - 0.5)
    elif all(float(x).is_integer() for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if not ys:
        axes.text(0.5, 0.5, "no run gave this", transform=axes.transAxes, ha="center")
        axes.set(xticks=[], yticks=[])
    elif any(series.kind == "share" for series in panel.series):
        axes.set_ylim(-3, 103)
    elif panel.log and min(ys) > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if max(ys) < 300 * min(ys) else (1,)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, 1.08 * max(ys) or 1)
    axes.set(xlabel=fitted(panel.x_label, 45), ylabel=fitted(panel.y_label, 40))
    axes.set_title(fitted(panel.title, 45), fontsize=10)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    return marks


def _draw_series(axes: Any, kind: str, points: list[tuple[float, float]], number: int, joined: bool) -> Any:
    style = {
        "color": COLOURS[number % MOST_SERIES],
        "marker": _MARKERS[number % MOST_SERIES],
        "markersize": 5,
    }
    if kind == "guide":
        return axes.plot(
            *zip(*sorted(set(points)), strict=True), color=style["color"], linestyle="--", zorder=1
        )[0]
    if kind == "scatter":
        return axes.plot(*zip(*points, strict=True), linestyle="", alpha=0.55, **style)[0]
    samples: dict[float, list[float]] = {}
    for x, y in sorted(points):
        samples.setdefault(x, []).append(y)
    middles, below, above = [], [], []
    for sample in samples.values():
        if kind == "share":
            middle, low, high = (
                100 * part for part in (sum(sample) / len(sample), *wilson(sum(sample), len(sample)))
            )
        else:
            middle, low, high = median(sample), min(sample), max(sample)
        middles.append(middle)
        below.append(max(middle - low, 0))
        above.append(max(high - middle, 0))
    return axes.errorbar(
        list(samples), middles, [below, above], capsize=3, linestyle="-" if joined else "", **style
    )
