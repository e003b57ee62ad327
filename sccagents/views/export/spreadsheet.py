"""The trace as CSV: a row for each round and node."""

import csv
import io
import re

from sccagents.errors import visible
from sccagents.results.record import Record
from sccagents.results.trace import Trace

_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as the system's old code page
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[+-][0-9]+)?")


def spreadsheet(record: Record, trace: Trace) -> str:
    out = io.StringIO()
    writer = csv.writer(out)
    fields = ["state.node" if field == "node" else field for field in trace.fields]
    writer.writerow(["k", "node", *map(disarmed, fields)])
    names = [disarmed(name) for name in record.graph.names]
    for k in range(len(trace)):
        for node, name in enumerate(names):
            writer.writerow([k, name, *(disarmed(trace.text(k, field, node)) for field in trace.fields)])
    return _BYTE_ORDER_MARK + out.getvalue()


def disarmed(text: str) -> str:
    """A leading apostrophe makes a spreadsheet take as text what it would otherwise evaluate."""
    text = visible(text)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text
