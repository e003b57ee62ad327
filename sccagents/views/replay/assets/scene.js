// The graph in one round: colours, the chosen node's sets, faults and messages, and the key to them.

const LONGEST_VALUE = 14;
const MOST_AT_REST = 24;
const MOST_BANDED = 400;
const BADGES = {
  crashed: "M-.4-.4L.4.4M-.4.4L.4-.4",
  wrong: "M0-.5V.1M0 .5v.01",
  liar: "M-.5 .1Q-.25-.45 0 0T.5-.1",
  stalled: "M-.25-.4V.4M.25-.4V.4",
  halted: "M-.28-.28H.28V.28H-.28zM0 0h.01",
  restarted: "M0 .5V-.5M-.4-.1L0-.5L.4-.1",
  joined: "M-.45 0H.45M0-.45V.45",
};
const PLAIN_BADGE = "M-.45 0H.45";

function badge(kind) {
  return svg("g", { class: `badge ${kind}` }, svg("circle", { r: 1 }), svg("path", { d: BADGES[kind] ?? PLAIN_BADGE }));
}

const KEY_SHAPES = {
  mark: (kind) => set(markShape(kind), { transform: "scale(9)" }),
  node: (classes) => svg("g", { class: `node ${classes}` }, svg("circle", { class: "body", r: 7 })),
  ring: (classes) => svg("circle", { class: `ring ${classes}`, r: 7 }),
  mail: (kind) => svg("path", { class: `mail ${kind}`, d: messagePath(kind, 0, 0, 5) }),
  edge: (kind) => svg("g", { class: `edge ${kind}` }, svg("path", { class: "line", d: "M-9 0H9" })),
  badge: (kind) => set(badge(kind), { transform: "scale(8)" }),
};

class Scene {
  constructor(onChoose, View = GraphView) {
    this.view = new View(byId("graph"));
    this.messages = new MessageLayer(this.view);
    this.badges = svg("g", { "pointer-events": "none" });
    this.view.picture.append(this.badges);
    const choose = ({ target }) => onChoose(this.view.nodes.indexOf(target.closest(".node")));
    this.view.layers.nodes.addEventListener("click", choose);
    this.view.layers.nodes.addEventListener("keydown", (event) => event.key === "Enter" && choose(event));
  }

  load(run) {
    // Values that colour the nodes also stand beside them at first, so that they do not rest on colour.
    const { field } = run.answers[run.last];
    if (field !== null && String(run.fields) !== String(this.run?.fields)) byId("field").value = field;
    this.run = run;
    // The table's buttons choose nodes too, so a long list of them need not be passed twice by Tab.
    const tabindex = run.names.length <= 20 ? 0 : -1;
    this.view.load(run.graph).nodes.forEach((shape, node) => {
      const label = `Node ${run.names[node]}`;
      set(shape, { role: "button", tabindex, "aria-label": label, "data-key": label });
    });
  }

  /** Which field stands beside each node, or -1 for none. */
  setField(field) {
    this.field = field;
    const longest = field < 0 ? "" : this.run.longest(field);
    // Where long names have left the circles empty, a short value goes there.
    this.inCircles = field >= 0 && this.view.namesBeside && ems(longest) <= WIDEST_INSIDE;
    this.view.valueEms = field < 0 || this.inCircles ? 0 : ems(this.caption(longest));
    if (this.inCircles) this.view.insideEms = ems(longest);
  }

  caption(text) {
    const name = this.run.fields[this.field];
    const spelt = this.run.names.length <= 16 && name.length <= 8;
    return (spelt && text ? `${name} = ` : "") + shortened(text, LONGEST_VALUE);
  }

  lookOf(k, node) {
    const fill = this.run.answers[k].fills[node] ?? null;
    return this.run.looks[k][node] + (fill === null ? "" : ` filled c${fill}`);
  }

  drawStates(k, chosen) {
    const { run, view } = this;
    const [outer, inner] = [0, 1].map((which) => new Set(chosen < 0 ? [] : run.members(k, run.marked[which], chosen)));
    for (const node of run.everyone) {
      const classes = `node ${this.lookOf(k, node)}${node === chosen ? " chosen" : ""}`;
      set(view.rings[node], { class: `ring${outer.has(node) ? " outer" : ""}${inner.has(node) ? " inner" : ""}` });
      set(view.nodes[node], { class: classes, "aria-pressed": node === chosen });
      const value = this.field < 0 ? "" : run.text(k, this.field, node);
      write(view.values[node], view.valueEms ? this.caption(value) : "");
      if (view.namesBeside) write(view.nodes[node].children[1], this.inCircles ? value : "");
    }
    this.drawKey(k, chosen);
    if (!view.points) return;
    const size = Math.max(view.radius * 0.36, 3.5);
    this.badges.replaceChildren(
      ...run.everyone.flatMap((node) =>
        run.badges[k][node].map((kind, earlier) => {
          const [[x, y], angle] = [view.points[node], ((42 * earlier - 45) * Math.PI) / 180];
          const corner = at(x + 1.1 * view.radius * Math.cos(angle), y + 1.1 * view.radius * Math.sin(angle));
          return set(badge(kind), { transform: `translate(${corner}) scale(${size})` });
        }),
      ),
      ...run.answer(k).markShapes(view),
    );
    if (run.colouring.sccs) this.drawBands(k);
    else view.layers.bands.replaceChildren();
  }

  /** A band joins the nodes that have found the same SCC, so that membership does not rest on colour. */
  drawBands(k) {
    const { run, view } = this;
    const found = run.colouring.found[k];
    const missing = new Set([...run.links[k].absent, ...run.links[k].gone]);
    const paths = run.colouring.colours.map(() => []);
    found.forEach((group, node) => paths[group]?.push(`M${at(...view.points[node])}h0`));
    if (run.graph.edges.length <= MOST_BANDED) {
      run.graph.edges.forEach(([tail, head], edge) => {
        const [from, control, to] = [view.points[tail], view.controls[edge], view.points[head]].map((p) => at(...p));
        if (found[tail] === found[head] && !missing.has(edge)) paths[found[tail]]?.push(`M${from}Q${control} ${to}`);
      });
    }
    const thick = run.names.length <= 16;
    const bands = [...paths.entries()].filter(([, path]) => path.length);
    children(view.layers.bands, bands.length, () => svg("path")).forEach((shape, band) => {
      const [group, path] = bands[band];
      const width = view.radius * (thick ? 2.7 : 0.7);
      set(shape, { class: `band c${run.colouring.colours[group]}`, d: path.join(""), "stroke-width": width });
    });
  }

  drawEdges(k, chosen) {
    const kinds = this.run.linkKinds(k);
    const dimmed = chosen >= 0 && this.run.names.length > 16;
    this.run.graph.edges.forEach(([tail, head], edge) => {
      const role = head === chosen ? " incoming" : dimmed && tail !== chosen ? " aside" : "";
      const usual = role + this.run.answer(k).edgeClass(edge);
      set(this.view.edges[edge], { class: `edge${kinds.has(edge) ? ` ${kinds.get(edge)}` : usual}` });
    });
  }

  drawMessages(k, chosen, progress) {
    const { edges } = this.run.graph;
    const stays = (edge) => edges.length <= MOST_AT_REST || edges[edge][1] === chosen;
    this.messages.draw(this.run.mail[k], progress, stays);
  }

  drawKey(k, chosen) {
    const { run } = this;
    const entries = [...run.answers[k].key, ...run.key];
    if (this.inCircles) entries.push(["node", "", `shows ${run.fields[this.field]}`]);
    run.marked.forEach((field, which) => {
      const words = `in ${shortened(run.fields[field], 12)} of ${shortened(run.names[chosen] ?? "", 12)}`;
      if (chosen >= 0) entries.push(["ring", which ? "inner" : "outer", words]);
    });
    entries.push(...run.colouring.keys[k]);
    byId("legend").replaceChildren(
      ...entries.map(([shape, classes, words]) => html("li", {}, svg("svg", { viewBox: "-9 -9 18 18" }, KEY_SHAPES[shape](classes)), words)),
    );
  }
}
