// Students write protocols in this panel. Every keystroke is stored, and only Run hands the code to Python.
/* global OFFERS, Results, SITE_ADDRESS, ace, askReader, byId, data, download, fileOf, html, isFileName, loaderAddress, whenSized */
/* exported Editor */

function runScript(address) {
  return new Promise((resolve, reject) => {
    document.head.append(Object.assign(html("script", { src: address }), { onload: resolve, onerror: reject }));
  });
}

/** Loads the editor Ace, which comes with the runtime, and puts it in the element. */
async function newAce(element) {
  const { editorScripts } = await import(await loaderAddress());
  for (const address of await editorScripts(data.runtime, SITE_ADDRESS)) await runScript(address);
  return ace.edit(element, { showPrintMargin: false, enableKeyboardAccessibility: true, textInputAriaLabel: "Code", fontSize: "0.92rem" });
}

class Editor {
  /** Each file has a session of Ace, and so an undo history of its own. */
  sessions = new Map();
  file = null;

  constructor(playground, desk) {
    Object.assign(this, { playground, desk, shelf: desk.shelf });
    this.results = new Results(() => this.subject);
    playground.room.addTab("code", "Code", "code-panel");
    playground.room.select(playground.room.current);
    byId("new-files").append(...data.starters.map((name) => html("option", { value: name }, `A copy of ${name}`)));
    byId("new-code").addEventListener("change", (event) => this.choose(event.target.value));
    byId("code-file").addEventListener("change", (event) => this.show(event.target.value));
    byId("run-code").addEventListener("click", () => this.run());
    byId("save-code").addEventListener("click", () => download({ name: this.file, text: this.text }));
    byId("save-judge").addEventListener("click", () => download({ name: this.judgeFile.split("/").at(-1), text: data.course.files[this.judgeFile] }));
    Object.assign(playground.line.listeners, {
      view: (view) => desk.moves || this.follow(view),
      printed: (text) => this.results.print(text),
      stopped: (file, words) => this.bringUp(file).then(() => this.showFailure(words)),
    });
    whenSized(byId("code-panel"), () => this.load().then(() => this.ace?.resize()));
    this.follow(data.view);
  }

  get text() {
    return this.sessions.get(this.file)?.getValue() ?? (this.file && this.shelf.get(this.file)?.draft) ?? null;
  }

  /** What a result would be about, if it were made now. */
  get subject() {
    return { origin: this.desk.origin, file: this.file, text: this.text };
  }

  load() {
    this.loading ??= newAce(byId("editor")).then(
      (editor) => {
        this.ace = editor;
        const followTheme = () => editor.setTheme(`ace/theme/${document.documentElement.classList.contains("dark") ? "tomorrow_night" : "textmate"}`);
        new MutationObserver(followTheme).observe(document.documentElement, { attributeFilter: ["class"] });
        followTheme();
        // No key runs a link's code, since a hand may press Ctrl S out of habit.
        editor.commands.addCommand({ name: "run", bindKey: { win: "Ctrl-Enter|Ctrl-S", mac: "Cmd-Enter|Cmd-S" }, exec: () => byId("consent").hidden && this.run() });
        this.followShelf();
      },
      (error) => {
        this.loading = null;
        this.showFailure(`The editor could not be loaded. ${error.message ?? "Reload the page."}`);
      },
    );
    return this.loading;
  }

  /** Does what was chosen in the list of things to do with files. */
  async choose(choice) {
    byId("new-code").value = "";
    if (choice === ":rename") return this.rename();
    if (choice === ":delete") return this.remove();
    if (choice === ":template") return this.show(this.shelf.add("mine", data.template));
    if (choice === ":starter") return this.show(this.shelf.add(this.starter.slice(0, -3), this.shelf.starters.get(this.starter)));
    const { text } = await this.playground.act({ do: "starter", protocol: choice });
    if (text !== undefined) this.show(this.shelf.add(`my_${choice.replaceAll("-", "_")}`, text));
  }

  /** The starter of the file in the editor, or else that of the exercise. */
  get starter() {
    return this.shelf.starters.has(this.file) ? this.file : OFFERS.get(this.desk.origin)?.starter;
  }

  async rename() {
    const { file, shelf } = this;
    const typed = await askReader(`What shall ${file} be called?`, "Rename", file);
    const name = typed && `${typed.replace(/\.py$/i, "")}.py`;
    if (!name || name === file || !shelf.get(file)) return;
    if (!isFileName(name)) return this.showFailure(`A file cannot be called ${name}. Use up to 100 characters, with no slash or colon.`);
    if (!shelf.isFree(name)) return this.showFailure(`A file is already called ${name}. Choose another name.`);
    const { protocol } = this.playground.latest.settings;
    shelf.keep(name, { ...shelf.get(file), starter: null }, null);
    shelf.remove(file);
    this.show(name);
    await this.playground.act(this.desk.filesCommand());
    if (fileOf(protocol) === file) await this.playground.act({ do: "set", protocol: name });
    this.show(name);
    this.followShelf();
  }

  async remove() {
    const { file } = this;
    const more = this.shelf.starters.has(file) ? " A fresh starter takes its place." : "";
    if ((await askReader(`Delete ${file} for good?${more}`, "Delete it")) === null) return;
    this.shelf.remove(file);
    this.followShelf();
    await this.playground.act(this.desk.filesCommand());
  }

  show(file) {
    const kept = this.shelf.get(file);
    if (!kept) return;
    this.file = file;
    const names = [...new Set([...this.shelf.names, file])];
    if (String(names) !== String(this.names)) byId("code-file").replaceChildren(...names.map((name) => html("option", { value: name }, name)));
    this.names = names;
    byId("code-file").value = file;
    byId("consent").hidden = !kept.foreign;
    byId("new-starter").hidden = !this.shelf.hasNewStarter(file);
    byId("fresh-starter").disabled = !this.starter;
    // Check would run the code too, so a link's code has one button that does.
    byId("check").hidden = byId("check-kind").hidden = !byId("consent").hidden;
    byId("run-code").textContent = byId("consent").hidden ? "Run" : "Run this code";
    if (this.ace && !this.sessions.has(file)) this.sessions.set(file, this.newSession(file));
    if (this.ace && this.ace.session !== this.sessions.get(file)) this.ace.setSession(this.sessions.get(file));
    this.results.show();
  }

  /** A session's `base` is the stored text that it last agreed with. */
  newSession(file) {
    const base = this.shelf.get(file).draft;
    const session = Object.assign(ace.createEditSession(base), { base });
    session.setOptions({ useWorker: false, mode: "ace/mode/python", wrap: true, newLineMode: "unix" });
    session.on("change", () => {
      if (this.isFollowing) return;
      this.shelf.keep(file, { draft: session.getValue() }, session.base);
      session.base = session.getValue();
      this.results.show();
    });
    return session;
  }

  /** Shows the files as they are stored, which another tab may have changed. */
  followShelf() {
    this.isFollowing = true;
    for (const [file, session] of this.sessions) {
      const draft = this.shelf.get(file)?.draft;
      if (draft === undefined) this.sessions.delete(file);
      else if (draft !== session.base) session.setValue((session.base = draft));
    }
    this.isFollowing = false;
    const file = this.file && this.shelf.get(this.file) ? this.file : this.shelf.names[0];
    if (file || this.ace) this.show(file ?? this.shelf.add("mine", data.template));
  }

  /** Shows the code that belongs to the item which has come into sight. */
  followItem() {
    const { name, beside } = this.desk.held;
    this.failure = null;
    this.follow(this.playground.latest);
    const offer = OFFERS.get(this.desk.origin);
    const file = this.running ?? offer?.starter;
    if (name !== this.item && !beside && file) this.show(file);
    this.item = name;
    this.judgeFile = offer?.judgeFile ?? (this.judge && fileOf(this.judge));
    byId("save-judge").hidden = !this.judgeFile;
    this.followShelf();
  }

  async bringUp(file) {
    this.show(file);
    this.playground.room.select("code");
    await this.load();
  }

  /** Shows code that came in a link. It does not run until the reader presses Run. */
  receive({ file, text }) {
    this.shelf.keep(file, { draft: text, ran: null, foreign: true }, null);
    this.bringUp(file);
  }

  /** Runs the file in the editor. Resolves with what was run if it has loaded, and otherwise with null. */
  async run() {
    await this.load();
    this.followShelf();
    if (!this.file) return null;
    const { subject, file, text } = this;
    this.shelf.keep(file, { ran: text, foreign: false, stopped: false });
    this.show(file);
    this.results.print(null);
    const reply = await this.playground.act({ do: "code", file, text });
    if (reply.error === "closed") return null;
    const failure = reply.error ?? reply.broken ?? this.playground.latest.failure;
    if (failure) this.showFailure(failure, subject);
    else this.results.keep(subject, html("p", {}, `${file} is running. Step through it, or press Check.`));
    this.markLineOf(failure);
    return reply.error || reply.broken ? null : subject;
  }

  /** Keeps the editor on the protocol that runs, and shows that protocol's failure at its line. */
  follow({ settings, failure, judge, panel }) {
    const file = fileOf(settings.protocol);
    if (file && file !== this.running) this.show(file);
    const ran = file && file === this.file ? (this.shelf.get(file)?.ran ?? null) : null;
    // The result of a check stays in sight while its counterexample does.
    if (failure && failure !== this.failure && ran !== null && !this.desk.held.beside) this.showFailure(failure, { ...this.subject, text: ran });
    Object.assign(this, { running: file, failure, judge });
    const notes = panel.lines.filter(([tone, label]) => tone === "bad" && !label).map(([, , text]) => text);
    this.results.notes = file ? [this.desk.held.beside && failure, ...notes].filter(Boolean) : [];
    this.results.show();
    byId("exercise").hidden = !judge;
    byId("judge-name").textContent = judge ?? "";
  }

  showFailure(words, subject = this.subject) {
    this.results.keep(subject, html("pre", { class: "bad" }, words));
    this.markLineOf(words);
  }

  /** Marks the line of this file that a message names, as in "mine.py, line 12". */
  markLineOf(message) {
    const session = this.sessions.get(this.file);
    if (!session) return;
    session.clearAnnotations();
    session.removeMarker(session.failureMarker);
    const [, ...after] = (message ?? "").split(`${this.file}, line `);
    const row = parseInt(after.at(-1)) - 1;
    if (Number.isNaN(row)) return;
    session.setAnnotations([{ row, type: "error", text: message }]);
    session.failureMarker = session.addMarker(new ace.Range(row, 0, row, 1), "failed-line", "fullLine");
    this.ace.resize(true);
    this.ace.scrollToLine(row, true, false);
  }
}
