"""What one node does. Pure: no asyncio, no I/O, and no sight of the graph."""

from sccagents.protocols.algorithm1 import Journal, Literal, Paper
from sccagents.protocols.consensus import MaxConsensus
from sccagents.protocols.interface import AnyProtocol
from sccagents.protocols.local import Gossip, Local

BUILT_IN: dict[str, type[AnyProtocol]] = {
    protocol.name: protocol for protocol in (Paper, Literal, Journal, Local, Gossip, MaxConsensus)
}
