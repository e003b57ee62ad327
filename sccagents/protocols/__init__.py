"""A protocol says what one node does. It is pure: it has no asyncio, no I/O, and no sight of the graph."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module

from sccagents.protocols.interface import AnyProtocol

_LOCATIONS = {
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
    "resilient": "resilient:Resilient",
    "lcr": "gallery.lcr:LCR",
    "echo": "gallery.echo:Echo",
    "bellman-ford": "gallery.bellman_ford:BellmanFord",
    "luby": "gallery.luby:Luby",
    "floodset": "gallery.floodset:FloodSet",
    "alternating-bit": "gallery.alternating_bit:AlternatingBit",
    "hirschberg-sinclair": "gallery.hirschberg_sinclair:HirschbergSinclair",
    "chandy-lamport": "gallery.chandy_lamport:ChandyLamport",
    "dijkstra-ring": "gallery.dijkstra_ring:DijkstraRing",
}
"""The module and the class of each built-in protocol, by its name."""


@cache
def _load(name: str) -> type[AnyProtocol]:
    module, _, attribute = _LOCATIONS[name].partition(":")
    found: type[AnyProtocol] = getattr(import_module(f"{__name__}.{module}"), attribute)
    return found


class _BuiltIn(Mapping[str, type[AnyProtocol]]):
    """The built-in protocols by name. Each is imported only when it is asked for."""

    def __getitem__(self, name: str) -> type[AnyProtocol]:
        return _load(name)

    def __iter__(self) -> Iterator[str]:
        return iter(_LOCATIONS)

    def __len__(self) -> int:
        return len(_LOCATIONS)


BUILT_IN = _BuiltIn()


def is_built_in(protocol: AnyProtocol) -> bool:
    """Say whether the protocol is a built-in one. Its name cannot tell, since a user's may have the same."""
    name = str(protocol.name)
    return name in _LOCATIONS and _load(name) is type(protocol)


def __getattr__(name: str) -> type[AnyProtocol]:
    """Give a built-in protocol by the name of its class, as in `from sccagents.protocols import Paper`."""
    for key, location in _LOCATIONS.items():
        if location.endswith(f":{name}"):
            return BUILT_IN[key]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
