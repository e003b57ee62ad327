// Draws a digraph to fit its box: nodes, curved edges with arrowheads, and captions.

const GREY = 9; // the colour after the last that an SCC can have to itself
const MOST_STRETCH = 1.35;
const LONGEST_NAME = 24;
const WIDEST_INSIDE = 3;

/** The part of a quadratic curve that lies outside the circles at its two ends. */
function trimmedCurve(start, control, end, startGap, endGap) {
  const point = (t) => [0, 1].map((i) => (1 - t) ** 2 * start[i] + 2 * t * (1 - t) * control[i] + t ** 2 * end[i]);
  const leaving = (centre, gap, inner) => {
    let outer = 1 - inner;
    for (let halving = 0; halving < 12; halving++) {
      const middle = (inner + outer) / 2;
      const [x, y] = point(middle);
      if (Math.hypot(x - centre[0], y - centre[1]) < gap) inner = middle;
      else outer = middle;
    }
    return outer;
  };
  const [from, to] = [leaving(start, startGap, 0), leaving(end, endGap, 1)];
  const [a, middle, b] = [from, (from + to) / 2, to].map(point);
  const c = [0, 1].map((i) => 2 * middle[i] - (a[i] + b[i]) / 2);
  return {
    at: (share) => point(from + share * (to - from)),
    length: Math.hypot(b[0] - a[0], b[1] - a[1]) || 1, // a hand can put one node on another
    path: `M${at(...a)}Q${at(...c)} ${at(...b)}`,
  };
}

function arrowhead([x, y], [tipX, tipY]) {
  const [wingX, wingY] = [(y - tipY) * 0.42, (tipX - x) * 0.42];
  return `M${at(tipX, tipY)}L${at(x + wingX, y + wingY)}L${at(x - wingX, y - wingY)}z`;
}

class GraphView {
  zoom = 1;
  valueEms = 0;

  constructor(box) {
    this.box = box;
    this.layers = Object.fromEntries(["bands", "rings", "edges", "nodes", "names", "values"].map((name) => [name, svg("g")]));
    const { bands, rings, edges, nodes, names, values } = this.layers;
    this.captions = svg("g", { "aria-hidden": true }, names, values);
    this.picture = svg("svg", { role: "group" }, bands, rings, edges, nodes, this.captions);
    box.replaceChildren(this.picture);
  }

  /** `inside` holds each circle's text. Without it, names go inside if all are short and beside if not. */
  load(graph, inside = null) {
    const { layers } = this;
    const size = graph.names.length;
    this.graph = graph;
    this.namesBeside = inside !== null || graph.names.some((name) => ems(name) > WIDEST_INSIDE);
    const texts = inside ?? graph.names.map((name) => (this.namesBeside ? "" : name));
    this.insideEms = Math.max(0, ...texts.map(ems));
    this.edges = children(layers.edges, graph.edges.length, () => this.newEdge());
    this.rings = children(layers.rings, size, () => svg("circle", { class: "ring" }));
    this.nodes = children(layers.nodes, size, () => this.newNode());
    this.names = children(layers.names, size, () => svg("text", { class: "caption" }));
    this.values = children(layers.values, size, () => svg("text", { class: "caption value" }));
    graph.names.forEach((name, node) => {
      write(this.nodes[node].children[1], texts[node]);
      write(this.nodes[node].children[2], name);
      write(this.names[node], this.namesBeside ? shortened(name, LONGEST_NAME) : "");
    });
    this.weights = this.edges.flatMap(({ children: [, holder] }, edge) =>
      children(holder, Number(edge in graph.weights), () => svg("text", { class: "caption weight" })),
    );
    this.weights.forEach((label, edge) => write(label, graph.weights[edge]));
    set(this.picture, { "aria-label": graph.label });
    this.picture.classList.toggle("crowded", graph.edges.length > 150);
    return this;
  }

  newEdge() {
    return svg("g", { class: "edge" }, svg("path", { class: "line" }), svg("g"), svg("path", { class: "head" }));
  }

  newNode() {
    return svg("g", { class: "node" }, svg("circle", { class: "body" }), svg("text"), svg("title"));
  }

  measure() {
    this.width = (this.box.offsetWidth - 1) * this.zoom;
    this.height = (this.box.offsetHeight - 1) * this.zoom;
    return this;
  }

  draw() {
    this.fit();
    const { radius, points, width, height } = this;
    const stroke = clamp(radius / 13, 0.6, 3);
    const head = clamp(radius * 0.58, 3, 1.2 * rem());
    this.box.style.setProperty("--stroke", `${stroke}px`);
    this.box.classList.toggle("zoomed", this.zoom > 1);
    set(this.picture, { width, height });
    this.curves = this.graph.edges.map(([tail, target], edge) => {
      const through = [points[tail], this.controls[edge], points[target]];
      const curve = trimmedCurve(...through, radius, radius + 1.6 * stroke);
      const shaft = trimmedCurve(...through, radius, radius + 1.6 * stroke + head);
      set(this.edges[edge].firstChild, { d: shaft.path });
      set(this.edges[edge].lastChild, { d: arrowhead(shaft.at(1), curve.at(1)) });
      const [x, y] = curve.at(0.6);
      if (this.weights.length) set(this.weights[edge], { x, y });
      return curve;
    });
    const font = radius * Math.min(1.05, 1.65 / this.insideEms);
    this.nodes.forEach((node, index) => {
      const [body, text] = node.children;
      set(node, { transform: `translate(${at(...points[index])})` });
      set(this.rings[index], { r: radius * 1.12 + stroke * 1.8, cx: points[index][0], cy: points[index][1] });
      set(body, { r: radius });
      set(text, { "font-size": font, visibility: font < 5.5 ? "hidden" : "visible" });
    });
    this.drawCaptions();
  }

  /** Scales the layout to the box, and turns it on its side where that makes it larger. */
  fit() {
    const { points, controls, edges, upright } = this.graph;
    const bulges = edges.map(([tail, head], edge) =>
      [0, 1].map((i) => controls[edge][i] / 2 + (points[tail][i] + points[head][i]) / 4),
    );
    const all = [...points, ...bulges];
    const low = [0, 1].map((i) => Math.min(...all.map((point) => point[i])));
    const span = [0, 1].map((i) => Math.max(...all.map((point) => point[i])) - low[i]);
    const largest = 2.1 * rem();
    const size = [this.width, this.height];
    const widest = Math.max(...this.names.map((name) => ems(name.textContent)), this.valueEms);
    const lines = Number(this.namesBeside) + Number(this.valueEms > 0);
    const line = (points.length > 16 ? 1 : 1.7) * rem();
    const caption = [Math.min((0.45 * widest + 0.3) * rem(), 0.13 * this.width), Math.max(lines, 0.5) * line];
    const scales = (axes) =>
      axes.map((axis, i) => {
        const room = Math.max(size[i] - 2 * caption[i], 20);
        return Math.max(room / (span[axis] + 2.7 * this.graph.radius), (room - 2.7 * largest) / (span[axis] + 1e-6));
      });
    const turned = Math.min(...scales([1, 0])) > Math.min(...scales([0, 1])) * (upright ? 1.6 : 1.15);
    const axes = turned ? [1, 0] : [0, 1];
    const least = Math.min(...scales(axes), 8 * largest);
    const scale = scales(axes).map((each) => Math.min(each, least * MOST_STRETCH));
    const place = (point) => axes.map((axis, i) => size[i] / 2 + (point[axis] - low[axis] - span[axis] / 2) * scale[i]);
    const roomy = Math.min(least * this.graph.radius, 0.55 * largest + least * 0.09);
    this.radius = Math.min(roomy, largest);
    this.points = points.map(place);
    this.controls = controls.map(place);
  }

  drawCaptions() {
    const font = clamp(this.radius * 0.66, 0.75 * rem(), 1.25 * rem());
    const valueEms = this.radius >= 0.65 * rem() ? this.valueEms : 0;
    const named = this.namesBeside && this.radius >= 6;
    const lines = Number(named) + Number(valueEms > 0);
    const sizes = this.names.map((name) => [Math.max(named ? ems(name.textContent) : 0, valueEms) * font, lines * font * 1.15]);
    const boxes = lines ? placeCaptions(this, sizes) : sizes.map(() => null);
    set(this.captions, { "font-size": font });
    boxes.forEach((box, node) => {
      const offset = (lines - 1) * font * 0.575;
      const spot = (shown, dy) => (box && shown ? { x: box.x, y: box.y + dy, display: "inline" } : { display: "none" });
      set(this.names[node], spot(named, -offset));
      set(this.values[node], spot(valueEms, offset));
    });
  }

  /** Magnifies about the middle of what is in sight. The box then scrolls. */
  zoomBy(factor) {
    const { box } = this;
    const [x, y] = [box.scrollLeft + box.clientWidth / 2, box.scrollTop + box.clientHeight / 2];
    this.zoom *= factor;
    this.measure().draw();
    box.scrollTo(x * factor - box.clientWidth / 2, y * factor - box.clientHeight / 2);
  }
}
