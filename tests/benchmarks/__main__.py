"""Prints the tables of docs/performance.md. Run: python -m tests.benchmarks [PART]..."""

import sys
from importlib import import_module

PARTS = [
    "agents",
    "poisson",
    "growth",
    "release",
    "check",
    "marking",
    "mutation",
    "scale",
    "simulation",
    "stopping",
    "cluster",
    "batch",
    "reading",
    "exhaustive",
    "starting",
    "replay",
    "playground",
    "site",
]

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no benchmark called {min(unknown)}. Choose from: {', '.join(PARTS)}")
for part in sys.argv[1:] or PARTS:
    import_module(f"tests.benchmarks.{part}").main()
