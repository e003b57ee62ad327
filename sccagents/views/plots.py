"""This module draws charts as PNG. It imports matplotlib only when a chart is drawn."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from statistics import median
from typing import Any, Literal, NamedTuple

from sccagents.errors import visible
from sccagents.views.intervals import wilson

# These are Okabe and Ito's colours. Each has a marker of its own, so that no chart relies on colour alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = "os^DvPX*"
MOST_SERIES = len(COLOURS)
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "svg.hashsalt": "sccagents",  # so that the same run always gives the same bytes
}

MISSING_CHARACTERS = "The font lacks some characters, so they are written as codes, such as <U+4E2D>."
_CODE = re.compile(r"<U\+[0-9A-F]{4}")

SeriesKind = Literal["spread", "share", "scatter", "guide"]


class Series(NamedTuple):
    """A series is a set of points that are drawn in one style.

    For each x, a `spread` shows the median and the range, and a `share` shows the mean in percent with its
    95% interval. A `scatter` shows every point, and a `guide` is a dashed line.
    """

    label: str
    points: Sequence[tuple[float | str, float]]
    kind: SeriesKind = "spread"


class Panel(NamedTuple):
    """A panel is one pair of axes with its series."""

    x_label: str
    y_label: str
    series: Sequence[Series]
    log: bool = False
    """Whether the y axis is logarithmic, where all values allow that."""
    title: str = ""


class _ErrorBar(NamedTuple):
    """A value, and how far its bar reaches below it and above it."""

    middle: float
    below: float
    above: float


def can_plot() -> bool:
    """Say whether matplotlib is installed."""
    return find_spec("matplotlib") is not None


@contextmanager
def plot_style() -> Iterator[None]:
    """Within this context, matplotlib draws in the style that all the plots share."""
    from matplotlib import rc_context

    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as that a long label leaves the layout no room
        yield


def drawable(words: str) -> str:
    """Write each character that the font lacks as its code, since it would be drawn as a blank box."""
    from matplotlib import font_manager, rcParams

    fonts = [
        font_manager.get_font(font_manager.findfont(font_manager.FontProperties([family])))
        for family in rcParams["font.family"]
    ]
    return "".join(
        character
        if any(font.get_char_index(ord(character)) for font in fonts)
        else f"<U+{ord(character):04X}>"
        for character in visible(words)
    )


def note_missing_characters(figure: Any) -> bool:
    """If some label of the figure has a code in place of a character, say so at its foot, and give True."""
    from matplotlib.text import Text

    if not any(_CODE.search(text.get_text()) for text in figure.findobj(Text)):
        return False
    figure.text(0.005, 0.005, MISSING_CHARACTERS, fontsize=7, color="#555555")
    figure.get_layout_engine().set(rect=(0, 0.03, 1, 0.97))
    return True


def fitted(words: str, width: int) -> str:
    """Wrap a label to that many characters, and cut it after four lines."""
    return textwrap.fill(drawable(words), width, max_lines=4, placeholder="...")


def draw(title: str, panels: Sequence[Panel], columns: int, note: str) -> bytes:
    """Give a PNG image of the panels in that many columns, with one title and one legend."""
    from matplotlib.figure import Figure

    rows = math.ceil(len(panels) / columns)
    image = io.BytesIO()
    with plot_style():
        figure = Figure(figsize=(max(4.2 * columns, 7), 3.3 * rows + 1.1), layout="constrained")
        artists: dict[str, Any] = {}
        for position, panel in enumerate(panels, 1):
            artists |= _draw_panel(figure.add_subplot(rows, columns, position), panel)
        room = int(figure.get_figwidth() * 11)
        figure.suptitle(f"{fitted(title, room)}\n{fitted(note, room)}", fontsize=11)
        labels = [label for label in artists if label]
        if labels:
            entry_width = max(map(len, labels)) + 6
            figure.legend(
                [artists[label] for label in labels],
                # Each label starts with a space, because matplotlib hides one that starts with an underscore.
                [f" {fitted(label, room)}" for label in labels],
                loc="outside lower center",
                ncols=max(room // entry_width, 1),
                frameon=False,
            )
        note_missing_characters(figure)
        figure.savefig(image, format="png", dpi=100, metadata={"Software": None})
    return image.getvalue()


def _draw_panel(axes: Any, panel: Panel) -> dict[str, Any]:
    """Draw one panel. Give what the legend should show for each series, by the label of the series."""
    xs = list(dict.fromkeys(x for series in panel.series for x, _ in series.points))
    has_categories = any(isinstance(x, str) for x in xs)
    artists = {}
    for number, series in enumerate(panel.series):
        if has_categories:  # the series stand side by side within each category
            offset = 0.3 * ((number + 0.5) / len(panel.series) - 0.5)
            points = [(xs.index(x) + offset, y) for x, y in series.points]
        else:
            points = [(float(x), y) for x, y in series.points]
        if points:
            artists[series.label] = _draw_series(axes, series.kind, points, number, joined=not has_categories)
    set_x_axis(axes, xs, has_categories)
    _set_y_axis(axes, panel)
    axes.set(xlabel=fitted(panel.x_label, 45), ylabel=fitted(panel.y_label, 40))
    axes.set_title(fitted(panel.title, 45), fontsize=10)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    return artists


def set_x_axis(axes: Any, xs: Sequence[float | str], has_categories: bool) -> None:
    """Name each category. If all x are whole numbers, put ticks only at whole numbers."""
    from matplotlib.ticker import MaxNLocator

    if has_categories:
        axes.set_xticks(range(len(xs)), [fitted(str(x), max(40 // len(xs), 12)) for x in xs], fontsize=8)
        axes.tick_params("x", labelrotation=90 if len(xs) > 5 else 0)
        axes.set_xlim(-0.5, len(xs) - 0.5)
    elif all(float(x).is_integer() for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def _set_y_axis(axes: Any, panel: Panel) -> None:
    """Choose a scale of percent, a logarithmic scale, or one that starts at 0. An empty panel gets none."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    ys = [y for series in panel.series for _, y in series.points]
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


def _draw_series(
    axes: Any, kind: SeriesKind, points: list[tuple[float, float]], number: int, joined: bool
) -> Any:
    """Draw one series in the style that has this number, and give what the legend should show for it."""
    colour = COLOURS[number % MOST_SERIES]
    style = {"color": colour, "marker": MARKERS[number % MOST_SERIES], "markersize": 5}
    if kind == "guide":
        xs, ys = zip(*sorted(set(points)), strict=True)
        return axes.plot(xs, ys, color=colour, linestyle="--", zorder=1)[0]
    if kind == "scatter":
        xs, ys = zip(*points, strict=True)
        return axes.plot(xs, ys, linestyle="", alpha=0.55, **style)[0]
    samples: dict[float, list[float]] = {}
    for x, y in sorted(points):
        samples.setdefault(x, []).append(y)
    bars = [_error_bar(kind, sample) for sample in samples.values()]
    middles = [bar.middle for bar in bars]
    errors = [[bar.below for bar in bars], [bar.above for bar in bars]]
    return axes.errorbar(list(samples), middles, errors, capsize=3, linestyle="-" if joined else "", **style)


def _error_bar(kind: SeriesKind, sample: list[float]) -> _ErrorBar:
    """Sum up the values that a share or a spread has at one x."""
    if kind == "share":
        middle = 100 * (sum(sample) / len(sample))
        low, high = (100 * end for end in wilson(sum(sample), len(sample)))
    else:
        middle = median(sample)
        low = min(sample)
        high = max(sample)
    return _ErrorBar(middle, max(middle - low, 0), max(high - middle, 0))
