// The controls: which round is shown and which node is chosen, and keeping every panel in step with them.

const MOST_ZOOM = 5;
const ZOOM_STEP = 1.5;

class Player {
  constructor(run) {
    this.run = run;
    this.k = 0;
    this.chosen = -1;
    this.timer = null;
    this.scene = new Scene(run, (node) => this.choose(node));
    this.table = new TraceTable(run, (node) => this.choose(node));
    this.spacetime = run.timeline && new SpaceTime(run);
    const first = run.fields.includes("y") ? run.fields.indexOf("y") : run.fields.length ? 0 : -1;
    byId("field").append(
      ...run.fields.map((name, field) => html("option", { value: field }, `show ${name}`)),
      html("option", { value: -1 }, "names only"),
    );
    byId("field").value = first;
    byId("slider").max = run.last;
    this.setField(first);
    this.show();
    this.watchSizes();
    this.listen();
  }

  watchSizes() {
    whenSized(byId("graph"), () => this.zoom(1));
    whenSized(byId("chart"), () => this.drawChart());
    if (this.spacetime) whenSized(byId("spacetime"), () => this.spacetime.draw(this.k, this.chosen));
  }

  listen() {
    const on = (id, type, action) => byId(id).addEventListener(type, action);
    on("back", "click", () => this.step(this.k - 1));
    on("next", "click", () => this.step(this.k + 1));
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
  }

  press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const { k, run } = this;
    // A presenter's remote sends Page Up and Page Down.
    const rounds = { ArrowLeft: k - 1, PageUp: k - 1, ArrowRight: k + 1, PageDown: k + 1, Home: 0, End: run.last };
    if (event.key in rounds) this.step(rounds[event.key]);
    else if (event.key === "Escape") this.choose(-1);
    else if (event.key === " " && !event.target.closest("button, select")) this.toggle();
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
    this.show(forward && !matchMedia("(prefers-reduced-motion: reduce)").matches);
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
      this.go(this.k === this.run.last ? 0 : this.k + 1);
      if (this.k === this.run.last) this.pause();
      else this.timer = setTimeout(advance, Number(byId("speed").value));
    };
    advance();
  }

  show(moving = false) {
    const { run, k, chosen } = this;
    byId("slider").value = k;
    write(byId("round"), `Round ${k} of ${run.last}`);
    write(byId("story"), run.story(k));
    set(byId("back"), { "aria-disabled": k === 0 });
    set(byId("next"), { "aria-disabled": k === run.last });
    this.table.show(k, chosen);
    explain(run, k, chosen);
    this.markChart();
    this.spacetime?.draw(k, chosen);
    this.drawScene(moving);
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

new Player(new Run(data));
