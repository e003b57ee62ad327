// These functions start Python in a worker. Scripts are run from blobs, so a host's media types do not matter.
/* global data */
/* exported SITE_ADDRESS, loaderAddress, startWorker */

const SITE_ADDRESS = new URL(".", location.href).href;

function scriptAddress(text) {
  return URL.createObjectURL(new Blob([text], { type: "text/javascript" }));
}

let loading;

/** Gives the address of the module that loads the runtime. Its name never changes its contents. */
function loaderAddress() {
  const fetched = async (cache) => {
    const response = await fetch(new URL(data.runtime.loader.address, SITE_ADDRESS), { cache });
    if (!response.ok) throw new Error(`${response.url} is missing. The site's files must be uploaded again.`);
    return scriptAddress(await response.text());
  };
  loading ??= fetched("force-cache").catch(() => fetched("reload"));
  loading.catch(() => (loading = undefined));
  return loading;
}

/**
 * Starts a worker, and gives {ask, stop}. With a `course` it hosts the playground, and without one it runs checks.
 * `hear` gets each of its messages. Requests that come before it is ready wait for it.
 */
function startWorker(course, hear) {
  let stopped = false;
  const tell = (message) => stopped || hear(message);
  const starting = (async () => {
    if (location.protocol === "file:") {
      throw new Error("A site cannot be opened as a file. Serve its folder, as with: python -m http.server --bind 127.0.0.1");
    }
    const loader = await loaderAddress();
    const worker = new Worker(scriptAddress(data.worker), { type: "module" });
    worker.addEventListener("message", (event) => tell(event.data));
    worker.addEventListener("error", (event) => tell({ failed: event.message ?? "This browser cannot run the worker." }));
    worker.postMessage({ start: { loader, runtime: data.runtime, base: SITE_ADDRESS, course } });
    return worker;
  })();
  starting.catch((error) => tell({ failed: error.message }));
  const withWorker = (use) => starting.then(use, () => {});
  return {
    ask: (request) => withWorker((worker) => worker.postMessage({ request })),
    stop() {
      stopped = true;
      withWorker((worker) => worker.terminate());
    },
  };
}
