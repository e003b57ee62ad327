"""Real writers' files give back their graph and its weights, and a warning's advice works."""

import re

import pytest

from sccagents.errors import InputError
from tests.graphs.support import assert_warnings, read, weights
from tests.graphs.writers import written

FILES = 400
WARNINGS = {247: "this was read from column 2 to 3, but can also be read from column 1 to 2"}


def advised(message):
    """Return the options that a message's flags stand for."""
    options = {}
    for flag, word in re.findall(r"use --([\w-]+)(?: ([\w,]+))?", message):
        if flag.endswith("header"):
            options["header"] = flag == "header"
        else:
            options[flag] = word if flag == "format" else tuple(word.split(","))
    return options


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    path = tmp_path_factory.mktemp("written") / "graph"
    found = []
    for file in (written(seed, path) for seed in range(FILES)):
        try:
            found.append((file, read(file.content)))
        except InputError:
            found.append((file, None))
    return found


def is_right(file, reading):
    if reading is None or set(reading.graph.edges()) != file.edges.keys():
        return False
    return set(reading.graph.names) <= file.names


@pytest.mark.xdist_group("writers")
def test_all_are_read_rightly_and_only_the_doubtful_one_gets_a_warning(readings):
    assert [file.how for file, reading in readings if not is_right(file, reading)] == []
    for seed, (_, reading) in enumerate(readings):
        assert_warnings(reading.warnings, WARNINGS.get(seed))


@pytest.mark.xdist_group("writers")
def test_the_weights_are_those_that_were_written(readings):
    for file, reading in readings:
        if is_right(file, reading):
            found = weights(reading)
            assert all(found.get(edge, 1) == (weight or 1) for edge, weight in file.edges.items()), file.how


@pytest.mark.xdist_group("writers")
def test_a_flag_that_a_warning_names_gives_the_other_reading(readings):
    advice = []
    for file, reading in readings:
        for warning in reading.warnings if reading else ():
            if "can also be read" in warning and "put " not in warning and advised(warning):
                advice.append((file, reading, advised(warning)))
    assert advice
    for file, reading, options in advice:
        other = read(file.content, **options)
        assert set(other.graph.edges()) != set(reading.graph.edges()), file.how
        assert is_right(file, reading) or is_right(file, other), file.how
