"""Works out what a user's SOURCE is: a scenario, a bundled name, a graph file or a saved result."""

import json
import os
import re
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.graphs.decoding import decode, load_bytes, read_stream
from sccagents.graphs.read import Reading, ReadOptions, read_bytes
from sccagents.results.report import Record
from sccagents.results.saved import is_saved_result, load_record
from sccagents.scenario.bundled import bundled, bundled_sweeps
from sccagents.scenario.loader import MAX_BYTES, SUFFIXES, Draft, load_draft, parse_draft

STANDARD_INPUT = "standard input"
_SCENARIO_START = re.compile(r"^graph:[ ]*(\{|(#.*)?\n(\s*(#.*)?\n)*[ \t]+\w+:)", re.MULTILINE)


@dataclass(frozen=True)
class GraphFile:
    name: str
    reading: Reading


def open_source(source: str | os.PathLike[str], options: ReadOptions) -> Draft | GraphFile | Record:
    path = Path(source)
    if source == "-":
        name, content = STANDARD_INPUT, read_stream(sys.stdin.buffer, STANDARD_INPUT)
    elif path.suffix.lower() in SUFFIXES and os.path.lexists(path):
        return _with_flags(load_draft(path), options)
    elif not os.path.isfile(path) and (known := bundled().get(str(source).removesuffix(".yaml"))):
        return _with_flags(load_draft(known), options)
    elif path.suffix == ".py" and options.format is None:
        raise located(
            str(path),
            None,
            f"this is Python, not a graph. Try: sccagents run example1 --protocol {quoted(path)}",
        )
    elif not os.path.lexists(path):
        raise _not_found(path)
    else:
        name, content = str(path), load_bytes(path)
    if options.format is None:
        if record := saved_result(content, name):
            return record
        if (
            source == "-"
            and len(content) <= MAX_BYTES
            and _SCENARIO_START.search(decode(content, name, options.encoding))
        ):
            return _with_flags(parse_draft(content, name, Path.cwd()), options)
    return GraphFile(Path(name).name, read_bytes(content, name, options))


def saved_result(content: bytes, name: str) -> Record | None:
    """The result that these bytes hold, unless they are something else."""
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not start.startswith(b"{") or not any(
        '"ended"'.encode(code) in content for code in ("utf-8", "utf-16-le", "utf-16-be")
    ):
        return None
    try:
        data = json.loads(decode(content, name))
    except json.JSONDecodeError as error:
        if re.match(rb'\{\s*"format"', start):
            raise located(
                name, error.lineno, "this saved result is damaged or cut short. Run its scenario again."
            ) from None
        return None
    except (ValueError, RecursionError):
        return None  # the JSON graph reader words these
    return load_record(data, name) if is_saved_result(data) else None


def _with_flags(draft: Draft, options: ReadOptions) -> Draft:
    flags = {f"graph.{key}": value for key, value in asdict(options).items() if value is not None}
    if options.directed is not None:
        flags["graph.undirected"] = None
    titled = (
        {} if any(key.lower() == "name" for key in draft.data) else {"name": Path(draft.origin.file).stem}
    )
    return replace(draft, data=titled | draft.data).changed(flags)


def _not_found(path: Path) -> InputError:
    if str(path) in bundled_sweeps():
        return InputError(f"{quoted(path)} is a sweep. Run it with: sccagents sweep {path} -o DIR")
    if path.suffix or len(path.parts) > 1:
        return located(
            str(path), None, "no such file. Check the path, or see the bundled scenarios with: sccagents list"
        )
    return InputError(
        f"no file or bundled scenario is called {quoted(path)}. {suggestion(str(path), bundled())}"
    )
