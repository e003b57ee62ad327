// Students write protocols in this panel. Every keystroke is stored, and only Run hands the code to Python.
/* global SITE_ADDRESS, ace, byId, data, download, fileOf, html, loaderAddress, whenSized */
/* exported Editor */

const MOST_SHOWN_LINES = 200;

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

  constructor(playground) {
    this.playground = playground;
    this.shelf = playground.line.shelf;
    playground.room.addTab("code", "Code", "code-panel");
    playground.room.select(playground.room.current);
    const starters = data.starters.map((name) => html("option", { value: name }, `A copy of ${name}`));
    byId("new-code").append(...starters);
    byId("new-code").addEventListener("change", (event) => this.create(event.target.value));
    byId("code-file").addEventListener("change", (event) => this.show(event.target.value));
    byId("run-code").addEventListener("click", () => this.run());
    byId("save-code").addEventListener("click", () => download({ name: this.file, text: this.text }));
    byId("save-judge").addEventListener("click", () => download({ name: this.judgeFile, text: data.course.files[this.judgeFile] }));
    Object.assign(playground.line.listeners, {
      view: (view) => this.follow(view),
      printed: (lines) => this.showPrinted(lines),
      stopped: (file, words) => this.bringUp(file).then(() => this.showFailure(words)),
    });
    whenSized(byId("code-panel"), () => this.load().then(() => this.ace?.resize()));
    this.follow(data.view);
  }

  get text() {
    // Another tab may have stored another text, but it is the one in sight that counts.
    return this.sessions.get(this.file)?.getValue() ?? this.shelf.files.get(this.file).draft;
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
        if (!this.shelf.files.size) this.shelf.keepFile(this.freeName("mine"), { draft: data.template });
        this.show(this.file ?? [...this.shelf.files.keys()][0]);
      },
      (error) => {
        this.loading = null;
        this.showFailure(`The editor could not be loaded. ${error.message ?? "Reload the page."}`);
      },
    );
    return this.loading;
  }

  freeName(stem) {
    const isFree = (name) => !this.shelf.files.has(name) && !(name in data.course.files);
    for (let number = 1; ; number++) {
      const name = `${stem}${number > 1 ? number : ""}.py`;
      if (isFree(name)) return name;
    }
  }

  /** Starts a new file, from the template or from a built-in protocol. No other file is touched. */
  async create(starter) {
    byId("new-code").value = "";
    const { text } = starter === " " ? { text: data.template } : await this.playground.act({ do: "starter", protocol: starter });
    if (text === undefined) return;
    const file = this.freeName(starter === " " ? "mine" : `my_${starter.replaceAll("-", "_")}`);
    this.shelf.keepFile(file, { draft: text });
    this.show(file);
  }

  show(file) {
    const isAnother = file !== this.file;
    this.file = file;
    byId("code-file").replaceChildren(...[...this.shelf.files.keys()].map((name) => html("option", { value: name }, name)));
    byId("code-file").value = file;
    byId("consent").hidden = !this.shelf.files.get(file).foreign;
    // Check would run the code too, so a link's code has one button that does.
    byId("check").hidden = byId("check-kind").hidden = !byId("consent").hidden;
    byId("run-code").textContent = byId("consent").hidden ? "Run" : "Run this code";
    if (isAnother) this.showOutput();
    if (!this.ace) return;
    if (!this.sessions.has(file)) this.sessions.set(file, this.newSession(file));
    this.ace.setSession(this.sessions.get(file));
  }

  newSession(file) {
    const session = ace.createEditSession(this.shelf.files.get(file).draft);
    session.setOptions({ useWorker: false, mode: "ace/mode/python", wrap: true, newLineMode: "unix" });
    session.on("change", () => this.shelf.keepFile(file, { draft: session.getValue() }));
    return session;
  }

  async bringUp(file) {
    this.show(file);
    this.playground.room.select("code");
    await this.load();
  }

  /** Shows code that came in a link. It does not run until the reader presses Run. */
  receive({ file, text }) {
    this.shelf.keepFile(file, { draft: text, foreign: true });
    this.bringUp(file);
  }

  /** Runs the file in the editor, and resolves with whether it has loaded. */
  async run() {
    await this.load();
    if (!this.file) return false;
    const { file, text } = this;
    this.shelf.keepFile(file, { ran: text, foreign: false, stopped: false });
    this.show(file);
    byId("printed").replaceChildren();
    const reply = await this.playground.act({ do: "code", file, text });
    if (reply.error === "closed") return false;
    const failure = reply.error ?? reply.broken ?? this.playground.latest.failure;
    if (failure) this.showFailure(failure);
    else this.showOutput(html("p", { class: "good" }, `${file} is running. Step through it, or press Check.`));
    return !reply.error && !reply.broken;
  }

  /** Keeps the editor on the protocol that runs, and shows that protocol's failure at its line. */
  follow({ settings, failure, judge }) {
    const file = fileOf(settings.protocol);
    if (file !== this.running && this.shelf.files.has(file)) this.show(file);
    if (failure && failure !== this.failure && file === this.file && this.shelf.files.get(file)?.ran !== null) this.showFailure(failure);
    Object.assign(this, { running: file, failure, judgeFile: judge && fileOf(judge) });
    byId("exercise").hidden = !judge;
    byId("judge-name").textContent = judge ?? "";
    byId("save-judge").hidden = !this.judgeFile;
  }

  showOutput(...parts) {
    byId("output").replaceChildren(...parts);
    byId("output").parentNode.scrollTop = 0;
    this.markLineOf(null);
  }

  showFailure(words) {
    this.showOutput(html("pre", { class: "bad" }, words));
    this.markLineOf(words);
  }

  showPrinted(lines) {
    const shown = byId("printed").textContent.split("\n").filter(Boolean);
    byId("printed").textContent = [...shown, ...lines].slice(-MOST_SHOWN_LINES).join("\n");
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
