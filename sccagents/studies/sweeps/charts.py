"""Plots what a sweep has measured against each swept key, and words the caption."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sccagents.errors import counted
from sccagents.fields import is_nothing
from sccagents.files import write_whole
from sccagents.studies.sweeps.means import Predictions, law_over
from sccagents.studies.sweeps.rows import OWN_COLUMNS, Row
from sccagents.studies.sweeps.samples import Quantity, grouped, quantities_in, seeks_consensus
from sccagents.timeline.clock import Ending
from sccagents.views.figures import Curve, Plot, draw_figure
from sccagents.views.intervals import estimate_of_mean, estimate_of_share
from sccagents.views.plots import MOST_SERIES

_FEW_LINES = 4
"""Where several other keys give more lines than this, the lines are spread over columns of plots."""
_MOST_COLUMNS = 4
_MOST_QUANTITIES = 9
_SECTION = re.compile(r"^(graph|network|parameters)\.")
_ALL_RUNS = "all runs"
_AXIS_LABELS = {
    "graph.n": "number of nodes",
    "graph.generate": "family of graphs",
    "network.loss": "loss (share of messages)",
    "network.burst": "burst (mean length of a run of losses)",
    "network.delay": "delay (ticks)",
}


class Chart(NamedTuple):
    """The plots against one swept key."""

    plots: dict[str, list[Plot]]
    """For each quantity, by its column, one plot or a row of them."""
    caption: str


class _Layout(NamedTuple):
    """What becomes of the other swept keys that have several values."""

    lines: Sequence[str] = ()
    columns: Sequence[str] = ()
    pooled: Sequence[str] = ()


def write_charts(
    folder: Path, title: str, swept_keys: Sequence[str], rows: Sequence[Row], predictions: Predictions
) -> list[Path]:
    """Write a figure for each swept key, or one against the seed if there is none. Return the files."""
    files = []
    used_stems: set[str] = set()
    for key in swept_keys or ["seed"]:
        stem = re.sub(r"[^\w.-]", "_", key.lower())[:100]
        while stem in used_stems:
            stem += "_"
        used_stems.add(stem)

        chart = chart_against(key, swept_keys, rows, predictions)
        for suffix, content in draw_figure(title, list(chart.plots.values()), chart.caption).items():
            files.append(folder / f"by-{stem}.{suffix}")
            write_whole(files[-1], content)
    return files


def chart_against(
    key: str, swept_keys: Sequence[str], rows: Sequence[Row], predictions: Predictions | None = None
) -> Chart:
    """Plot the rows against one key, with a line for each combination of the other keys' values."""
    ended = [row for row in rows if row["ended"]]
    others = [other for other in swept_keys if other not in (key, "seed")]
    varying = [other for other in others if len(grouped([other], ended)) > 1]
    layout = _layout_for(varying, ended)
    laws = {} if layout.pooled else predictions or {}
    worth_showing = _worth_showing(swept_keys, ended, laws)
    shown = worth_showing[:_MOST_QUANTITIES]
    name_of = partial(_name_of, swept_keys)
    line_names = [name_of(layout.lines, line[0]) for line in grouped(layout.lines, ended)]
    positions = _axis_positions([str(row[key]) for row in ended])

    def plot_of(quantity: Quantity, column: list[Row]) -> Plot:
        curves = []
        for line in grouped(layout.lines, column):
            name = name_of(layout.lines, line[0])
            style = line_names.index(name)
            curves.append(_curve(Curve(name, style), quantity, key, positions, line, laws))
        xs = list(dict.fromkeys(positions[str(row[key])] for row in ended if quantity.applies_to(row)))
        if key == "seed" and quantity.is_share:
            xs = [_ALL_RUNS]
        x_label = "" if xs == [_ALL_RUNS] else _AXIS_LABELS.get(key, _short(key, swept_keys))
        return Plot(
            x_label, quantity.words, xs, curves, quantity.is_share, name_of(layout.columns, column[0])
        )

    columns = grouped(layout.columns, ended)
    plots = {quantity.column: [plot_of(quantity, column) for column in columns] for quantity in shown}
    fixed = [other for other in others if other not in varying]
    sentences = [
        *([f"All runs have {name_of(fixed, ended[0])}."] if fixed and ended else []),
        *_words_on_method(key, [plot for row in plots.values() for plot in row], layout),
        *_words_on_runs(rows, shown),
    ]
    if len(shown) < len(worth_showing):
        sentences.append(f"means.csv has {len(worth_showing) - len(shown):,} more quantities.")
    return Chart(plots, " ".join(sentences))


def _worth_showing(swept_keys: Sequence[str], rows: Sequence[Row], laws: Predictions) -> list[Quantity]:
    """Leave out what only repeats another plot or the caption, and the timings of a study of consensus."""
    quantities = quantities_in(swept_keys, rows)
    values = {quantity.column: [value for _, value in quantity.sample(rows)] for quantity in quantities}
    times = values.get("consensus_time", [])
    # Only with no synchronizer do times have fractions. A round is then just one node's count of its steps.
    shares_rounds = all(time.is_integer() for time in times)
    needless = {
        "consensus_round": values.get("consensus_round") == times or not shares_rounds,
        "seconds": "consensus_reached" in values and "engine" not in swept_keys,
        "consensus_reached": all(values.get("consensus_reached", ())),
        "correct": all(values.get("correct", ())),
        "ended": not any(values.get("ended", ())) or "consensus_time" in values,
    }
    return [each for each in quantities if each.column in laws or not needless.get(each.column)]


def _layout_for(keys: Sequence[str], rows: Sequence[Row]) -> _Layout:
    lines = len(grouped(keys, rows))
    for key in keys if lines > _FEW_LINES and len(keys) > 1 else ():
        rest = [other for other in keys if other != key]
        if len(grouped([key], rows)) <= MOST_SERIES and len(grouped(rest, rows)) <= _MOST_COLUMNS:
            return _Layout([key], rest)
    return _Layout(keys) if lines <= MOST_SERIES else _Layout(pooled=keys)


def _curve(
    curve: Curve,
    quantity: Quantity,
    key: str,
    positions: Mapping[str, float | str],
    rows: Sequence[Row],
    laws: Predictions,
) -> Curve:
    """Give a curve its points. Against the seed, it has each run by itself, and one mean over them all."""
    estimate_of = estimate_of_share if quantity.is_share else estimate_of_mean
    by_x: dict[float | str, list[Row]] = {}
    for row in filter(quantity.applies_to, rows):
        by_x.setdefault(_ALL_RUNS if key == "seed" else positions[str(row[key])], []).append(row)
    samples = {x: [value for _, value in quantity.sample(due)] for x, due in by_x.items()}
    predicted = {x: law_over(laws, quantity, due) for x, due in by_x.items()}
    runs = quantity.sample(rows) if key == "seed" and not quantity.is_share else []
    return curve._replace(
        means={x: estimate_of(sample) for x, sample in samples.items() if sample},
        sizes={len(sample) for sample in samples.values() if sample},
        partial={x for x, sample in samples.items() if 0 < len(sample) < len(by_x[x])},
        law={x: value for x, value in predicted.items() if value is not None},
        runs=[(float(row["seed"]), value) for row, value in runs],
    )


def _words_on_method(key: str, plots: Sequence[Plot], layout: _Layout) -> Iterator[str]:
    """Say what the marks of the plots stand for."""
    curves = [curve for plot in plots for curve in plot.curves]
    has_interval = any(each.low is not None for curve in curves for each in curve.means.values())
    if any(curve.runs for curve in curves):
        yield "A point is one run" + (
            ", and a line is the mean with its 95% confidence band." if has_interval else "."
        )
    elif has_interval:
        sizes = sorted({size for curve in curves for size in curve.sizes})
        runs = f"{sizes[0]:,}" if len(sizes) == 1 else f"{sizes[0]:,} to {sizes[-1]:,}"
        what = " or ".join(sorted({"share" if plot.is_share else "mean" for plot in plots}))
        yield f"A point is a {what} over {runs} runs, with its 95% confidence interval."
    elif plots:
        yield "A point is one run, so it has no confidence interval."
    if key != "seed" and any(curve.partial for curve in curves):
        yield "A hollow point leaves out some of its runs."
    if layout.pooled:
        yield f"The runs are pooled over {', '.join(layout.pooled)}."


def _words_on_runs(rows: Sequence[Row], shown: Sequence[Quantity]) -> Iterator[str]:
    """Say how many runs are missing from the plots, and why."""
    seeking = list(filter(seeks_consensus, rows))
    apart = sum(not row["consensus_reached"] for row in seeking)
    if seeking:
        rest = ", and the time to consensus is that of the others" if 0 < apart < len(seeking) else ""
        yield f"{apart:,} of {counted(len(seeking), 'run')} never agreed{rest}."
    for ending, words in ((Ending.LIMIT, "reached the limit on rounds"), (Ending.STALLED, "stalled")):
        count = sum(row["ended"] == ending for row in rows)
        if count:
            yield f"{count:,} of {counted(len(rows), 'run')} {words}, so their length is left out."
            if any(quantity.column not in OWN_COLUMNS for quantity in shown):
                yield "Their measurements were taken at that point."
    judged = [row["correct"] for row in rows if row["correct"] is not None]
    if judged and "correct" not in (quantity.column for quantity in shown):
        yield f"{sum(judged):,} of {counted(len(judged), 'judged run')} gave the right answer."
    failed = sum(not row["ended"] for row in rows)
    if failed:
        yield f"{counted(failed, 'run')} failed with an error."


def _name_of(swept_keys: Sequence[str], keys: Sequence[str], row: Row) -> str:
    """Name a run's values for these keys, as in "n = 10, no burst". A protocol's name needs no key."""
    names = []
    for key in keys:
        short = _short(key, swept_keys)
        if is_nothing(row[key]):
            names.append(f"no {short}")
        else:
            names.append(row[key] if key == "protocol" else f"{short} = {row[key]}")
    return ", ".join(names)


def _short(key: str, swept_keys: Sequence[str]) -> str:
    """Leave out a key's section, unless another swept key would then have the same name."""
    short = _SECTION.sub("", key)
    return short if [_SECTION.sub("", each) for each in swept_keys].count(short) == 1 else key


def _axis_positions(labels: Sequence[str]) -> Mapping[str, float | str]:
    """Place the labels on a numeric axis if all are finite numbers. Otherwise each is a category."""
    if all(map(_is_finite_number, labels)):
        return {label: float(label) for label in labels}
    return {label: "none" if is_nothing(label) else label for label in labels}


def _is_finite_number(label: str) -> bool:
    try:
        return math.isfinite(float(label))
    except ValueError:
        return False
