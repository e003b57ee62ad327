"""Every source comes in here: a file, a bundled name, a networkx graph, a scenario or a saved result."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import networkx as nx

from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.graphs.decoding import decode, load_bytes, read_stream, unfenced
from sccagents.graphs.graph import Graph
from sccagents.graphs.options import ReadOptions
from sccagents.guards.declared import declared
from sccagents.guards.judges import judged_by
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.record import Record
from sccagents.results.saved import is_saved_result, load_record
from sccagents.scenario.bundled import bundled, bundled_exercises, bundled_sweeps, is_bundled
from sccagents.scenario.exercise import JUDGE, find_exercise
from sccagents.scenario.graph_section import section_holding
from sccagents.scenario.loader import MAX_BYTES, SUFFIXES, Draft, load_draft, parse_draft
from sccagents.scenario.models import Scenario, attached_protocol, draft_of, scenario_from
from sccagents.scenario.plan import Plan
from sccagents.scenario.planning import make_plan
from sccagents.scenario.registry import OneProtocol, ProtocolChoice, find_judge, find_protocol

Source: TypeAlias = "nx.Graph[Any] | str | os.PathLike[str] | Scenario"

Chosen = TypeVar("Chosen")
Judging = TypeVar("Judging")

STANDARD_INPUT = "standard input"
_SCENARIO_START = re.compile(r"^graph:[ ]*(\{|(#.*)?\n(\s*(#.*)?\n)*[ \t]+\w+:)", re.MULTILINE)


def resolve(
    source: Source,
    protocol: ProtocolChoice | None = None,
    keys: Mapping[str, Any] | None = None,
    options: ReadOptions | None = None,
    engine: str = "auto",
    on_cluster: bool = False,
    judge: OneProtocol | None = None,
) -> Plan | Record:
    """Give the plan of a source, with `keys` set over the source's own.

    For a saved result, give its record, unless something is asked for that needs it to be run again.
    """
    keys = {key: value for key, value in (keys or {}).items() if value is not None}
    opened = _open(source, options or ReadOptions())
    protocol, judge = as_exercise_has_it(source, protocol, judge)
    if isinstance(opened, Record):
        if not keys and protocol is None and judge is None and engine in ("auto", opened.report.engine):
            return opened
        opened = _to_run_again(opened, str(source), protocol)
    return _plan(opened, source, protocol, keys, "cluster" if on_cluster else engine, judge)


def as_exercise_has_it(
    source: object, protocol: Chosen | None, judge: Judging | None
) -> tuple[Chosen | str | None, Judging | str | None]:
    """Give the protocol and the judge of a run. An exercise brings its starter, and its judge.

    A built-in protocol only stands in for a solution, so it keeps its own judge.
    """
    exercise = find_exercise(source)
    if exercise is None:
        return protocol, judge
    chosen: Chosen | str | None = protocol
    if protocol is None and not load_draft(exercise.scenario).get("protocol"):
        chosen = str(exercise.starter)
    stands_in = chosen is None or (isinstance(chosen, str) and chosen.lower() in BUILT_IN)
    return chosen, judge if judge or stands_in else str(exercise.folder)


def resolve_anew(
    source: Source, protocol: ProtocolChoice | None, keys: Mapping[str, Any], judge: OneProtocol | None = None
) -> Plan:
    """Give a plan for the agents, even if the source is a saved result."""
    return plan_of_draft(open_draft(source, protocol), protocol, keys, judge, source)


def open_draft(source: Source, protocol: ProtocolChoice | None) -> Draft:
    """Read a source without validating it. A saved result gives the scenario that it holds."""
    opened = _open(source, ReadOptions())
    return _to_run_again(opened, str(source), protocol) if isinstance(opened, Record) else opened


def plan_of_draft(
    draft: Draft,
    protocol: ProtocolChoice | None,
    keys: Mapping[str, Any],
    judge: OneProtocol | None = None,
    source: Source | None = None,
) -> Plan:
    """Give a plan for the agents. The draft's `source` matters only if it carries a protocol object."""
    given = {key: value for key, value in keys.items() if value is not None}
    return _plan(draft, source, protocol, given, "agents", judge)


def plan_again(record: Record, file: str) -> Plan:
    """Give the plan that repeats a saved result."""
    return _plan(_to_run_again(record, file, None), file, None, {}, "agents")


def _plan(
    draft: Draft,
    source: object,
    protocol: ProtocolChoice | None,
    keys: dict[str, Any],
    engine: str,
    judge: OneProtocol | None = None,
) -> Plan:
    loaded_judge = None if judge is None else find_judge(judge)

    def load(choice: ProtocolChoice) -> AnyProtocol:
        loaded = find_protocol(choice)
        return loaded if loaded_judge is None else judged_by(loaded, loaded_judge)

    if protocol is None and isinstance(source, Scenario) and not draft.get("protocol"):
        protocol = attached_protocol(source)
    if protocol is None:
        scenario = scenario_from(draft.changed(keys))
        return make_plan(scenario, load(scenario.protocol), engine)
    chosen = load(protocol)
    scenario = scenario_from(draft.changed(_for_another_protocol(draft, chosen) | keys))
    return make_plan(scenario, chosen, engine)


def _for_another_protocol(draft: Draft, protocol: AnyProtocol) -> dict[str, Any]:
    """Give the changes that rid a scenario of what is about its own protocol."""
    keys: dict[str, Any] = {"protocol": None}
    own = BUILT_IN.get(str(draft.get("protocol") or "paper").lower())
    if own and type(protocol) is not own:
        if is_bundled(draft.origin.folder):
            keys |= {"description": None, "expect": None}
        given = draft.get("parameters")
        if isinstance(given, dict):
            foreign = own.parameters.keys() - declared(protocol).parameters.keys()
            keys["parameters"] = {key: given[key] for key in given if key not in foreign} or None
    return keys


def _to_run_again(record: Record, file: str, protocol: ProtocolChoice | None) -> Draft:
    """Give the scenario that a saved result holds."""
    if protocol is None and record.settings.stored.get("protocol") is None:
        code = quoted(record.report.protocol)
        raise located(file, None, f"running this again needs the code of {code}. Give it with --protocol.")
    return Draft(record.settings.stored | {"graph": section_holding(record.timeline.graph.first)})


def _open(source: Source, options: ReadOptions) -> Draft | Record:
    """Find out what kind of source this is, and read it."""
    if isinstance(source, nx.Graph):
        graph = section_holding(Graph.from_networkx(source))
        return Draft({"name": str(source.name or "graph"), "graph": graph})
    if isinstance(source, Scenario):
        return draft_of(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"cannot run a {type(source).__name__}. "
            "Give a networkx graph, a path, a bundled name or a Scenario."
        )
    if source == "-":
        return _open_bytes(read_stream(sys.stdin.buffer, STANDARD_INPUT), STANDARD_INPUT, options, piped=True)
    path = Path(source)
    if path.suffix.lower() in SUFFIXES and os.path.lexists(path):
        return _with_flags(load_draft(path), options)
    is_own = os.path.isfile(path) or os.path.isfile(path / JUDGE)
    bundled_file = None if is_own else bundled().get(str(source).removesuffix(".yaml"))
    if bundled_file:
        return _with_flags(load_draft(bundled_file), options)
    exercise = find_exercise(source)
    if exercise:
        return _with_flags(load_draft(exercise.scenario), options)
    if path.suffix.lower() == ".py" and options.format is None:
        raise located(
            str(path),
            None,
            f"this is Python, not a graph. Try: sccagents run example1 --protocol {quoted(path)}",
        )
    if not os.path.lexists(path):
        raise _not_found(path)
    return _open_bytes(load_bytes(path), str(path), options)


def _open_bytes(content: bytes, name: str, options: ReadOptions, piped: bool = False) -> Draft | Record:
    """Open a saved result or a graph file. What is piped in has no suffix, so it may be a scenario too."""
    if options.format is None:
        record = saved_result(content, name)
        if record:
            return record
        may_be_scenario = piped and len(content) <= MAX_BYTES
        if may_be_scenario and _SCENARIO_START.search(decode(content, name, options.encoding)):
            return _with_flags(parse_draft(content, name, Path.cwd()), options)
    from sccagents.graphs.read import read_bytes

    reading = read_bytes(content, name, options)
    return Draft({"name": Path(name).name, "graph": section_holding(reading.graph, reading)})


def saved_result(content: bytes, name: str) -> Record | None:
    """Load the result that these bytes hold. Give None if they are something else."""
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    start = re.sub(rb"^```.*\s*", b"", start)
    key_spellings = ('"ended"'.encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-16-be"))
    if not start.startswith(b"{") or not any(key in content for key in key_spellings):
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
    """Set the flags for reading a graph over the scenario's keys. Its name is its file's by default."""
    flags = {f"graph.{key}": value for key, value in asdict(options).items() if value is not None}
    if options.directed is not None:
        flags["graph.undirected"] = None
    if not any(key.lower() == "name" for key in draft.data):
        draft = replace(draft, data={"name": Path(draft.origin.file).stem} | draft.data)
    return draft.changed(flags)


def _not_found(path: Path) -> InputError:
    if str(path) in bundled_sweeps():
        return InputError(f"{quoted(path)} is a sweep. Run it with: sccagents sweep {path} -o DIR")
    if path.suffix or len(path.parts) > 1:
        return located(
            str(path), None, "no such file. Check the path, or see the bundled scenarios with: sccagents list"
        )
    advice = suggestion(str(path), bundled() | bundled_exercises())
    return InputError(f"no file or bundled scenario is called {quoted(path)}. {advice}")
