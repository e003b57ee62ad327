"""Writes a result to a file, in the format that its suffix names."""

from pathlib import Path

from sccagents.errors import located, quoted, suggestion
from sccagents.files import write_whole
from sccagents.results.report import Record
from sccagents.results.saved import saved_json
from sccagents.views.export.latex import latex
from sccagents.views.export.markdown import markdown
from sccagents.views.export.spreadsheet import spreadsheet
from sccagents.views.replay.page import replay_html

_TABLES = {".csv": spreadsheet, ".md": markdown, ".tex": latex}
_WHOLE = {".json": saved_json, ".html": replay_html}
SUFFIXES = (*_WHOLE, *_TABLES)


def needs_trace(path: Path) -> bool:
    """Whether the format is a table of the trace. Raises `InputError` if the suffix names no format."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        cause = f"unknown output format {quoted(path.suffix)}" if suffix else "no suffix names the format"
        raise located(str(path), None, f"{cause}. {suggestion(suffix, SUFFIXES)}")
    return suffix in _TABLES


def save(record: Record, path: Path) -> None:
    suffix = path.suffix.lower()
    if not needs_trace(path):
        write_whole(path, _WHOLE[suffix](record))
    elif record.trace is None:
        raise located(
            str(path),
            None,
            "this format is a table of the trace, and this result has none. "
            "Save it as .json or .html, or run its scenario again and export from that run.",
        )
    else:
        write_whole(path, _TABLES[suffix](record, record.trace))
