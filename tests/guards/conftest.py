import shutil
from pathlib import Path

import pytest


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """Work in a folder that holds the small protocols and scenarios of verdicts/."""
    for file in Path(__file__).with_name("verdicts").glob("[!.]*"):
        shutil.copyfile(file, tmp_path / file.name.removesuffix(".txt"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def few_cases(monkeypatch):
    """Make a sampled search short. It must then run in this process."""
    monkeypatch.setattr("sccagents.searches.cases.SMALL_UP_TO", 3)
    monkeypatch.setattr("sccagents.searches.cases.RANDOM_GRAPHS", 4)
    monkeypatch.setattr("sccagents.searches.cases.RANDOM_IN_A_FAMILY", 4)
    monkeypatch.setattr("sccagents.searches.cases.MOST_RANDOM_NODES", 8)
    monkeypatch.setattr("sccagents.searches.cases.LONG_PATH", 10)
