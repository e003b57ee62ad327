// The bar above the graph, which acts on the chosen node or link, and the keys that do the same.

const NUDGE = 0.025;
const NUDGES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SHORTCUTS = {
  n: ["add"],
  r: ["name"],
  v: ["value"],
  w: ["weight"],
  l: ["target"],
  c: ["crash", "cut"],
  x: ["corrupt"],
  i: ["lie"],
  t: ["recant"],
  d: ["drop"],
  delete: ["delete-node", "delete-link"],
  backspace: ["delete-node", "delete-link"],
  "?": ["help"],
};

/** Sets a field, unless someone is typing in it. */
function fill(field, value) {
  if (field !== document.activeElement || !field.dataset.typed) field.value = value;
}

/** Calls `action` with a field's new value once it is entered and valid. */
function whenEntered(field, action) {
  field.addEventListener("input", () => (field.dataset.typed = "yes"));
  field.addEventListener("change", () => {
    delete field.dataset.typed;
    if (field.reportValidity()) action(field.value);
  });
}

class Tools {
  constructor(playground) {
    this.playground = playground;
    const act = (command) => playground.act(command);
    const node = () => playground.run.keys[playground.chosen];
    const ends = () => playground.endsOf(playground.scene.picked);
    const on = (id, command) => byId(id).addEventListener("click", () => act(command()));
    on("add", () => ({ do: "add" }));
    on("crash", () => ({ do: this.down ? "restart" : "crash", node: node() }));
    on("delete-node", () => ({ do: "delete", node: node() }));
    on("recant", () => ({ do: "recant", node: node() }));
    on("cut", () => ({ do: this.cut ? "mend" : "cut", ends: ends() }));
    on("drop", () => ({ do: "drop", ends: ends(), sent_in: this.message?.[1], nth: playground.run.nths[playground.run.flying.indexOf(this.message)] }));
    on("both", () => ({ do: "link", ends: ends().reverse() }));
    on("delete-link", () => ({ do: "unlink", ends: ends() }));
    on("undo", () => ({ do: "undo" }));
    on("redo", () => ({ do: "redo" }));
    whenEntered(byId("name"), (name) => act({ do: "rename", node: node(), name }));
    whenEntered(byId("value"), (value) => act({ do: "value", node: node(), value: Number(value) }));
    whenEntered(byId("weight"), (weight) => act({ do: "weigh", ends: ends(), weight: Number(weight) }));
    for (const kind of ["corrupt", "lie"]) {
      whenEntered(byId(kind), (fields) => {
        byId(kind).value = "";
        if (fields.trim()) act({ do: kind, node: node(), fields });
      });
    }
    whenEntered(byId("target"), (name) => {
      byId("target").value = "";
      if (name.trim()) playground.link(playground.chosen, name.trim());
    });
  }

  show() {
    const { run, chosen, scene, k, view } = this.playground;
    const [onNode, onLink] = [chosen >= 0 && run.hasNode[chosen], scene.picked >= 0];
    byId("node-tools").hidden = !onNode;
    byId("link-tools").hidden = !onLink;
    byId("hint").hidden = onNode || onLink;
    byId("graph-panel").classList.toggle("acting", onNode || onLink);
    write(byId("hint"), this.hint(run, k));
    for (const id of ["undo", "redo"]) set(byId(id), { "aria-disabled": !view[id] });
    if (onNode) {
      this.down = run.canRestart[chosen];
      fill(byId("name"), run.keys[chosen]);
      fill(byId("value"), run.values[chosen]);
      write(byId("crash"), this.down ? "Restart" : "Crash");
      byId("recant").hidden = !run.canRecant[chosen];
      const others = run.keys.filter((_, node) => node !== chosen && run.hasNode[node]);
      byId("others").replaceChildren(...others.map((value) => html("option", { value })));
    }
    if (onLink) {
      const [tail, head] = run.graph.edges[scene.picked];
      this.cut = run.linkKinds(k).get(scene.picked) === "cut";
      const droppable = run.flying.filter(([edge, , dropped]) => edge === scene.picked && !dropped);
      this.message = droppable.find((message) => run.keyAt(run.flying.indexOf(message)) === this.playground.pickedRound) ?? droppable[0];
      fill(byId("weight"), run.weights[scene.picked]);
      write(byId("cut"), this.cut ? "Mend" : "Cut");
      byId("both").disabled = run.edgeBetween(head, tail) >= 0;
    }
  }

  hint(run, k) {
    if (!run.names.length) return "The sheet is empty. Add a node, or open a scenario.";
    if (!k) return "Drag a node to move it, or drag its ⊕ to make a link. Click a node or a link for more.";
    return "Click a message to read it, a link to cut it, or a node to crash it.";
  }

  /** Whether the key was one of these. */
  press(event) {
    const { playground } = this;
    const key = event.key.toLowerCase();
    if (event.altKey) return false;
    if (event.ctrlKey || event.metaKey) {
      const id = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
      byId(id)?.click();
      return Boolean(id);
    }
    if (event.shiftKey && event.key in NUDGES && playground.chosen >= 0) {
      const { view } = playground.scene;
      const place = view.placeOf(playground.chosen).map((share, axis) => clamp(share + NUDGE * NUDGES[event.key][axis], 0, 1));
      view.move(playground.chosen, place);
      playground.act({ do: "move", node: playground.run.keys[playground.chosen], place });
      return true;
    }
    if (event.target.closest("select")) return false;
    if (key === "h") playground.histories.next();
    const control = SHORTCUTS[key]?.map(byId).find((each) => !each.closest("[hidden]"));
    if (control?.select) {
      control.focus();
      control.select();
    } else control?.click();
    return Boolean(control) || key === "h";
  }
}
