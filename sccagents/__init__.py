"""sccagents simulates distributed graph algorithms, with one asyncio agent for each node."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sccagents.api import Result, run, run_async
    from sccagents.errors import InputError, ProtocolError
    from sccagents.graphs.read import read_graph
    from sccagents.protocols.interface import Message, Node, Protocol
    from sccagents.protocols.nodeset import NodeSet
    from sccagents.protocols.reactive import Reactive
    from sccagents.scenario.models import Scenario
    from sccagents.searches.check import check
    from sccagents.simulation import Simulation
    from sccagents.studies.sweeps.runner import sweep

__all__ = [
    "InputError",
    "Message",
    "Node",
    "NodeSet",
    "Protocol",
    "ProtocolError",
    "Reactive",
    "Result",
    "Scenario",
    "Simulation",
    "check",
    "read_graph",
    "run",
    "run_async",
    "sweep",
]

# A name is imported when it is first used, so that a command loads only the libraries that it needs.
_NAMES_BY_MODULE = {
    "api": ("Result", "run", "run_async"),
    "errors": ("InputError", "ProtocolError"),
    "graphs.read": ("read_graph",),
    "protocols.interface": ("Message", "Node", "Protocol"),
    "protocols.nodeset": ("NodeSet",),
    "protocols.reactive": ("Reactive",),
    "scenario.models": ("Scenario",),
    "simulation": ("Simulation",),
    "searches.check": ("check",),
    "studies.sweeps.runner": ("sweep",),
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        """Import a public name, or a module of this package, when it is first used."""
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                value = getattr(import_module(f"{__name__}.{module}"), name)
                return globals().setdefault(name, value)
        if name.isidentifier() and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    special_names = [name for name in globals() if name.startswith("__")]
    return sorted({*__all__, *special_names})
