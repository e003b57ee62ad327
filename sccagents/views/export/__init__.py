"""This package writes a result to a file, in the format that the file's suffix names."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from sccagents.errors import located, missing_extra, quoted, suggestion
from sccagents.files import write_whole
from sccagents.results.record import Record

_RESULT_SUFFIXES = (".json", ".html")
_TABLE_SUFFIXES = (".csv", ".md", ".tex")
_PLOT_SUFFIXES = (".png", ".svg")
SUFFIXES = (*_RESULT_SUFFIXES, *_TABLE_SUFFIXES, *_PLOT_SUFFIXES)


def needs_trace(path: Path) -> bool:
    """Say whether the file's format shows only the trace.

    Raise `InputError` if the format is unknown, or if its library is not installed.
    """
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        cause = f"unknown output format {quoted(path.suffix)}" if suffix else "no suffix names the format"
        raise located(str(path), None, f"{cause}. {suggestion(suffix, SUFFIXES)}")
    if suffix in _PLOT_SUFFIXES and not find_spec("matplotlib"):
        raise missing_extra("Plotting", "plot")
    return suffix not in _RESULT_SUFFIXES


def save(record: Record, path: Path, warn: Callable[[str], None] = warnings.warn) -> None:
    """Write the record to the file. Raise `InputError` if the format needs a trace and there is none."""
    if needs_trace(path) and record.trace is None:
        raise located(
            str(path),
            None,
            "this format is a table of the trace, or a plot of it, and this result has none. "
            "Save it as .json or .html, or run its scenario again and export from that run.",
        )
    write_whole(path, _content(record, path.suffix.lower(), warn))


def _content(record: Record, suffix: str, warn: Callable[[str], None]) -> str | bytes:
    """Give the file's content. Most runs write no file, so the writers are imported only here."""
    from sccagents.results.saved import saved_json
    from sccagents.views.export.latex import latex
    from sccagents.views.export.markdown import markdown
    from sccagents.views.export.plot import plot
    from sccagents.views.export.spreadsheet import spreadsheet
    from sccagents.views.replay.page import replay_html

    if suffix in _RESULT_SUFFIXES:
        return saved_json(record) if suffix == ".json" else replay_html(record)
    assert record.trace is not None
    if suffix in _PLOT_SUFFIXES:
        return plot(record, record.trace, suffix.removeprefix("."), warn)
    table_writers = {".csv": spreadsheet, ".md": markdown, ".tex": latex}
    return table_writers[suffix](record, record.trace)
