// The settings at the top: the scenario, the protocol and its parameters, and the network.

const percent = (chance) => Number((100 * chance).toPrecision(12));

class Settings {
  constructor(playground) {
    this.playground = playground;
    const options = (names) => names.map((name) => html("option", { value: name }, name));
    byId("open").append(
      html("option", { value: "", hidden: "" }, "Open…"),
      html("option", { value: " " }, "An empty sheet"),
      html("optgroup", { label: "Bundled" }, ...options(data.scenarios)),
    );
    byId("protocol").append(...options(data.protocols));
    // A list that was used by pointer gives the keys back to the run.
    for (const list of document.querySelectorAll("select")) {
      list.addEventListener("pointerdown", () => (this.pointed = list));
      list.addEventListener("focusout", () => (this.pointed = null));
      list.addEventListener("change", () => this.pointed?.blur());
    }
    byId("settings").addEventListener("submit", (event) => event.preventDefault());
    whenEntered(byId("open"), (name) => playground.act({ do: "open", scenario: name.trim() || null }));
    const on = (id, settings) => whenEntered(byId(id), (value) => playground.act({ do: "set", ...settings(value) }));
    on("protocol", (protocol) => ({ protocol }));
    on("synchronizer", (synchronizer) => ({ synchronizer }));
    on("loss", (loss) => ({ loss: loss / 100 }));
    on("duplicate", (duplicate) => ({ duplicate: duplicate / 100 }));
    on("shortest", (ticks) => ({ delay: [Number(ticks), Math.max(ticks, byId("longest").value)] }));
    on("longest", (ticks) => ({ delay: [Math.min(ticks, byId("shortest").value), Number(ticks)] }));
    on("seed", (seed) => ({ seed }));
  }

  show({ protocol, parameters, synchronizer, loss, duplicate, delay, seed }) {
    const [shortest, longest] = delay;
    const values = { open: "", protocol, synchronizer, loss: percent(loss), duplicate: percent(duplicate), shortest, longest, seed };
    for (const [id, value] of Object.entries(values)) fill(byId(id), value);
    const names = JSON.stringify(parameters.map(([name]) => name));
    if (names !== this.names) byId("parameters").replaceChildren(...parameters.map(([name]) => this.field(name)));
    this.names = names;
    parameters.forEach(([, value], position) => fill(byId("parameters").children[position].lastChild, value));
  }

  field(name) {
    const input = html("input", { maxlength: 200, title: "A parameter of the protocol. Empty it for the default" });
    whenEntered(input, (value) => this.playground.act({ do: "set", parameters: { [name]: value } }));
    return html("label", {}, `${shortened(name, 14)} `, input);
  }
}
