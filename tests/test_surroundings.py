"""What the program stands on may fail, and starting it costs no more than it must."""

import errno
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import sccagents
from sccagents.files import write_whole
from sccagents.parallel import Workers
from tests.support import in_new_process

INTERRUPTED_IMPORT = """
import signal, sys

class Interrupting:
    def find_spec(self, name, *_):
        if name == sys.argv[-1]:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as numpy's own modules do") from None

sys.meta_path.insert(0, Interrupting())
from sccagents.cli import main
main()
"""


def python(code, *arguments):
    return subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, timeout=60
    )


@pytest.fixture
def large(tmp_path):
    (path := tmp_path / "large.yaml").write_text("graph: {generate: erdos-renyi, n: 2600, m: 3000}\n")

    def run(**environment):
        done = in_new_process("run", path, "--engine", "batch", "--json", environment=environment)
        assert (done.returncode, done.stderr) == (0, b"")
        return json.loads(done.stdout)

    return run


def test_a_damaged_numba_cache_is_emptied(large, tmp_path):
    cache = tmp_path / "cache"
    before = large(NUMBA_CACHE_DIR=str(cache))
    indexes = list(cache.rglob("*.nbi"))
    assert indexes
    for file in [*indexes, *cache.rglob("*.nbc")]:
        file.write_bytes(b"")
    assert large(NUMBA_CACHE_DIR=str(cache)) == before
    assert all(file.read_bytes() for file in indexes)


def test_with_numba_switched_off_the_engine_does_without(large):
    assert large(NUMBA_DISABLE_JIT="1")["correct"]


@pytest.mark.parametrize("error", [PermissionError(errno.EACCES, "denied"), OSError(errno.EBUSY, "busy")])
def test_a_file_that_another_program_holds_is_left_whole(tmp_path, monkeypatch, error):
    def refuse(*_):
        raise error

    (path := tmp_path / "open.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(sccagents.InputError, match="Another program may hold it open"):
        write_whole(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_default_number_of_workers_keeps_to_a_quota(monkeypatch):
    monkeypatch.setattr("loky.backend.context._cpu_count_cgroup", lambda cores: 1)
    assert (Workers().local, Workers(3).local) == (1, 3)


@pytest.mark.parametrize("library", ["typer", "numpy", "pydantic"])
def test_ctrl_c_during_start_up_ends_quietly(library):
    done = python(INTERRUPTED_IMPORT, "run", library)
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "")


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_no_heavy_library(flag):
    code = (
        "import atexit, sys, sccagents.cli as cli; atexit.register(lambda: print(*sys.modules)); cli.main()"
    )
    loaded = set(python(code, flag).stdout.split())
    assert "sccagents.cli" in loaded
    assert not loaded & {"networkx", "numpy", "pydantic", "rich"}


def test_the_public_names_are_listed_and_importable_before_their_first_use():
    code = (
        "import sccagents as s; assert {*s.__all__} < {*dir(s)}; from sccagents import *; s.errors; s.nothing"
    )
    assert python(code).stderr.strip().endswith("has no attribute 'nothing'")
