"""The command `sccagents site`, and what it does to the folder that it is given."""

import shutil
from pathlib import Path

import pytest

from sccagents.errors import InputError
from sccagents.site import build
from tests.support import ROOT

TEMPLATE = (ROOT / "sccagents/scenario/template.py").read_text("utf-8")


@pytest.fixture
def small_runtime(monkeypatch):
    """Stands in for the runtime, whose own tests are elsewhere. Each build gets a file of a new name."""
    builds = []

    def write_runtime(folder, downloads):
        builds.append(f"runtime/python-{len(builds)}.pack")
        (folder / "runtime").mkdir()
        (folder / builds[-1]).write_text("Python")
        return {"compiled": True, "remark": None}

    monkeypatch.setattr(build, "write_runtime", write_runtime)


def contents(folder):
    files = [file for file in Path(folder).rglob("*") if file.is_file()]
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def test_a_site_is_small_and_has_the_licences(cli, runtime):
    assert cli("site", "out").code == 0
    files = contents("out")
    assert sum(map(len, files.values())) < 30_000_000
    assert b"Mozilla Public License" in files["licences/NOTICE.txt"]
    assert b"http" not in files["index.html"].partition(b"<script")[0].replace(b"http-equiv", b"")


def test_building_again_replaces_the_sites_own_files_and_no_others(cli, small_runtime):
    Path("out/runtime").mkdir(parents=True)
    others = {"CNAME": b"example.org", "runtime/notes.txt": b"mine"}
    for name, content in others.items():
        Path("out", name).write_bytes(content)
    assert cli("site", "out").code == 0
    Path("precious").write_text("mine")
    with Path("out/.sccagents-site").open("a") as listed:
        listed.write("CNAME\n../precious\nruntime/../CNAME\n")
    assert cli("site", "out", "merge").code == 0
    files = contents("out")
    assert files.keys() == {*others, ".nojekyll", ".sccagents-site", "index.html", "runtime/python-1.pack"}
    assert others.items() <= files.items() and Path("precious").exists()


def test_someone_elses_page_is_not_replaced(cli, small_runtime):
    Path("out").mkdir()
    Path("out/index.html").write_text("My home page")
    done = cli("site", "out")
    assert done.code == 2 and "index.html" in done.err
    assert contents("out") == {"index.html": b"My home page"}


@pytest.mark.parametrize("failing", ["write_runtime", "site_html", "the disk"])
def test_a_failed_build_leaves_the_earlier_site_whole(cli, small_runtime, monkeypatch, failing):
    cli("site", "out")
    before = contents("out")
    write = build.write_with_folders

    def fail(*_):
        raise InputError("it failed")

    def fill_up(file, content):
        return fail() if file == Path("out/index.html") else write(file, content)

    with monkeypatch.context() as patch:
        patch.setattr(build, *(("write_with_folders", fill_up) if failing == "the disk" else (failing, fail)))
        assert cli("site", "out", "merge").code == 2
    del before[".sccagents-site"]
    assert before.items() <= contents("out").items()
    assert cli("site", "out").code == 0 and len(contents("out")) == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.yaml"], "no such file"),
        (["large.yaml"], "past the playground's limit"),
        (["--protocol", "gossip"], "Give a FILE.py"),
        (["--protocol", "broken.py"], "broken.py, line 1"),
        (["--protocol", "mine.py", "--protocol", "other/mine.py"], "the same name"),
        (["--judge", "missing.py"], "cannot be read"),
        (["-"], "standard input"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, small_runtime, arguments, words):
    Path("large.yaml").write_text("graph: {generate: ring, n: 101}")
    Path("broken.py").write_text("def")
    Path("mine.py").write_text(TEMPLATE)
    Path("other").mkdir()
    Path("other/mine.py").write_text(f"{TEMPLATE}# another\n")
    done = cli("site", "out", *arguments)
    assert done.code == 2 and words in " ".join(done.err.split())
    assert not Path("out").exists()


def test_the_page_names_no_path_of_the_teachers_and_an_import_that_will_fail_is_warned_of(
    cli, small_runtime, tmp_path
):
    (tmp_path / "mine.py").write_text(f"{TEMPLATE}import rich\n")
    shutil.copy(tmp_path / "mine.py", tmp_path / "second.py")
    (tmp_path / "edges.csv").write_text("a,b\nb,c\n")
    done = cli("site", "out", tmp_path / "edges.csv", "--protocol", tmp_path / "mine.py", "second.py")
    assert done.code == 0 and 'a site has no "rich"' in " ".join(done.err.split())
    page = Path("out/index.html").read_text("utf-8")
    assert str(tmp_path) not in page and '"protocols":["mine.py","second.py"]' in page
