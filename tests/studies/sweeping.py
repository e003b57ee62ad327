"""What the tests and the benchmark of sweeps share."""

import csv
from pathlib import Path

WHISPER = """
from pydantic import Field
from sccagents import Message, Protocol

class Best(Message):
    best: float
    is_quiet: bool = Field(True, exclude=True)

class Whisper(Protocol):
    consensus_field = "best"

    def start(self, node):
        return Best(best=node.value)

    def step(self, node, state, inbox):
        heard = [message.best for _, message in inbox]
        return Best(best=max([state.best, *heard]), is_quiet=node.rng.random() >= 0.5)

    def send(self, node, state):
        return None if state.is_quiet else state
"""
"""Max-consensus in which a coin decides whether a node speaks. Its hidden field never comes to rest."""


def table(folder, name="runs.csv"):
    """Read a table of a folder without its timings, which differ from run to run."""
    with Path(folder, name).open(newline="", encoding="utf-8") as file:
        return [row | {"seconds": ""} for row in csv.DictReader(file)]
