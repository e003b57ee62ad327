// The shelf holds the editor's files: those that the store has, and the starters that the site gives.
/* global STARTERS, data, fileOf, numberedName */
/* exported Shelf */

/**
 * A file is {draft, ran, foreign, stopped, starter}: the text in the editor, the text that was last run, whether it
 * came from outside, whether it hung, and the starter from which it began.
 * A file whose `ran` is null must not be run until the reader says so.
 */
class Shelf {
  starters = STARTERS;
  /** The starter of a bundled exercise is listed only once that exercise has been opened. */
  listed = new Set(data.course.protocols.map(fileOf));

  /** @param {Store} store */
  constructor(store) {
    this.store = store;
  }

  get names() {
    return [...new Set([...this.listed, ...this.store.all("file").map(([name]) => name)])].filter((name) => this.get(name));
  }

  /** A starter that was not edited gives way to the site's present one. */
  get(name) {
    const stored = this.store.get("file", name);
    const starter = this.starters.get(name);
    const isOutdated = stored?.draft === stored?.starter && stored?.starter !== starter;
    return starter !== undefined && (!stored || isOutdated) ? { draft: starter, ran: starter, starter } : stored;
  }

  /** Whether the teacher has changed the starter from which an edited file began. */
  hasNewStarter(name) {
    const began = this.get(name)?.starter;
    return Boolean(began) && this.starters.has(name) && began !== this.starters.get(name);
  }

  isFree(name) {
    return !this.get(name) && !Object.hasOwn(data.course.files, name);
  }

  /** Adds a file under a free name, and gives that name. */
  add(stem, draft) {
    const name = numberedName(stem, (wanted) => this.isFree(wanted));
    this.keep(name, { draft }, null);
    return name;
  }

  /** Changes a file. `from` is the text from which a new draft was made, or null for a new file. */
  keep(name, changes, from = this.get(name)?.draft ?? null) {
    const file = this.get(name);
    const isUpToDate = from === (file?.draft ?? null);
    const base = isUpToDate ? this.store.get("file", name) : from === null ? null : { draft: from };
    this.store.put("file", name, { ran: null, ...file, ...changes }, base);
  }

  /** Deletes a file. If it began as a starter, a fresh one takes its place. */
  remove(name) {
    this.store.put("file", name, null, this.store.get("file", name));
  }

  /** Gives the files as Python takes them. */
  forPython() {
    const all = this.names.map((name) => [name, this.get(name)]);
    const hasRun = (file) => typeof file.ran === "string";
    return {
      files: Object.fromEntries(all.filter(([, file]) => hasRun(file)).map(([name, file]) => [name, file.ran])),
      withheld: all.filter(([, file]) => !hasRun(file) && (file.foreign || file.stopped)).map(([name]) => name),
    };
  }
}
