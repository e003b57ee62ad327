// The replay's run, graph and scene, for a run that is held at one round and can be touched.

const BY_ROUND = ["answers", "cells", "when", "heard", "reasons", "status", "looks", "badges", "mail", "links", "stories", "ticks"];
const MOST_FLYING = 4;
const MOST_TABBED = 24;
const SETS_OUT = 0.34;
const FINGER = matchMedia("(any-pointer: coarse)");

class LiveRun extends Run {
  /** The server sends the present round and the one before it. */
  constructor(source, k) {
    const spread = (rounds) => Array(k + 1 - rounds.length).concat(rounds);
    const rounds = Object.fromEntries(BY_ROUND.map((key) => [key, source[key] && spread(source[key])]));
    const { found, keys } = source.colouring;
    super({ ...source, ...rounds, colouring: { ...source.colouring, found: spread(found), keys: spread(keys) } });
    // Sets need the room, and the picture has a badge for each status.
    this.tabulatesStatus = !this.marked.length;
  }

  /** Columns leave room for what is to come, so that they keep still. */
  longest(field) {
    return this.marked.includes(field) ? `{${this.names}}` : super.longest(field);
  }

  series(field) {
    return { rounds: this.chart.rounds, values: this.chart.fields[field].map((line) => line.map((y) => y ?? NaN)) };
  }

  changes() {
    return { rounds: this.chart.rounds, values: [this.chart.activity] };
  }

  /** Tells a message on its way from the others on its edge. */
  keyAt(position) {
    return this.flying[position][1] + (this.nths[position] > 1 ? `.${this.nths[position]}` : "");
  }

  edgeBetween(tail, head) {
    return this.graph.edges.findIndex(([from, to], edge) => from === tail && to === head && this.hasEdge[edge]);
  }
}

/** The whole sheet fills the box whatever is on it, so a node stays where it was put. */
class SheetView extends GraphView {
  fit() {
    const { canvas, points, controls, radius } = this.graph;
    this.scale = [this.width / canvas[0], this.height / canvas[1]];
    const place = (point) => point.map((length, axis) => length * this.scale[axis]);
    this.radius = Math.min(Math.min(...this.scale) * radius, 2.1 * rem());
    // A node of a geometric graph may lie on the very border of the sheet.
    const inSight = ([x, y]) => [clamp(x, this.radius, this.width - this.radius), clamp(y, this.radius, this.height - this.radius)];
    this.points = points.map(place).map(inSight);
    this.controls = controls.map(place);
  }

  newEdge() {
    const edge = super.newEdge();
    edge.lastChild.before(svg("path", { class: "grip" }));
    return edge;
  }

  newNode() {
    const [node, sign] = [super.newNode(), svg("path", { d: "M-.5 0H.5M0-.5V.5" })];
    node.append(svg("g", { class: "knob" }, svg("circle", { r: 1 }), sign, svg("title", {}, "Drag to another node to link them")));
    return node;
  }

  get content() {
    return JSON.stringify([this.graph, this.valueEms, this.insideEms]);
  }

  /** Most views bring the same graph as the last. */
  redraw() {
    if (this.content !== this.drawn) this.draw();
  }

  draw() {
    super.draw();
    this.drawn = this.content;
    const grip = clamp(this.radius * 0.7, FINGER.matches ? 16 : 8, 18);
    this.edges.forEach((edge, index) => set(edge.children[2], { d: this.curves[index].path, "stroke-width": grip }));
    const size = Math.max(0.4 * this.radius, FINGER.matches ? 14 : 8);
    const corner = 0.71 * (this.radius + (FINGER.matches ? 0.9 : 0.5) * size);
    for (const node of this.nodes) set(node.lastChild, { transform: `translate(${at(corner, corner)}) scale(${size})` });
  }

  /** A pointer's position, in pixels of the picture and in shares of the sheet. */
  locate(event) {
    const { left, top } = this.picture.getBoundingClientRect();
    const point = [event.clientX - left, event.clientY - top];
    return { point, place: [clamp(point[0] / this.width, 0, 1), clamp(point[1] / this.height, 0, 1)] };
  }

  placeOf(node) {
    return this.graph.points[node].map((length, axis) => length / this.graph.canvas[axis]);
  }

  /** Until the server has bent them anew, the node's edges keep their bends. */
  move(node, place) {
    const { points, controls, edges, canvas } = this.graph;
    const shift = place.map((share, axis) => share * canvas[axis] - points[node][axis]);
    const shifted = (point, share) => point.map((length, axis) => length + share * shift[axis]);
    points[node] = shifted(points[node], 1);
    edges.forEach((ends, edge) => ends.includes(node) && (controls[edge] = shifted(controls[edge], 0.5)));
  }
}

class LiveScene extends Scene {
  picked = -1;

  /** "names only" clears the picture of the messages' contents too. */
  get showsContents() {
    return this.field >= 0;
  }

  constructor(onChoose) {
    super(onChoose, SheetView);
    Object.assign(this.messages, { from: SETS_OUT, lostAt: 0.68 });
    this.flying = svg("g");
    this.invitation = svg("text", { class: "empty", x: "50%", y: "50%" });
    this.view.captions.before(this.invitation);
    this.view.captions.after(this.flying);
    this.labels = new MessageLabels(this.view);
  }

  load(run) {
    super.load(run);
    this.view.nodes.forEach((shape, node) => set(shape, { "data-node": node }));
    this.view.edges.forEach((shape, edge) => {
      const label = `Link ${this.arrow(edge)}`;
      set(shape, { role: "button", "aria-label": label, "data-key": label, "data-edge": edge });
    });
    write(this.invitation, run.names.length ? "" : "Double-click to add a node");
  }

  lookOf(k, node) {
    return `${super.lookOf(k, node)} ${this.run.next[node]}`;
  }

  arrow(edge) {
    return this.run.graph.edges[edge].map((node) => shortened(this.run.names[node], 14)).join(" → ");
  }

  drawStates(k, chosen) {
    super.drawStates(k, chosen);
    this.run.next.forEach((fate, node) => {
      for (const captions of [this.view.values, this.view.names]) set(captions[node], { visibility: fate === "hidden" ? fate : "visible" });
    });
  }

  drawEdges(k, chosen) {
    super.drawEdges(k, chosen);
    const { edges } = this.run.graph;
    this.view.edges.forEach((shape, edge) => {
      const tabbed = edges.length <= MOST_TABBED || edges[edge].includes(chosen) || edge === this.picked;
      set(shape, { tabindex: tabbed ? 0 : -1, "aria-pressed": edge === this.picked });
    });
  }

  /** Once the last round's messages are in, those of the next wait on their edges. */
  drawMessages(k, _, progress) {
    const { curves, radius } = this.view;
    this.messages.draw(this.run.mail[k], progress, () => false);
    set(this.flying, { visibility: progress < 1 ? "hidden" : "visible" });
    const label = (edge, [x, y], text) => ({ edge, x, y, text: this.run.contents[text] });
    const labelled = this.run.arriving && this.showsContents;
    if (progress < 1) {
      const moving = labelled ? this.messages.fronts.filter(([edge]) => edge in this.run.arriving) : [];
      this.labels.draw(moving.map(([edge, point]) => label(edge, point, this.run.arriving[edge])));
    }
    if (progress < 1 || !curves) return;
    const r = Number(clamp(radius * 0.26, 2.5, 9).toFixed(1));
    const queued = new Map();
    const waiting = this.run.flying
      .map(([edge, , dropped, text], position) => [edge, this.run.keyAt(position), dropped, queued.set(edge, (queued.get(edge) ?? -1) + 1).get(edge), text])
      .filter(([, , , ahead]) => ahead < MOST_FLYING);
    const fronts = labelled ? waiting.filter(([, , dropped, ahead]) => !dropped && !ahead) : [];
    this.labels.draw(fronts.map(([edge, sentIn, , , text]) => ({ ...label(edge, curves[edge].at(SETS_OUT), text), sentIn })));
    const parts = () => [svg("circle", { class: "halo" }), svg("path", { class: "mail heard" }), svg("path", { class: "mail lost" }), svg("title")];
    children(this.flying, waiting.length, () => svg("g", {}, ...parts())).forEach((shape, position) => {
      const [edge, sentIn, dropped, ahead, text] = waiting[position];
      const [x, y] = curves[edge].at(Math.max(SETS_OUT - (ahead * 2.4 * r) / curves[edge].length, 0));
      const [halo, dot, cross, title] = shape.children;
      set(shape, { class: dropped ? "dropped" : "flying", "data-edge": edge, "data-sent": sentIn });
      set(halo, { cx: x, cy: y, r: r + (FINGER.matches ? 9 : 4) });
      set(dot, { d: dotPath(x, y, r) });
      set(cross, { d: crossPath(x, y, r) });
      write(title, `The message ${this.arrow(edge)}: ${this.run.contents[text]}`);
    });
  }
}
