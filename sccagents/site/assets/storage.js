// The browser's storage keeps the reader's work and files through a reload. Each site has keys of its own.
/* global data, fileOf, notice */
/* exported Shelf */

const KEY_PREFIX = `sccagents ${new URL(".", location.href).pathname} `;
const FILE_PREFIX = `${KEY_PREFIX}file `;
const WORK_KEY = `${KEY_PREFIX}work`;

/** A browser may refuse to give its storage, and anything may have been written there. */
function storedValue(storageName, key) {
  try {
    return JSON.parse(globalThis[storageName].getItem(key));
  } catch {
    return null;
  }
}

class Shelf {
  /**
   * Each file of the editor is {draft, ran, foreign, stopped}: the text in the editor, the text that was last run,
   * whether it came in a link, and whether it hung.
   * A file whose `ran` is null must not be run until the reader says so.
   */
  files = new Map();

  constructor() {
    for (const protocol of data.course.protocols) {
      const name = fileOf(protocol);
      this.files.set(name, { draft: data.course.files[name], ran: data.course.files[name] });
    }
    for (const key of this.storedKeys().filter((each) => each.startsWith(FILE_PREFIX)).sort()) this.readFile(key);
    // Another tab may add a file, whose name is then taken here too.
    addEventListener("storage", ({ key }) => key?.startsWith(FILE_PREFIX) && this.readFile(key));
    // A tab comes back to its own work, and a new tab to the latest work of any tab.
    this.work = storedValue("sessionStorage", WORK_KEY);
    this.isOwnWork = Boolean(this.work);
    this.work ??= storedValue("localStorage", WORK_KEY);
  }

  storedKeys() {
    try {
      return Object.keys(localStorage);
    } catch {
      return [];
    }
  }

  readFile(key) {
    const file = storedValue("localStorage", key);
    if (typeof file?.draft === "string") this.files.set(key.slice(FILE_PREFIX.length), { ...file, ran: file.ran ?? null });
  }

  store(storageName, key, value) {
    try {
      globalThis[storageName].setItem(key, JSON.stringify(value));
    } catch {
      if (!this.hasWarned) notice("refusal", "This browser does not store your work, so a reload would lose it. Download it, or use Share.");
      this.hasWarned = true;
    }
  }

  keepFile(name, changes) {
    const file = { ran: null, ...this.files.get(name), ...changes };
    this.files.set(name, file);
    this.store("localStorage", FILE_PREFIX + name, file);
  }

  keepWork(workspace) {
    this.work = { edition: data.edition, workspace };
    this.isOwnWork = true;
    for (const storageName of ["sessionStorage", "localStorage"]) this.store(storageName, WORK_KEY, this.work);
  }

  /** Gives the command that brings a new worker to where the reader was. */
  restoring() {
    const all = [...this.files];
    return {
      do: "restore",
      work: this.work?.workspace ?? null,
      files: Object.fromEntries(all.filter(([, file]) => file.ran !== null).map(([name, file]) => [name, file.ran])),
      withheld: all.filter(([, file]) => file.ran === null && (file.foreign || file.stopped)).map(([name]) => name),
      behind: Boolean(this.work) && !this.isOwnWork && this.work.edition !== data.edition,
    };
  }
}
