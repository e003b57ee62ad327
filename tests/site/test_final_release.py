"""If the pinned release candidate of numpy has been deleted, its final release is tried in its place."""

import shutil

import pytest

from sccagents import InputError
from sccagents.site import fetching
from sccagents.site.cache import CACHE_VARIABLE, cache_folder
from sccagents.site.contents import licence_files, zipped
from sccagents.site.final_release import fetch_or_replace
from sccagents.site.pins import PINS

(CANDIDATE,) = [pin for pin in PINS if pin.is_candidate]
FINAL = CANDIDATE._replace(version=CANDIDATE.version.partition("rc")[0])


@pytest.fixture
def index(runtime, tmp_path, monkeypatch):
    """A cache that lacks only the candidate, and a pip that has what a test puts under "final"."""
    files = {"candidate": (cache_folder("downloads") / CANDIDATE.file).read_bytes()}
    (tmp_path / "downloads").mkdir()
    for pin in set(PINS) - {CANDIDATE}:
        shutil.copy(cache_folder("downloads") / pin.file, tmp_path / "downloads")
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path))

    def pip(program, arguments):
        if "final" not in files or arguments[-1] != f"numpy~={FINAL.version}":
            raise fetching._NotFetched("pip found no such release.")
        (tmp_path / arguments[-2] / FINAL.file).write_bytes(files["final"])

    monkeypatch.setattr(fetching, "_run", pip)
    return files


def test_a_final_release_that_works_is_taken_and_named(index):
    index["final"] = index["candidate"]
    fetched, remark = fetch_or_replace(PINS, None)
    assert f"{FINAL.version} takes its place" in remark
    assert f"numpy {FINAL.version}\n".encode() in licence_files(fetched)["NOTICE.txt"]


def test_one_that_fails_its_trial_is_refused(index):
    index["final"] = zipped({"numpy/__init__.py": b"raise ImportError('another platform')"})
    with pytest.raises(InputError, match=r"fails a trial .*another platform"):
        fetch_or_replace(PINS, None)


def test_with_neither_the_error_names_the_pinned_file(index):
    with pytest.raises(InputError, match=CANDIDATE.version):
        fetch_or_replace(PINS, None)
