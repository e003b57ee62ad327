"""What one node does. Pure: no asyncio, no I/O, and no sight of the graph."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from sccagents.protocols.interface import AnyProtocol

_HOMES = {
    "paper": "algorithm1:Paper",
    "literal": "algorithm1:Literal",
    "journal": "algorithm1:Journal",
    "local": "local:Local",
    "gossip": "local:Gossip",
    "adaptive": "adaptive:Adaptive",
    "max-consensus": "consensus:MaxConsensus",
    "min-consensus": "consensus:MinConsensus",
    "max-tracking": "tracking:MaxTracking",
    "average": "average:Average",
    "average-stop": "average:AverageStop",
    "lcr": "gallery.lcr:LCR",
    "echo": "gallery.echo:Echo",
    "bellman-ford": "gallery.bellman_ford:BellmanFord",
    "luby": "gallery.luby:Luby",
    "floodset": "gallery.floodset:FloodSet",
    "alternating-bit": "gallery.alternating_bit:AlternatingBit",
}


class _BuiltIn(Mapping[str, type[AnyProtocol]]):
    """Each is imported when it is asked for."""

    def __getitem__(self, name: str) -> type[AnyProtocol]:
        module, _, attribute = _HOMES[name].partition(":")
        found: type[AnyProtocol] = getattr(import_module(f"{__name__}.{module}"), attribute)
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(_HOMES)

    def __len__(self) -> int:
        return len(_HOMES)


BUILT_IN = _BuiltIn()


def is_built_in(protocol: AnyProtocol) -> bool:
    """A user's may be a namesake."""
    return BUILT_IN.get(str(protocol.name)) is type(protocol)


def __getattr__(name: str) -> type[AnyProtocol]:
    """`from sccagents.protocols import Paper`."""
    for key, home in _HOMES.items():
        if home.endswith(f":{name}"):
            return BUILT_IN[key]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
