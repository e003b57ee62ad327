"""This module writes the trace as CSV, with a row for each round and node."""

import csv
import io
import re

from sccagents.errors import visible
from sccagents.results.record import Record
from sccagents.results.trace import Trace

BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as the system's old code page
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[+-][0-9]+)?")


def spreadsheet(record: Record, trace: Trace) -> str:
    """Give the CSV text, with every digit. A field named `node` is renamed, since that name is taken."""
    out = io.StringIO()
    writer = csv.writer(out)
    fields = ["state.node" if field == "node" else field for field in trace.fields]
    writer.writerow(["k", "node", *map(disarmed, fields)])
    names = [disarmed(name) for name in record.graph.names]
    for k in range(len(trace)):
        for node, name in enumerate(names):
            cells = [disarmed(trace.text(k, field, node, is_exact=True)) for field in trace.fields]
            writer.writerow([k, name, *cells])
    return BYTE_ORDER_MARK + out.getvalue()


def disarmed(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would otherwise evaluate as a formula."""
    text = visible(text)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text
