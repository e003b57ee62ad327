"""The pinned files come from the cache, from a folder of downloads, or from npm and pip, here mock ones."""

import json
import sys

import pytest

from sccagents import InputError
from sccagents.site import cache, fetching
from sccagents.site.cache import CACHE_VARIABLE, digest, read_prepared, store_prepared
from sccagents.site.fetching import fetch
from sccagents.site.pins import Pin
from sccagents.site.runtime import write_runtime

ENGINE = Pin("npm", "engine", "1.0.0", digest(b"engine"))
WHEEL = Pin("pip", "wheel", "2.0", digest(b"wheel"))
CONTENTS = {ENGINE: b"engine", WHEEL: b"wheel"}
PINS = list(CONTENTS)
MOCK = """#!{python}
import json, pathlib, sys, time
with open({log!r}, "a") as log:
    print(json.dumps([pathlib.Path(sys.argv[0]).name, *sys.argv[1:]]), file=log)
folder = pathlib.Path(sys.argv[sys.argv.index({flag!r}) + 1])
{action}
"""


class Programs:
    """The only programs on the path are those that a test puts here."""

    def __init__(self, folder):
        self.folder = folder
        self.log = folder / "log"
        self.log.touch()

    def put(self, pin, action=None):
        action = action or f"(folder / {pin.file!r}).write_bytes({CONTENTS[pin]!r})"
        flag = "--pack-destination" if pin.program == "npm" else "--dest"
        program = self.folder / pin.program
        program.write_text(MOCK.format(python=sys.executable, log=str(self.log), flag=flag, action=action))
        program.chmod(0o755)

    @property
    def calls(self):
        return [json.loads(line) for line in self.log.read_text().splitlines()]


@pytest.fixture
def programs(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setattr(fetching, "find_spec", lambda name: None)  # as if this Python had no pip of its own
    return Programs(tmp_path / "bin")


@pytest.fixture
def working(programs):
    for pin in PINS:
        programs.put(pin)
    return programs


def refusal(*arguments):
    with pytest.raises(InputError) as caught:
        fetch(PINS, *arguments)
    return str(caught.value)


def test_each_program_is_asked_once_for_its_pinned_version(working):
    assert fetch(PINS) == fetch(PINS) == CONTENTS
    npm, pip = working.calls
    assert npm[:3] == ["npm", "pack", "--ignore-scripts"] and npm[-1] == "engine@1.0.0"
    assert pip[:4] == ["pip", "download", "--no-deps", "--only-binary=:all:"] and pip[-1] == "wheel==2.0"


def test_a_damaged_file_in_the_cache_is_fetched_again(working, tmp_path):
    fetch(PINS)
    (tmp_path / "cache" / "downloads" / WHEEL.file).write_bytes(b"whe")
    assert fetch(PINS) == CONTENTS
    assert [call[0] for call in working.calls] == ["npm", "pip", "pip"]


def test_without_the_programs_the_message_says_how_to_give_a_copy(programs):
    said = refusal()
    assert "npm was not found" in said and "pip was not found" in said and "--downloads DIR" in said
    assert ENGINE.file in said and "npm pack --ignore-scripts engine@1.0.0" in said
    assert WHEEL.file in said and "--platform=pyemscripten_2026_0_wasm32 wheel==2.0" in said


@pytest.mark.parametrize(("bad", "good"), [(ENGINE, WHEEL), (WHEEL, ENGINE)])
@pytest.mark.parametrize(
    ("action", "words"),
    [
        ("sys.exit('no \\x1b[2J network')", "no \\x1b[2J network"),
        ("(folder / {file!r}).write_bytes(b'other')", "wrong checksum"),
        ("pass", "did not give"),
    ],
)
def test_a_program_that_fails_is_named_and_the_others_work_is_kept(working, bad, good, action, words):
    working.put(bad, action.format(file=bad.file))
    said = refusal()
    assert words in said and bad.file in said and good.file not in said and "--downloads DIR" in said
    working.put(bad)
    assert fetch(PINS) == CONTENTS
    assert [call[0] for call in working.calls][2:] == [bad.program]


def test_a_program_that_hangs_is_given_up(working, monkeypatch):
    monkeypatch.setattr(fetching, "PATIENCE_SECONDS", 0.2)
    working.put(ENGINE, "time.sleep(60)")
    assert "npm did not finish" in refusal()


def test_a_downloaded_copy_needs_no_program_and_is_cached(programs, tmp_path):
    for pin, content in CONTENTS.items():
        (tmp_path / pin.file).write_bytes(content)
    assert fetch(PINS, tmp_path) == fetch(PINS) == CONTENTS


def test_only_what_the_downloads_lack_is_fetched(working, tmp_path):
    (tmp_path / ENGINE.file).write_bytes(CONTENTS[ENGINE])
    assert fetch(PINS, tmp_path) == CONTENTS
    assert [call[0] for call in working.calls] == ["pip"]


def test_a_wrong_copy_or_a_missing_folder_is_refused(programs, tmp_path):
    (tmp_path / ENGINE.file).write_bytes(b"other")
    assert refusal(tmp_path).startswith(f"{tmp_path / ENGINE.file}: this file has the wrong checksum")
    assert "no such folder" in refusal(tmp_path / "absent")


def test_a_cache_that_cannot_be_made_names_the_variable(programs, monkeypatch):
    monkeypatch.setenv(CACHE_VARIABLE, str(programs.log))
    assert f"Set {CACHE_VARIABLE}" in refusal()


def test_nothing_is_written_if_fetching_fails(programs, tmp_path):
    with pytest.raises(InputError, match="pyodide"):
        write_runtime(tmp_path / "site")
    assert not (tmp_path / "site").exists()


def test_prepared_files_are_few_and_never_used_when_damaged(programs, tmp_path):
    store_prepared("libraries", "key", b"kept")
    for edit in range(10):
        store_prepared("package", str(edit), b"old")
    folder = tmp_path / "cache" / "prepared"
    assert len(list(folder.glob("package-*"))) == cache._PREPARED_COPIES
    assert read_prepared("libraries", "key") == b"kept"
    next(folder.glob("libraries-*")).write_bytes(b"kep")
    assert read_prepared("libraries", "key") is None
