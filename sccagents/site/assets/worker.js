// This script is the Web Worker in which Python runs. One worker hosts the playground, and another runs checks.

const MOST_PRINTED_CHARACTERS = 20_000;
const PROGRESS_MS = 100;
const REST_MS = 20;
const EMPTY_WASM = new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]);

const decoder = new TextDecoder();
let printed = "";
let flush = () => {};
let resting;

function keepPrinted(bytes) {
  printed += decoder.decode(bytes, { stream: true });
  if (printed.length > 2 * MOST_PRINTED_CHARACTERS) printed = printed.slice(-MOST_PRINTED_CHARACTERS);
  return bytes.length;
}

function postPrinted() {
  flush();
  if (printed) postMessage({ printed: printed.slice(-MOST_PRINTED_CHARACTERS) });
  printed = "";
}

/** Names what the host's policy forbids, if Python needs it. Pyodide itself would only log that, and wait for ever. */
async function forbiddenNeed(loader) {
  const needs = {
    "scripts from blob: addresses": () => import(loader),
    "connections to blob: addresses": () => fetch(loader),
    "WebAssembly, for which it needs 'wasm-unsafe-eval'": async () => globalThis.WebAssembly?.instantiate(EMPTY_WASM),
  };
  for (const [need, attempt] of Object.entries(needs)) {
    if (await attempt().then(() => false, (error) => !(error instanceof SyntaxError))) return need;
  }
  return null;
}

/** Gives the function that takes the page's requests, once Python is ready for them. */
async function start({ loader, runtime, base, course }) {
  const forbidden = await forbiddenNeed(loader);
  if (forbidden) {
    postMessage({ forbidden });
    return () => {};
  }
  const { startPython } = await import(loader);
  const pyodide = await startPython(runtime, base, (share, words) => postMessage({ starting: { share: 0.8 * share, words } }));
  postMessage({ starting: { share: 0.8, words: "Starting the agents" } });
  pyodide.setStdout({ write: keepPrinted });
  pyodide.setStderr({ write: keepPrinted });
  pyodide.FS.mkdir("/course");
  pyodide.FS.chdir("/course");
  const interpreter = pyodide.pyimport("sccagents.site.interpreter");
  interpreter.prepare();
  flush = () => interpreter.flush();
  const serve = course ? playgroundServer(pyodide, course) : checkServer(pyodide);
  postMessage({ ready: true });
  return serve;
}

function playgroundServer(pyodide, course) {
  const host = pyodide.pyimport("sccagents.site.host").WorkerHost(JSON.stringify(course), (message) => postMessage({ message }));
  // On the way to a far round the engine pauses now and then, so that a new command is heard.
  const workOn = () => {
    clearTimeout(resting);
    if (!host.is_behind()) return;
    resting = setTimeout(() => guarded(() => (host.work_on(), workOn())), REST_MS);
  };
  return (command) => {
    host.answer(command);
    workOn();
  };
}

function checkServer(pyodide) {
  const checking = pyodide.pyimport("sccagents.site.checking");
  let reported = 0;
  const progress = (what, done, total) => {
    if (performance.now() - reported < PROGRESS_MS) return;
    reported = performance.now();
    postMessage({ progress: { what, done, total } });
  };
  return (job) => {
    const report = checking.run_job(JSON.stringify(job), progress);
    // A check runs the protocol thousands of times, so what that prints would tell nothing.
    printed = "";
    postMessage({ report });
  };
}

/** An error that gets here has ended Python, so the page must start another worker. */
async function guarded(work) {
  try {
    await work();
    postPrinted();
    postMessage({ alive: true });
  } catch (error) {
    postMessage({ failed: String(error?.message ?? error).trim().split("\n").at(-1) });
  }
}

let started;
addEventListener("message", ({ data }) =>
  guarded(async () => {
    if (data.start) await (started = start(data.start));
    else (await started)(data.request);
  }),
);
