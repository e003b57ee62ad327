"""A site's page is the playground's, with a worker in the server's place, and an editor."""

import json
import tempfile
from contextlib import chdir
from importlib.resources import files

from sccagents.playground.commands import Reply
from sccagents.playground.page import Transport, playground_html
from sccagents.protocols import BUILT_IN
from sccagents.scenario.starters import protocol_starter
from sccagents.site.cache import digest
from sccagents.site.course import Course
from sccagents.site.host import SiteHost
from sccagents.site.runtime import Runtime

_SCRIPTS = ("storage.js", "starting.js", "transport.js", "sharing.js", "checker.js", "editor.js", "site.js")
# The worker is made from a blob, and so inherits this policy: no code can reach another host.
_POLICY = " blob: 'wasm-unsafe-eval'; worker-src blob:; connect-src 'self' blob:"


def site_html(course: Course, runtime: Runtime) -> str:
    """Give the page. It holds its first view, so that a lesson is on the screen before Python has loaded."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        published: list[Reply] = []
        SiteHost(course, published.append)
        course_data = course.model_dump(mode="json")
        data = {
            "view": published[0]["view"],
            "course": course_data,
            "edition": digest(json.dumps(course_data).encode())[:16],
            "runtime": runtime,
            "worker": _asset("worker.js"),
            "template": protocol_starter(None),
            "starters": list(BUILT_IN),
        }
        script = "\n".join(map(_asset, _SCRIPTS))
        transport = Transport(script, _POLICY, data, _asset("site.css"), _asset("panels.html"))
        return playground_html(course.offers(), transport)


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
