import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from sccagents.cli import main
from tests.views.browsing import launched

pytest_plugins = ["tests.site.fixtures"]

SHARED = Path(__file__).resolve().parents[2] / "shared"
NO_SHARED_FILES = "the real graph files are not in ../shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder beside the clone that holds other people's graph files."""
    if not (SHARED / "graphs" / "manifest.json").is_file():
        pytest.skip(NO_SHARED_FILES)
    return SHARED


@pytest.fixture(scope="session")
def chromium():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not found:
        pytest.skip("no Chromium on PATH")
    return found


@pytest.fixture(scope="module")
def browser(chromium):
    with launched(chromium) as browser:
        yield browser


@pytest.fixture(scope="session")
def firefox():
    if not (found := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox on PATH")
    return found


def pytest_sessionfinish(session):
    """CI has everything installed, so a skip there means that a test silently stopped running.

    The one exception is a test that needs other people's graph files, on a machine that has none.
    """
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if not (os.environ.get("SCCAGENTS_NO_SKIPS") and reporter):
        return
    skipped = reporter.stats.get("skipped", [])
    if any(SHARED.exists() or NO_SHARED_FILES not in str(report.longrepr) for report in skipped):
        reporter.write_line("Skipped tests are failures under SCCAGENTS_NO_SKIPS.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["sccagents", *map(str, arguments)])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # typer replaces it
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return run
