"""The one way through: scenario, graph, engine, record."""
