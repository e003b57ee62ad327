import pytest

from sccagents.studies.sweeps import runner


@pytest.fixture
def unplotted(monkeypatch):
    """Skip the plots, which take most of a small sweep's time."""
    monkeypatch.setattr(runner, "write_charts", lambda *_: [])
