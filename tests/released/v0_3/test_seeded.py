"""The seeded results of version 0.3.0, which every later version must give too."""

import json
from pathlib import Path

import pytest

from tests.released.v0_2.copies import FILES
from tests.released.v0_3 import copies, flags, runs, searches
from tests.released.v0_3.digests import differing_keys

# Some events take a graph out of its protocol's family, which gets a warning.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PINNED = {file.stem: json.loads(file.read_text("utf-8")) for file in Path(__file__).parent.glob("*.json")}


@pytest.mark.parametrize("group", runs.GROUPS)
def test_results_and_traces_are_as_released(group):
    assert differing_keys(runs.GROUPS[group](), PINNED["runs"][group]) == {}


@pytest.mark.parametrize("name", searches.CHECKS)
def test_counterexamples_are_as_released(name):
    assert searches.finding(name) == PINNED["searches"][name]


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_new_wrote_still_gives_its_result(name, tmp_path):
    assert differing_keys(copies.digest_lines(name, tmp_path), PINNED["copies"][name]) == {}


@pytest.mark.parametrize("command", flags.COMMANDS)
def test_a_command_keeps_its_flags(cli, command):
    assert set(PINNED["flags"][command]) <= set(flags.flags_in(cli(command, "--help").out))
