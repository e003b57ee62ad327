// These parts of the page tell of the student's work: the menu, whether it is stored, and the note above the picture.
/* global OFFERS, askReader, byId, carryFromFile, data, download, html, notice, workAsText, write */
/* exported Signs */

const MOST_SAVED_BYTES = 20_000_000;
const NOT_STORED = "This browser does not store your work, because its storage is blocked or full. Press ↓ My work before you leave.";
const HAS_CHANGED = "Your teacher has changed this since your last visit. The task and the judge are the new ones, and your work is kept.";

class Signs {
  /** @param {Desk} desk */
  constructor(desk) {
    this.desk = desk;
    this.store = desk.store;
    byId("graph-panel").before(byId("item-note"));
    byId("files").before(byId("stored"));
    byId("files").append(byId("save-work"));
    byId("help").before(byId("leave-item"));
    byId("file").accept += ",.json";
    desk.playground.files.readers.set("json", (file) => this.openSaved(file));
    byId("save-work").addEventListener("click", () => download({ name: "my-work.json", text: workAsText(this.store) }));
    byId("leave-item").addEventListener("click", () => this.leave());
    byId("go-back").addEventListener("click", () => desk.playground.act({ do: "open", scenario: this.wayBack }));
  }

  get wayBack() {
    return [this.desk.held.beside, this.desk.origin].find((name) => name && this.desk.has(name)) ?? data.first;
  }

  /** The note lasts until another item is opened, since the student must look for the copy. */
  tellOfCopy(kind, name) {
    const where = kind === "file" ? name : "in the menu, under Your own";
    this.copyNote = { item: this.desk.held.name, words: `Two tabs made edits at once. Both are kept: the other is ${where}.` };
    this.show();
  }

  show() {
    const { held } = this.desk;
    const { isStored } = this.store;
    write(byId("stored"), isStored ? "Stored" : "Not stored");
    Object.assign(byId("stored"), { className: isStored ? "muted" : "bad", title: isStored ? "This browser has stored all your work" : NOT_STORED });
    write(byId("leave-item"), OFFERS.has(held.name) ? "Start again" : "Discard");
    if (this.copyNote?.item !== held.name) this.copyNote = undefined;
    const notes = [
      held.beside && "This is a counterexample. Your own drawing is kept.",
      held.hasChanged && HAS_CHANGED,
      this.copyNote?.words,
      !isStored && NOT_STORED,
    ];
    write(byId("item-words"), notes.filter(Boolean).join(" "));
    byId("item-note").hidden = !notes.some(Boolean);
    byId("go-back").hidden = !held.beside;
    this.showMenu();
  }

  showMenu() {
    const groups = data.menu.map(({ label, items }) => [label, items.map(([name, title]) => [name, this.withPass(name, title)])]);
    const counts = new Map();
    const numbered = (title) => (counts.set(title, (counts.get(title) ?? 0) + 1).get(title) > 1 ? `${title} ${counts.get(title)}` : title);
    const own = this.store.all("item").filter(([name]) => !OFFERS.has(name));
    if (own.length) groups.push(["Your own", own.map(([name, { title }]) => [name, numbered(String(title))])]);
    if (JSON.stringify(groups) === this.shown) return;
    this.shown = JSON.stringify(groups);
    for (const group of byId("open").querySelectorAll("optgroup")) group.remove();
    const options = (items) => items.map(([value, title]) => html("option", { value }, title));
    byId("open").firstChild.after(...groups.map(([label, items]) => html("optgroup", { label }, ...options(items))));
    byId("open").value = "";
  }

  withPass(name, title) {
    const pass = this.store.get("pass", name);
    if (!pass) return title;
    return pass.edition === OFFERS.get(name).edition ? `${title} ✓ passed` : `${title} (passed before it changed)`;
  }

  async leave() {
    const { name, title } = this.desk.held;
    if (OFFERS.has(name)) {
      if (await this.desk.startAgain(name)) notice("remark", "What you had drawn is kept in the menu, under Your own.");
    } else if ((await askReader(`Delete "${title}" with its histories, for good? Your code is kept.`, "Delete it")) !== null) {
      await this.desk.discard();
    }
  }

  /** @param {File} file */
  async openSaved(file) {
    try {
      if (file.size > MOST_SAVED_BYTES) throw new Error(`the page opens saved work of up to ${MOST_SAVED_BYTES / 1e6} MB`);
      const kinds = carryFromFile(this.store, await file.text()).map(({ kind }) => kind);
      const count = (kind) => kinds.filter((each) => each === kind).length;
      if (this.desk.has(this.desk.held.name)) await this.desk.open(this.desk.held.name);
      else await this.desk.playground.act(this.desk.filesCommand());
      this.store.catchUp();
      notice("remark", `Opened ${file.name}. Drawings, now in the menu: ${count("item")}. Files, now under Code: ${count("file")}.`);
    } catch (error) {
      notice("refusal", `${file.name}: ${error instanceof Error ? error.message : error}.`);
    }
  }
}
