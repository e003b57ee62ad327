// The controls: which round is shown and which node is chosen, and keeping every panel in step with them.

const MOST_ZOOM = 5;
const ZOOM_STEP = 1.5;
const USUAL_LINE = 56;

class Player {
  k = 0;
  chosen = -1;
  timer = null;

  constructor(Drawn = Scene) {
    this.scene = new Drawn((node) => this.choose(node));
    this.table = new TraceTable((node) => this.choose(node));
  }

  start(run) {
    this.load(run);
    this.show();
    whenSized(byId("graph"), () => this.zoom(1));
    whenSized(byId("chart"), () => this.drawChart());
    whenSized(byId("spacetime"), () => this.drawSpacetime());
    this.listen();
  }

  load(run) {
    if (String(run.fields) !== String(this.run?.fields)) {
      byId("field").replaceChildren(
        ...run.fields.map((name, field) => html("option", { value: field }, `show ${name}`)),
        html("option", { value: -1 }, "names only"),
      );
      byId("field").value = run.fields.includes("y") ? run.fields.indexOf("y") : run.fields.length ? 0 : -1;
    }
    this.run = run;
    this.scene.load(run);
    this.table.load(run);
    this.spacetime = run.timeline && new SpaceTime(run);
    byId("spacetime-panel").hidden = !run.timeline;
    this.setField(Number(byId("field").value));
  }

  listen() {
    const on = (id, type, action) => byId(id).addEventListener(type, action);
    on("back", "click", () => this.step(this.heading - 1));
    on("next", "click", () => this.step(this.heading + 1));
    on("play", "click", () => this.toggle());
    on("slider", "input", (event) => this.step(Number(event.target.value)));
    on("zoom-in", "click", () => this.zoom(ZOOM_STEP));
    on("zoom-out", "click", () => this.zoom(1 / ZOOM_STEP));
    on("field", "change", (event) => {
      this.setField(Number(event.target.value));
      this.zoom(1);
      this.drawChart();
    });
    document.addEventListener("keydown", (event) => this.press(event));
    // A control that was used by pointer gives the keys back to the run, so that Space plays.
    const controls = "button, select, summary";
    document.addEventListener("pointerdown", ({ target }) => (this.pointed = target.closest(controls) ?? this.pointed));
    document.addEventListener("keydown", ({ key }) => key === "Tab" && (this.pointed = null));
    const letGo = ({ target }) => target.closest?.(controls) === this.pointed && this.pointed?.blur();
    document.addEventListener("click", (event) => event.detail && !event.target.closest("select") && letGo(event), true);
    document.addEventListener("change", letGo);
  }

  press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const k = this.heading;
    // A presenter's remote sends Page Up and Page Down.
    const rounds = { ArrowLeft: k - 1, PageUp: k - 1, ArrowRight: k + 1, PageDown: k + 1, Home: 0, End: Infinity };
    if (event.key in rounds) this.step(rounds[event.key]);
    else if (event.key === "Escape") this.choose(-1);
    else if (event.key === " " && !event.target.closest("button, select, summary")) this.toggle();
    else return;
    event.preventDefault();
  }

  setField(field) {
    this.scene.setField(field);
    this.chart = chartOf(this.run, field);
  }

  drawChart() {
    this.chart.draw();
    this.markChart();
  }

  markChart() {
    this.chart.mark(this.k, this.chart.byNode ? this.chosen : -1);
  }

  zoom(factor) {
    const { view } = this.scene;
    view.zoomBy(clamp(view.zoom * factor, 1, MOST_ZOOM + 0.1) / view.zoom);
    byId("zoom-out").disabled = view.zoom < 1.01;
    byId("zoom-in").disabled = view.zoom > MOST_ZOOM;
    this.drawScene(false);
  }

  choose(node) {
    this.chosen = node === this.chosen ? -1 : node;
    this.show();
    if (this.chosen >= 0) this.table.reveal(node);
  }

  step(k) {
    this.pause();
    this.go(k);
  }

  go(wanted) {
    const k = clamp(wanted, 0, this.run.last);
    if (k === this.k) return;
    const forward = k === this.k + 1;
    this.k = k;
    this.show(forward);
  }

  /** The round from which a step counts. */
  get heading() {
    return this.k;
  }

  get atEnd() {
    return this.k === this.run.last;
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = null;
    write(byId("play"), "Play");
  }

  toggle() {
    if (this.timer !== null) return this.pause();
    write(byId("play"), "Pause");
    const advance = () => {
      this.timer = setTimeout(advance, Number(byId("speed").value));
      this.go(this.atEnd ? 0 : this.k + 1);
    };
    advance();
  }

  showRound() {
    Object.assign(byId("slider"), { max: this.run.last, value: this.k });
    write(byId("round"), `${this.run.unit} ${this.k} of ${this.run.last}`);
  }

  /** The box keeps its height, so a story that needs a third line gets smaller letters. */
  tell(story) {
    const box = byId("story");
    write(box, story);
    box.classList.remove("long");
    // Measuring costs a layout, which the usual short story is spared.
    if (story.split("\n").some((line) => line.length > USUAL_LINE)) box.classList.toggle("long", box.scrollHeight > box.clientHeight + 2);
  }

  drawSpacetime() {
    this.spacetime?.draw(this.run.roundOf(this.k, this.chosen), this.chosen);
  }

  show(forward = false) {
    const { run, k, chosen } = this;
    if (this.atEnd) this.pause();
    this.showRound();
    this.tell(run.stories[k]);
    set(byId("back"), { "aria-disabled": k === 0 });
    set(byId("next"), { "aria-disabled": this.atEnd });
    this.table.show(k, chosen);
    explain(run, k, chosen);
    this.markChart();
    this.drawSpacetime();
    this.drawScene(forward && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  /** On a step forward, the nodes keep their old look until their messages reach them. */
  drawScene(moving) {
    const { scene, k, chosen } = this;
    cancelAnimationFrame(this.frame);
    scene.drawEdges(k, chosen);
    scene.drawStates(moving ? k - 1 : k, chosen);
    scene.drawMessages(k, chosen, moving ? 0 : 1);
    if (!moving) return;
    const [start, duration] = [performance.now(), 0.45 * Number(byId("speed").value)];
    const frame = (now) => {
      const share = clamp((now - start) / duration, 0, 1);
      if (share === 1) return this.drawScene(false);
      scene.drawMessages(k, chosen, share * share * (3 - 2 * share));
      this.frame = requestAnimationFrame(frame);
    };
    this.frame = requestAnimationFrame(frame);
  }
}
