// These functions start Python in a worker. Scripts are run from blobs, so a host's media types do not matter.
/* global data */
/* exported SITE_ADDRESS, findSite, loaderAddress, startWorker */

let SITE_ADDRESS = new URL(".", location.href).href;

/** Some hosts serve a folder's page at its address with no final slash. Then the runtime is found below that address. */
async function findSite() {
  if (/(\/|\.html?)$/i.test(location.pathname)) return;
  const folder = new URL(`${location.pathname}/`, location.href).href;
  const response = await fetch(new URL(data.runtime.loader.address, folder)).catch(() => null);
  // A host may answer any address with a page.
  if (response?.ok && (await response.text()).startsWith("//")) SITE_ADDRESS = folder;
}

/** Says why a host's own policy keeps the site from starting. */
function forbidden(what) {
  return `The host's Content-Security-Policy forbids ${what}. Ask for it to be allowed, or put the site on another host.`;
}

function scriptAddress(text) {
  return URL.createObjectURL(new Blob([text], { type: "text/javascript" }));
}

let loading;

/** Gives the address of the module that loads the runtime. Its name never changes its contents. */
function loaderAddress() {
  const fetched = async (cache) => {
    const response = await fetch(new URL(data.runtime.loader.address, SITE_ADDRESS), { cache }).catch(() => {
      throw new Error("The site's files cannot be fetched. Check the network, and that the host's Content-Security-Policy allows connect-src 'self'.");
    });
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
    if (origin === "null") {
      throw new Error("This page is in a sandbox that lacks allow-same-origin. Add that to its frame, or open the page in a tab of its own.");
    }
    const loader = await loaderAddress();
    const worker = new Worker(scriptAddress(data.worker), { type: "module" });
    worker.addEventListener("message", ({ data: message }) => tell(message.forbidden ? { failed: forbidden(message.forbidden) } : message));
    // A worker that a policy has blocked gives an error with no message.
    worker.addEventListener("error", (event) => tell({ failed: event.message || forbidden("workers from blob: addresses") }));
    worker.postMessage({ start: { loader, runtime: data.runtime, base: SITE_ADDRESS, course } });
    return worker;
  })();
  starting.catch((error) => tell({ failed: error.name === "SecurityError" ? forbidden("workers from blob: addresses") : error.message }));
  const withWorker = (use) => starting.then(use, () => {});
  return {
    ask: (request) => withWorker((worker) => worker.postMessage({ request })),
    stop() {
      stopped = true;
      withWorker((worker) => worker.terminate());
    },
  };
}
