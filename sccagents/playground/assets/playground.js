// The replay's player, with the rounds coming from the server and the tools attached.

const DRAWING_ADVICE = "Double-click the sheet to add nodes. Drag the ⊕ of one to another to link them. Then press Play.";

class Playground extends Player {
  /** What is chosen is kept by name, since positions shift as the graph is edited. */
  chosenName = null;
  pickedEnds = null;
  wanted = null;

  constructor(Transport) {
    super(LiveScene);
    byId("chart-panel").after(byId("spacetime-panel"));
    this.room = new Room();
    this.lesson = new LessonPanel();
    this.rule = new RulePanel();
    this.files = new Files(this);
    byId("node-title").before(byId("failure"));
    this.gestures = new Gestures(this);
    this.tools = new Tools(this);
    this.settings = new Settings(this);
    this.histories = new Histories(this);
    this.line = new Transport((view, chosenName) => {
      this.latest = view;
      if (chosenName) Object.assign(this, { chosenName, pickedEnds: null });
      this.catchUp();
      if (chosenName && this.chosen >= 0) this.table.reveal(this.chosen);
    });
  }

  /** Shows the latest view, unless a click or a drag is under way. */
  catchUp() {
    const { latest: view, view: before } = this;
    if (view === before || this.gestures.pressing) return;
    const focus = document.activeElement?.dataset.key;
    const forward = view.round === before?.round + 1 && view.current === before.current;
    const run = new LiveRun(view.run, view.round);
    Object.assign(this, { view, k: view.round, chosen: run.keys.indexOf(this.chosenName) });
    if (run.next[this.chosen] === "hidden") this.chosen = -1;
    byId("chart-panel").toggleAttribute("hidden", Boolean(run.timeline));
    this.showAround(view);
    if (!before) return this.start(run);
    this.load(run);
    this.scene.view.redraw();
    this.show(forward);
    this.drawChart();
    if (focus && focus !== document.activeElement.dataset.key) {
      document.activeElement.blur();
      [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === focus)?.focus({ preventScroll: true });
    }
  }

  showAround(view) {
    document.title = `${view.title} · sccagents playground`;
    write(set(document.querySelector("h1"), { title: view.title }), view.title);
    notice("failure", view.failure, true);
    this.settings.show(view);
    this.histories.show(view);
    this.lesson.show(view.lesson, Boolean(view.judge));
    this.room.show(view);
    this.files.keep(view);
    const row = ([label, text, tone]) => html("tr", { class: tone }, html("th", { scope: "row" }, label), html("td", {}, text));
    document.querySelector(".summary").replaceChildren(...view.summary.map(row));
  }

  show(forward) {
    const { run, chosen } = this;
    this.scene.picked = this.pickedEnds ? run.edgeBetween(...this.pickedEnds.map((name) => run.keys.indexOf(name))) : -1;
    super.show(forward);
    this.tools.show();
    if (chosen >= 0 && run.expected[chosen]) byId("node-title").append(html("span", { class: "muted" }, ` · ${run.expected[chosen]}`));
    this.rule.show(this.view.rule, chosen < 0 ? null : run.names[chosen]);
    if (this.scene.picked >= 0) this.showLink(this.scene.picked);
    else if (chosen < 0) this.showCorrectness();
  }

  drawChart() {
    if (byId("chart").offsetWidth) super.drawChart();
  }

  drawSpacetime() {
    if (this.spacetime && byId("spacetime").offsetWidth) super.drawSpacetime();
  }

  /** With a link chosen, the panel shows the messages that are on it. */
  showLink(picked) {
    const { run, tools } = this;
    const line = (message) => {
      const [, , , text, label] = message;
      const marked = message === tools.message && messages.length > 1;
      return html("li", {}, html(marked ? "b" : "span", {}, run.contents[label]), run.contents[text]);
    };
    const messages = run.flying.filter(([edge]) => edge === picked);
    write(byId("node-title"), `Link ${this.scene.arrow(picked)}`);
    byId("inbox").replaceChildren();
    byId("reasons").replaceChildren(...(messages.length ? messages.map(line) : [html("li", { class: "muted" }, "No message is on its way here.")]));
  }

  /** With no node chosen, the panel says who is right. */
  showCorrectness() {
    const { run, view } = this;
    const line = ([tone, label, text]) => (label ? html("li", {}, html("b", { class: tone }, `${label}: `), text) : html("li", { class: tone }, text));
    const words = (classes) => (text) => html("li", { class: classes }, text);
    const advice = run.names.length ? "Click a node to see what it heard, and why it changed." : DRAWING_ADVICE;
    write(byId("node-title"), view.panel.title);
    byId("inbox").replaceChildren();
    byId("reasons").replaceChildren(
      ...view.panel.lines.map(line),
      ...[!view.lesson && view.description, advice].filter(Boolean).map(words("muted about")),
    );
  }

  showRound() {
    const { reached, over } = this.view.histories[this.view.current];
    // There is room ahead until the end is known. It keeps still under the pointer.
    const max = over ? reached : 10 * Math.floor(reached / 10 + 1.2);
    if (!this.gestures.sliding) Object.assign(byId("slider"), { max, value: this.k });
    write(byId("round"), `${this.run.unit} ${this.k}`);
  }

  get atEnd() {
    return this.view.ended;
  }

  /** Keys that come faster than the server answers add up. */
  get heading() {
    return Number.isFinite(this.wanted) ? this.wanted : this.k;
  }

  async go(k) {
    const asking = this.wanted !== null;
    this.wanted = Math.max(k, 0);
    if (asking) return;
    for (let asked; this.wanted !== null && this.wanted !== asked; ) {
      asked = this.wanted;
      await this.line.send({ do: "go", round: Math.min(asked, data.mostRounds + 1) });
    }
    this.wanted = null;
    this.showRound();
  }

  async act(command) {
    if (command.do !== "move") this.pause();
    if (Number.isFinite(this.wanted) && this.wanted !== this.k) this.line.send({ do: "go", round: Math.min(this.wanted, data.mostRounds) });
    this.wanted = null;
    const reply = await this.line.send(command);
    if (!this.view) return reply;
    if (["open", "load"].includes(command.do) && !reply.error) {
      this.choose(-1);
      this.room.opened(this.latest);
    }
    if (!reply.error) return reply;
    this.settings.show(this.view);
    this.tools.show();
    return reply;
  }

  endsOf(edge) {
    return this.run.graph.edges[edge].map((node) => this.run.keys[node]);
  }

  /** Adds the link, or picks it if it is there. */
  link(tail, name) {
    const edge = this.run.edgeBetween(tail, this.run.keys.indexOf(name));
    if (edge < 0) return this.act({ do: "link", ends: [this.run.keys[tail], name] });
    this.pick(edge);
    this.scene.view.edges[edge].focus();
  }

  /** `sentIn` picks one of the link's messages too. */
  pick(edge, sentIn) {
    this.pickedEnds = edge === this.scene.picked && sentIn === undefined ? null : this.endsOf(edge);
    [this.chosen, this.chosenName, this.pickedRound] = [-1, null, sentIn];
    if (this.pickedEnds) this.room.chose("link");
    this.show();
  }

  choose(node) {
    this.pickedEnds = null;
    super.choose(node);
    this.chosenName = this.run.keys[this.chosen] ?? null;
    if (this.chosen >= 0) this.room.chose("node");
  }

  press(event) {
    if (event.target.closest("textarea, dialog")) return;
    if (event.target.matches("input:not([type=range])")) {
      if (event.key === "Escape") {
        delete event.target.dataset.typed;
        this.settings.show(this.view);
        this.tools.show();
      }
      // Leaving the field enters it, and gives the keys back to the run.
      if (event.key === "Enter" || event.key === "Escape") setTimeout(() => event.target.checkValidity() && event.target.blur());
    } else if (this.tools.press(event)) event.preventDefault();
    else if (!byId("keys").open) super.press(event);
  }
}
