// This module starts Python in a Web Worker, from the files that runtime.py writes and describes.
// The browser keeps those files, so that a second visit downloads none of them.

const DOWNLOAD_SHARE = 0.7;
const SCRIPT = "text/javascript";

/**
 * Give a Pyodide in which `import sccagents` works. `base` is the address of the site's folder or page.
 * `onProgress(share, words)` is told how far the start has come, from 0 to 1.
 */
export async function startPython(runtime, base, onProgress = () => {}) {
  if (!globalThis.WebAssembly || !globalThis.DecompressionStream) {
    throw new Error("This browser cannot run Python. Use a recent Firefox, Chrome, Edge or Safari.");
  }
  const store = await Store.open(base);
  const packs = [runtime.python, runtime.libraries, runtime.package];
  const total = packs.reduce((sum, pack) => sum + pack.size, 0);
  let received = 0;
  let reported = -1;
  const count = (bytes) => {
    received += bytes;
    const percent = Math.floor(Math.min(received / total, 1) * 100);
    if (percent > reported) {
      reported = percent;
      onProgress((DOWNLOAD_SHARE * percent) / 100, percent < 100 ? "Loading Python" : "Starting Python");
    }
  };
  count(0);
  const [python, ...packages] = packs.map((pack) => store.get(pack, count).then(unpack));
  const [pyodide, ...unpacked] = await Promise.all([python.then(boot), ...packages]);
  onProgress(0.9, "Starting Python");
  for (const files of unpacked) install(pyodide, files);
  await store.keepOnly([...packs, runtime.editor]);
  onProgress(1, "Python has started");
  return pyodide;
}

/** Give addresses for the editor's scripts, which a page must run in this order. They are kept too. */
export async function editorScripts(runtime, base) {
  const store = await Store.open(base);
  const scripts = await unpack(await store.get(runtime.editor));
  return [...scripts.values()].map((script) => addressOf(script, SCRIPT));
}

/** A store gives the files of one site, and downloads only those that the browser has not kept. */
class Store {
  static async open(base) {
    const site = new URL(".", new URL(base, globalThis.location.href));
    // There is no Cache API on plain http, and a private window may refuse it.
    const cache = await globalThis.caches?.open(`sccagents ${site.pathname}`).catch(() => undefined);
    return new Store(site, cache);
  }

  constructor(site, cache) {
    this.site = site;
    this.cache = cache;
  }

  locate(resource) {
    return new URL(resource.address, this.site).href;
  }

  /** Give a file as a blob. `count` is told the number of bytes whenever some arrive. */
  async get(resource, count = () => {}) {
    const address = this.locate(resource);
    const kept = await this.cache
      ?.match(address)
      .then((response) => response?.blob())
      .catch(() => undefined);
    if (kept?.size === resource.size) {
      count(kept.size);
      return kept;
    }
    // The browser's ordinary cache is the fallback. A name never changes its contents, so a copy of any
    // age will do. But that cache may also hold a failure, which a second request gets past.
    const file = await download(address, resource.size, "force-cache", count).catch(() =>
      download(address, resource.size, "reload", count),
    );
    await this.cache?.put(address, new Response(file)).catch(() => undefined); // the disk may be full
    return file;
  }

  /** Remove the files of this site's earlier builds. */
  async keepOnly(resources) {
    const wanted = new Set(resources.map((resource) => this.locate(resource)));
    const requests = (await this.cache?.keys().catch(() => undefined)) ?? [];
    const old = requests.filter((request) => !wanted.has(request.url));
    await Promise.allSettled(old.map((request) => this.cache.delete(request)));
  }
}

async function download(address, size, cache, count) {
  try {
    const response = await fetch(address, { cache });
    if (!response.ok) throw new Error(`the host answered ${response.status}`);
    const reader = response.body.getReader();
    const parts = [];
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      parts.push(part.value);
      count(part.value.length);
    }
    const file = new Blob(parts);
    if (file.size !== size) throw new Error(`it has ${file.size} bytes, and should have ${size}`);
    return file;
  } catch (cause) {
    const advice = "Reload the page. If that does not help, the site's files must be uploaded again.";
    throw new Error(`${address} could not be loaded: ${cause.message}. ${advice}`, { cause });
  }
}

/** Give a map from the path of each file in a pack to its bytes. packs.py describes the format. */
async function unpack(pack) {
  const stream = pack.stream().pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let start = bytes.indexOf("\n".charCodeAt(0)) + 1;
  const files = new Map();
  for (const [path, size] of JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)))) {
    files.set(path, bytes.subarray(start, start + size));
    start += size;
  }
  return files;
}

/** Give an address for some bytes. It has the right media type, whatever the host said. */
function addressOf(bytes, type) {
  return URL.createObjectURL(new Blob([bytes], { type }));
}

async function boot(files) {
  const addresses = {
    loader: addressOf(files.get("pyodide.mjs"), SCRIPT),
    module: addressOf(files.get("pyodide.asm.mjs"), SCRIPT),
    wasm: addressOf(files.get("pyodide.asm.wasm"), "application/wasm"),
    standardLibrary: addressOf(files.get("python_stdlib.zip"), "application/zip"),
  };
  try {
    const [loader, module] = await Promise.all([import(addresses.loader), import(addresses.module)]);
    // Pyodide adds a file's name to this address. After the "#", the name changes nothing.
    const indexURL = `${addresses.wasm}#/`;
    return await loader.loadPyodide({
      indexURL,
      packageBaseUrl: indexURL,
      stdLibURL: addresses.standardLibrary,
      createPyodideModule: module.default,
      lockFileContents: JSON.parse(new TextDecoder().decode(files.get("pyodide-lock.json"))),
    });
  } finally {
    Object.values(addresses).forEach((address) => URL.revokeObjectURL(address));
  }
}

function install(pyodide, files) {
  const packages = pyodide.runPython("__import__('site').getsitepackages()[0]");
  const folders = new Set();
  for (const [path, bytes] of files) {
    const file = `${packages}/${path}`;
    const folder = file.slice(0, file.lastIndexOf("/"));
    if (!folders.has(folder)) pyodide.FS.mkdirTree(folder);
    folders.add(folder);
    pyodide.FS.writeFile(file, bytes, { canOwn: true });
  }
  pyodide.runPython("__import__('importlib').invalidate_caches()");
}
