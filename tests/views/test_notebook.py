import re
from dataclasses import replace

import pytest

from sccagents.views.notebook import notebook_html
from tests.views.browsing import Visitor, launched
from tests.views.runs import awkward_record, bundled_record

CELLS = ['import sccagents\nsccagents.run("example1")', 'await sccagents.run_async("tree")']


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    folder = {"metadata": {"path": str(tmp_path_factory.mktemp("notebook"))}}
    nbclient.NotebookClient(notebook, kernel_name="python3", timeout=120, resources=folder).execute()
    return [cell.outputs for cell in notebook.cells]


def test_a_result_shows_itself_in_a_real_kernel_and_prints_nothing_else(outputs):
    for (output,), name in zip(outputs, ["example1", "tree"], strict=True):
        assert output.data["text/html"] == notebook_html(bundled_record(name))


def test_two_results_on_a_page_step_apart(outputs, chromium, tmp_path):
    path = tmp_path / "notebook.html"
    path.write_text("<!doctype html>" + "".join(cell[0].data["text/html"] for cell in outputs), "utf-8")
    with launched(chromium) as browser:
        visitor = Visitor(browser, tmp_path)
        page = visitor.open_file(path, size=(900, 2400))
        first, second = (page.locator("iframe").nth(number).content_frame for number in range(2))
        second.get_by_role("button", name="Node 2").click()
        page.keyboard.press("ArrowRight")
        second.get_by_text("Node 2 in round 1").wait_for()
        assert first.locator("#round").inner_text() == "Round 0 of 6"
        assert second.locator("#round").inner_text() == "Round 1 of 4"
        visitor.check()


def test_without_its_frame_the_output_still_has_the_summary_and_the_trace():
    rest = re.sub("<iframe.*</iframe>", "", notebook_html(bundled_record("example1")), flags=re.DOTALL)
    assert "3: {1,2} {3,4} {5,6}" in rest
    assert "<td>{3,5}</td>" in rest


@pytest.mark.parametrize("traced", [True, False])
def test_awkward_names_stay_text(traced):
    output = notebook_html(awkward_record() if traced else replace(awkward_record(), trace=None))
    assert "&lt;/script&gt;&lt;img src=x&gt;" in output
    assert not re.search("<img|<script|<!--|\x1b", output)
