// The desk knows which item is in sight, stores each edit of it, and follows the edits of other tabs.
// An item is a lesson, an exercise, a link, an opened file, a counterexample or a drawing. Each has a record of its own.
/* global OFFERS, data, notice, randomName, storedText */
/* exported Desk */

/**
 * `base` is the stored value from which Python's workspace was made, and `value` is that workspace as it is now.
 * A counterexample is `beside` the item that was checked. A `passing` item is stored only once it is edited.
 * @typedef {{name: string, title: string, base: any, value?: any, beside?: string, passing?: boolean, hasChanged?: boolean, label?: string}} Held
 */

class Desk {
  /** @type {Held} */
  held = { name: data.first, title: OFFERS.get(data.first).title, base: null };
  /** @type {WeakMap<object, Held>} The item that each command on its way will show. */
  targets = new WeakMap();
  /** The number of commands on their way that show another item, or another version of this one. */
  moves = 0;
  /** Whether the store may hold something that Python has not been given. */
  isBehind = false;
  /** @type {string | null} The item that is being opened. Its code may hang before it is in sight. */
  opening = null;
  /** This hears whenever another item, or another version of it, has come into sight. */
  onMove = () => {};

  /** @param {Store} store @param {Shelf} shelf */
  constructor(playground, store, shelf) {
    this.playground = playground;
    this.store = store;
    this.shelf = shelf;
  }

  /** The lesson or exercise that the item in sight belongs to, if there is one. */
  get origin() {
    return this.held.value ? this.held.value.origin : this.held.name;
  }

  /** A tab comes back to its own item. A new tab opens the latest of any tab, unless the site has a new first one. */
  lastPlace() {
    const key = `${this.store.prefix}place`;
    const [first, latest] = (storedText("localStorage", key) ?? "").split("\n");
    const own = storedText("sessionStorage", key)?.split("\n")[1];
    return [own, first === data.first && latest].find((name) => name && this.has(name)) || data.first;
  }

  has(name) {
    return OFFERS.has(name) || Boolean(this.store.get("item", name));
  }

  rememberPlace() {
    const { name, beside } = this.held;
    const place = this.has(name) ? name : beside;
    if (!place) return;
    for (const storageName of ["sessionStorage", "localStorage"]) this.store.setText(storageName, "place", `${data.first}\n${place}`);
  }

  /** Gives the command that shows a value of an item, or with null its lesson afresh. @param {Held} target */
  restoring(target, value) {
    const origin = OFFERS.has(target.name) ? target.name : (value?.origin ?? null);
    const starter = OFFERS.get(origin)?.starter;
    if (starter) this.shelf.listed.add(starter);
    const item = { origin, edition: value?.edition ?? "", began: value?.began ?? "" };
    return this.aimed({ ...this.filesCommand(), item, work: value?.work ?? null }, target);
  }

  filesCommand() {
    const files = this.shelf.forPython();
    this.filesSent = JSON.stringify(files);
    return { do: "restore", ...files };
  }

  /** @param {Held} target */
  aimed(command, target) {
    this.targets.set(command, target);
    this.moves++;
    return command;
  }

  /** Makes what a command opens an item of its own. Its title is the label and the name of its scenario. */
  asOwn(command, label, more = {}) {
    return this.aimed(command, { name: `own/${randomName()}`, title: "", label, base: null, ...more });
  }

  /** Shows an item as it is stored. If a lesson's stored work cannot be opened, that is set aside. */
  async open(name) {
    const stored = this.store.get("item", name);
    const title = OFFERS.get(name)?.title ?? stored?.title;
    this.opening = name;
    const reply = await this.playground.act(this.restoring({ name, title, base: stored }, stored));
    if (reply.error !== "closed") this.opening = null;
    if (reply.error && reply.error !== "closed" && stored && OFFERS.has(name)) {
      await this.startAgain(name);
      notice("refusal", `${reply.error} It is kept in the menu, and in ↓ My work.`);
      return {};
    }
    return reply;
  }

  /** Opens a lesson afresh. What was drawn on it is kept as an item of its own, and the answer says whether it was. */
  async startAgain(name) {
    const stored = this.store.get("item", name);
    const isEdited = Boolean(stored) && (!stored.began || stored.began !== stored.drawn);
    if (isEdited) this.store.keepCopy("item", name, stored);
    await this.playground.act(this.restoring({ name, title: OFFERS.get(name).title, base: stored }, null));
    return isEdited;
  }

  /** Deletes the item in sight, and opens another. */
  async discard() {
    const { name, base, beside } = this.held;
    const next = [beside, this.origin].find((other) => other && other !== name && this.has(other)) ?? data.first;
    if ((await this.open(next)).error) return;
    this.store.put("item", name, null, base);
  }

  /** Brings a new worker to where the last one was. */
  resume() {
    if (this.opening) return this.open(this.opening);
    return this.playground.act(this.restoring(this.held, this.held.value ?? this.store.get("item", this.held.name)));
  }

  /** Takes in the reply to a command. With no `view`, the command has failed. */
  took(command, view) {
    const target = this.targets.get(command);
    if (target) this.moves--;
    if (view) this.keep(view, target, Boolean(command.work));
    if (target && view) this.onMove();
    // The commands of whoever waits for this reply come first.
    if (this.isBehind) setTimeout(() => this.follow());
  }

  /** @param {Held | undefined} target */
  keep(view, target, isRestored) {
    const { origin, edition, began, drawn, hasChanged } = view.item;
    const isFirstSight = Boolean(target) && !this.held.value && !isRestored;
    const isAnother = target && target.name !== this.held.name;
    if (target) this.held = { ...target, title: target.title || `${target.label}: ${view.title}`, hasChanged: hasChanged || target.hasChanged };
    const { held } = this;
    const value = { title: held.title, origin, edition, began, drawn, work: view.work };
    const isNews = target ? !isRestored && !isFirstSight && !held.passing : JSON.stringify(value) !== JSON.stringify(held.value);
    if (held.passing && !held.base) held.base = value;
    held.value = value;
    if (isNews) {
      this.store.put("item", held.name, value, held.base);
      held.base = value;
    }
    if (isNews || isAnother) this.rememberPlace();
  }

  /** Gives Python what other tabs have stored. */
  follow() {
    const { line } = this.playground;
    this.isBehind = true;
    if (!line.ready || this.moves || line.waiting.length) return;
    this.isBehind = false;
    const stored = this.store.get("item", this.held.name);
    if (stored && !this.store.areAlike("item", stored, this.held.base)) line.send(this.restoring({ ...this.held, base: stored }, stored));
    else if (this.filesSent !== JSON.stringify(this.shelf.forPython())) line.send(this.filesCommand());
  }
}
