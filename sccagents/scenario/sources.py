"""The door: here a file, a bundled name, a networkx graph or a saved result becomes a scenario, once."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx

from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.graphs.decoding import decode, load_bytes, read_stream, unfenced
from sccagents.graphs.graph import Graph
from sccagents.graphs.options import ReadOptions
from sccagents.guards.declared import declared
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.report import Record
from sccagents.results.saved import is_saved_result, load_record
from sccagents.scenario.bundled import FOLDER, bundled, bundled_sweeps
from sccagents.scenario.graph_section import GraphSection
from sccagents.scenario.loader import MAX_BYTES, SUFFIXES, Draft, load_draft, parse_draft
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan, make_plan
from sccagents.scenario.registry import ProtocolChoice, find_protocol

Source: TypeAlias = "nx.Graph[Any] | str | os.PathLike[str] | Scenario"

STANDARD_INPUT = "standard input"
_SCENARIO_START = re.compile(r"^graph:[ ]*(\{|(#.*)?\n(\s*(#.*)?\n)*[ \t]+\w+:)", re.MULTILINE)


def resolve(
    source: Source,
    protocol: ProtocolChoice | None = None,
    keys: Mapping[str, Any] | None = None,
    options: ReadOptions | None = None,
    engine: str = "auto",
    spread: bool = False,
) -> Plan | Record:
    """A plan for anything that can be run; for a saved result, its record. `keys` override its own."""
    keys = {key: value for key, value in (keys or {}).items() if value is not None}
    opened = _open(source, options or ReadOptions())
    if isinstance(opened, Record):
        if not keys and protocol is None and engine in ("auto", opened.report.engine):
            return opened
        opened = _to_run_again(opened, str(source), protocol)
    return _plan(opened, source, protocol, keys, "cluster" if spread else engine)


def resolve_anew(source: Source, protocol: ProtocolChoice | None, keys: Mapping[str, Any]) -> Plan:
    """A plan for the agents, even from a saved result."""
    found = resolve(source, protocol, keys, engine="agents")
    return found if isinstance(found, Plan) else plan_again(found, str(source))


def plan_again(record: Record, file: str) -> Plan:
    return _plan(_to_run_again(record, file, None), file, None, {}, "agents")


def _plan(
    draft: Draft, source: object, protocol: ProtocolChoice | None, keys: dict[str, Any], engine: str
) -> Plan:
    if protocol is None and isinstance(source, Scenario) and not draft.get("protocol"):
        protocol = source._code.value
    if protocol is not None:
        protocol = find_protocol(protocol)
        keys = _for_another_protocol(draft, protocol) | keys
    return make_plan(Scenario._from_draft(draft.changed(keys)), protocol, engine)


def _for_another_protocol(draft: Draft, protocol: AnyProtocol) -> dict[str, Any]:
    """What must go from a scenario, since it is about its own protocol."""
    keys: dict[str, Any] = {"protocol": None}
    own = BUILT_IN.get(str(draft.get("protocol") or "paper").lower())
    if own and type(protocol) is not own:
        if draft.origin.folder == FOLDER.absolute():
            keys |= {"description": None, "expect": None}
        if isinstance(given := draft.get("parameters"), dict):
            foreign = own.parameters.keys() - declared(protocol).parameters.keys()
            keys["parameters"] = {key: given[key] for key in given if key not in foreign} or None
    return keys


def _to_run_again(record: Record, file: str, protocol: ProtocolChoice | None) -> Draft:
    if protocol is None and record.scenario.get("protocol") is None:
        code = quoted(record.report.protocol)
        raise located(file, None, f"running this again needs the code of {code}. Give it with --protocol.")
    return Draft(record.scenario | {"graph": GraphSection._holding(record.evolution.first)})


def _open(source: Source, options: ReadOptions) -> Draft | Record:
    if isinstance(source, nx.Graph):
        graph = GraphSection._holding(Graph.from_networkx(source))
        return Draft({"name": str(source.name or "graph"), "graph": graph})
    if isinstance(source, Scenario):
        return source._draft()
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"cannot run a {type(source).__name__}. "
            "Give a networkx graph, a path, a bundled name or a Scenario."
        )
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
    from sccagents.graphs.read import read_bytes

    reading = read_bytes(content, name, options)
    return Draft({"name": Path(name).name, "graph": GraphSection._holding(reading.graph, reading)})


def saved_result(content: bytes, name: str) -> Record | None:
    """The result that these bytes hold, unless they are something else."""
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    start = re.sub(rb"^```.*\s*", b"", start)
    if not start.startswith(b"{") or not any(
        '"ended"'.encode(code) in content for code in ("utf-8", "utf-16-le", "utf-16-be")
    ):
        return None
    try:
        data = json.loads(unfenced(decode(content, name)))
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
