"""A site starts on hosts that have their own ways, or says within seconds why it cannot."""

import shutil

import pytest

from tests.site.hosting import hosted
from tests.site.studying import Student, publish

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("site's hosts")
SCRIPTS = "script-src 'unsafe-inline'"
POLICIES = {
    f"{SCRIPTS} blob:": "forbids WebAssembly",
    f"{SCRIPTS} 'wasm-unsafe-eval'": "forbids workers from blob:",
    f"{SCRIPTS} 'wasm-unsafe-eval'; worker-src blob:": "forbids scripts from blob:",
    "connect-src 'self'": "forbids connections to blob:",
    "connect-src 'none'": "allows connect-src 'self'",
    "script-src 'self'": "forbids inline scripts",
}
WITHOUT_POPOVER = """
for (const name of ["popover", "showPopover", "hidePopover"]) delete HTMLElement.prototype[name];
const matches = Element.prototype.matches;
Element.prototype.matches = function (selector) {
  return matches.call(this, selector.replace("popover", "unknown"));
};
"""


@pytest.fixture(scope="module")
def folder(runtime, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hosts")
    publish(folder)
    return folder


def test_it_starts_with_no_final_slash_with_other_line_ends_and_with_no_popover(browser, folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "site")
    for file in [copy / "index.html", *copy.rglob("*.js")]:
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    with hosted(copy) as host, browser.new_context() as context:
        context.add_init_script(WITHOUT_POPOVER)
        student = Student(context, host.address.removesuffix("/"))
        student.step(1)
        assert student.text("#round") == "Round 1" and not student.page.is_visible("#keys")
        student.click("Help and keys")
        student.click("Close")
        student.open_editor()
        assert not student.page.is_visible("#keys") and student.logged == []


@pytest.mark.parametrize("policy", POLICIES)
def test_a_hosts_policy_is_named(browser, folder, policy):
    with hosted(folder, policy=policy) as host, browser.new_page() as page:
        page.goto(host.address)
        expect(page.get_by_role("alert").filter(has_text=POLICIES[policy])).to_be_visible(timeout=15_000)


def test_a_frame_works_or_names_what_its_sandbox_lacks(browser, folder):
    frames = [
        f'<iframe id="{name}" src="./#open=reach" width="1200" height="700" sandbox="{allowed}"></iframe>'
        for name, allowed in [("whole", "allow-scripts allow-same-origin"), ("apart", "allow-scripts")]
    ]
    (folder / "course.html").write_text("".join(frames))
    with hosted(folder) as host, browser.new_page() as page:
        page.goto(host.address + "course.html")
        apart, whole = page.frame_locator("#apart"), page.frame_locator("#whole")
        expect(apart.locator("#connection")).to_contain_text("lacks allow-same-origin", timeout=15_000)
        expect(whole.locator("#code-file")).to_have_value("my_reach.py", timeout=90_000)
        whole.locator("#share").click()
        whole.get_by_role("button", name="Close").click()
        expect(whole.locator("#share-dialog")).to_be_hidden()
