"""A plain static host on loopback, and a page that runs Python in a worker, for the tests of the site."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

PREFIX = "/courses/week%203/"
PAGE = """<!doctype html><link rel="icon" href="data:,"><script>
const worker = new Worker("worker.js", { type: "module" });
const progress = [];
const ask = (code) => new Promise((resolve, reject) => {
  worker.onerror = (event) => reject(new Error(event.message));
  worker.onmessage = ({ data }) => {
    if (data.progress) progress.push(data.progress);
    else if (data.error) reject(new Error(data.error));
    else resolve(data.value);
  };
  worker.postMessage(code);
  setTimeout(() => reject(new Error("Python did not answer in three minutes")), 180_000);
});
</script>"""
WORKER = """
let starting;
onmessage = async ({ data }) => {
  try {
    const pyodide = await (starting ??= start());
    postMessage({ value: await pyodide.runPythonAsync(data) });
  } catch (error) {
    postMessage({ error: String(error.message ?? error) });
  }
};
"""


@dataclass
class Host:
    """The `address` is that of the folder. The `requests` are paths within it, or whole paths outside it."""

    address: str = ""
    requests: list[str] = field(default_factory=list)


@contextmanager
def hosted(folder, prefix=PREFIX, media_types=None, policy=None):
    """Serve a folder under a path prefix. `media_types` maps suffixes to types.

    The only special header is the security `policy`, if any. The prefix gives the page without its slash too.
    """
    host = Host()

    class Handler(SimpleHTTPRequestHandler):
        extensions_map = {".js": "text/javascript", ".mjs": "text/javascript", **(media_types or {})}

        def __init__(self, *arguments):
            super().__init__(*arguments, directory=str(folder))

        def send_head(self):
            host.requests.append(self.path.removeprefix(prefix))
            if f"{self.path}/" == prefix:
                self.path = prefix
            if not self.path.startswith(prefix):
                return self.send_error(404)
            self.path = "/" + self.path.removeprefix(prefix)
            return super().send_head()

        def end_headers(self):
            if policy:
                self.send_header("Content-Security-Policy", policy)
            super().end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        host.address = f"http://127.0.0.1:{server.server_port}{prefix}"
        thread = threading.Thread(target=server.serve_forever, args=(0.02,))
        thread.start()
        try:
            yield host
        finally:
            server.shutdown()
            thread.join()


def write_console(folder: Path, runtime, before=""):
    """Write a page whose `ask(code)` runs Python. The worker runs the JavaScript of `before` first."""
    start = f"""
import {{ startPython }} from "./{runtime["loader"]["address"]}";
{before}
const start = () => startPython({json.dumps(runtime)}, "./", (...progress) => postMessage({{ progress }}));
"""
    (folder / "index.html").write_text(PAGE)
    (folder / "worker.js").write_text(start + WORKER)


def ask(page, code):
    """Run Python in a console's worker, and give the value of its last expression."""
    return page.evaluate("(code) => ask(code)", code)
