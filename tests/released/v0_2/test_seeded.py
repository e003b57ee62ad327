"""The seeded results of version 0.2.0, which every later version must give too."""

import json
from pathlib import Path

import pytest

from tests.released.v0_2 import copies, runs, searches, simulations
from tests.released.v0_2.digests import differing_keys

# Some events take a graph out of its protocol's family, which gets a warning.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def pinned(name):
    return json.loads(Path(__file__).with_name(name).read_text("utf-8"))


@pytest.mark.parametrize("protocol", runs.PROTOCOLS)
def test_results_and_traces_are_as_released(protocol):
    assert differing_keys(runs.digest_lines(protocol), pinned("runs.json")[protocol]) == {}


@pytest.mark.parametrize("protocol", simulations.PROTOCOLS)
def test_stepping_applying_and_rewinding_are_as_released(protocol):
    assert differing_keys(simulations.digest_lines(protocol), pinned("simulations.json")[protocol]) == {}


@pytest.mark.parametrize("name", searches.CHECKS)
def test_counterexamples_are_as_released(name):
    assert searches.finding(name) == pinned("searches.json")[name]


@pytest.mark.parametrize("name", copies.FILES)
def test_a_file_that_new_wrote_still_gives_its_result(name, tmp_path):
    assert differing_keys(copies.digest_lines(name, tmp_path), pinned("copies.json")[name]) == {}
