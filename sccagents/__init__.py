"""Distributed graph algorithms, one asyncio agent for each node. These are all the public names."""

from sccagents.api import Result, run, run_async
from sccagents.errors import InputError, ProtocolError
from sccagents.graphs.read import read_graph
from sccagents.protocols.interface import Message, Node, Protocol
from sccagents.protocols.nodeset import NodeSet
from sccagents.scenario.models import Scenario
from sccagents.studies.counterexamples.search import check
from sccagents.studies.sweeps.runner import sweep

__all__ = [
    "InputError",
    "Message",
    "Node",
    "NodeSet",
    "Protocol",
    "ProtocolError",
    "Result",
    "Scenario",
    "check",
    "read_graph",
    "run",
    "run_async",
    "sweep",
]
