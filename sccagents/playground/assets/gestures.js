// What the pointer does on the graph: move a node, drag a link out of it, add a node, pick a link or a message.

const LEAST_DRAG = 4;
const LEAST_DRAG_BY_FINGER = 10;

class Gestures {
  drag = null;
  pressing = false;
  sliding = false;

  constructor(playground) {
    this.playground = playground;
    const box = (this.box = byId("graph"));
    box.addEventListener("pointerdown", (event) => this.press(event));
    addEventListener("pointermove", (event) => this.drag && event.isPrimary && this.move(event));
    // A finger on a node drags it. Elsewhere it still scrolls a graph that is zoomed in.
    box.addEventListener("touchmove", (event) => this.drag && event.cancelable && event.preventDefault(), { passive: false });
    // A new view replaces what is on these, and would take it from under the pointer.
    for (const id of ["graph", "trace", "histories"]) {
      byId(id).addEventListener("pointerdown", (event) => {
        clearTimeout(this.releasing);
        this.pressing = !event.button;
      });
    }
    byId("slider").addEventListener("pointerdown", () => (this.sliding = true));
    addEventListener("pointerup", (event) => event.isPrimary && this.release(event));
    for (const type of ["pointercancel", "blur"]) addEventListener(type, () => this.finish());
    // The click that ends a drag chooses nothing.
    box.addEventListener("click", (event) => this.dragged && event.stopPropagation(), true);
    box.addEventListener("click", (event) => this.click(event));
    box.addEventListener("keydown", (event) => event.key === "Enter" && this.click(event));
    box.addEventListener("dblclick", (event) => {
      if (this.onNothing) playground.act({ do: "add", place: this.view.locate(event).place });
    });
  }

  get view() {
    return this.playground.scene.view;
  }

  click({ target }) {
    const { playground } = this;
    const { edge, sent } = target.closest("[data-edge]")?.dataset ?? {};
    if (edge) playground.pick(Number(edge), sent);
    else if (!target.closest(".node")) playground.choose(-1);
  }

  press(event) {
    const shape = event.target.closest("[data-node]");
    this.dragged = false;
    this.leastDrag = event.pointerType === "touch" ? LEAST_DRAG_BY_FINGER : LEAST_DRAG;
    this.onNothing = !shape && !event.target.closest("[data-edge]");
    if (event.button || !shape || !event.isPrimary) return;
    const node = Number(shape.dataset.node);
    const linking = event.shiftKey || event.target.closest(".knob") !== null;
    this.drag = { node, linking, start: this.view.locate(event), home: this.view.placeOf(node) };
  }

  nodeAt(point) {
    const { points, radius } = this.view;
    const gaps = points.map(([x, y], node) => (this.playground.run.hasNode[node] ? Math.hypot(x - point[0], y - point[1]) : Infinity));
    return Math.min(...gaps) <= 1.5 * radius ? gaps.indexOf(Math.min(...gaps)) : -1;
  }

  move(event) {
    const { view, drag } = this;
    const { point, place } = view.locate(event);
    if (!this.dragged && Math.hypot(point[0] - drag.start.point[0], point[1] - drag.start.point[1]) < this.leastDrag) return;
    this.dragged = true;
    this.box.classList.add("dragging");
    if (drag.linking) return this.stretch(point);
    drag.place = place.map((share, axis) => clamp(drag.home[axis] + share - drag.start.place[axis], 0, 1));
    view.move(drag.node, drag.place);
    this.playground.zoom(1);
  }

  /** The arrow that follows the pointer, and snaps to a node. */
  stretch(point) {
    const { view, drag } = this;
    const target = this.nodeAt(point);
    const [from, to] = [view.points[drag.node], view.points[target] ?? point];
    const through = [from, [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2], to];
    const [curve, shaft] = [0, 0.58].map((head) => trimmedCurve(...through, view.radius, ((target >= 0) + head) * view.radius));
    drag.arrow?.remove();
    view.nodes.forEach((shape, node) => shape.classList.toggle("target", node === target && node !== drag.node));
    if (target === drag.node) return;
    const parts = [svg("path", { class: "line", d: shaft.path }), svg("path", { class: "head", d: arrowhead(shaft.at(1), curve.at(1)) })];
    view.picture.append((drag.arrow = svg("g", { class: "edge new" }, ...parts)));
  }

  release(event) {
    const { playground, drag } = this;
    if (!drag || !this.dragged) return this.finish();
    const { keys } = playground.run;
    const { point, place } = this.view.locate(event);
    const target = this.nodeAt(point);
    const onSheet = place.every((share) => share > 0 && share < 1);
    if (!drag.linking) playground.act({ do: "move", node: keys[drag.node], place: drag.place });
    else if (target < 0 && onSheet) playground.act({ do: "add", place, linked_from: keys[drag.node] });
    else if (target >= 0 && target !== drag.node) playground.link(drag.node, keys[target]);
    this.finish();
  }

  finish() {
    if (!this.pressing && !this.sliding) return;
    this.drag?.arrow?.remove();
    Object.assign(this, { drag: null, sliding: false });
    this.box.classList.remove("dragging");
    for (const shape of this.view.nodes) shape.classList.remove("target");
    // After the click that this release may bring.
    this.releasing = setTimeout(() => {
      this.pressing = false;
      this.playground.catchUp();
      this.playground.showRound();
    });
  }
}
