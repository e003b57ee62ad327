// The settings at the top: the scenario, the protocol and its parameters, and the network.

const percent = (chance) => Number((100 * chance).toPrecision(12));

class Settings {
  unfolded = false;
  /** The network's settings that this scenario has used. The others are folded away. */
  needed = new Set();

  constructor(playground) {
    this.playground = playground;
    const group = ({ label, items }) => html("optgroup", { label }, ...items.map(([value, title]) => html("option", { value }, title)));
    byId("open").append(html("option", { value: "", hidden: "" }, "Open…"), ...data.menu.map(group), html("option", { value: " " }, "An empty sheet"));
    byId("unfold").addEventListener("click", () => {
      this.unfolded = !this.unfolded;
      this.needed = new Set();
      this.show(playground.view);
    });
    // A small screen hides the header, which would hide the help too.
    document.body.append(byId("keys"));
    byId("help").addEventListener("click", () => byId("keys").showModal());
    byId("close-keys").addEventListener("click", () => byId("keys").close());
    byId("settings").addEventListener("submit", (event) => event.preventDefault());
    whenEntered(byId("open"), (name) => playground.act({ do: "open", scenario: name.trim() || null }));
    const on = (id, settings) => whenEntered(byId(id), (value) => playground.act({ do: "set", ...settings(value) }));
    on("protocol", (protocol) => ({ protocol }));
    on("synchronizer", (synchronizer) => ({ synchronizer }));
    on("loss", (loss) => ({ loss: loss / 100 }));
    on("duplicate", (duplicate) => ({ duplicate: duplicate / 100 }));
    on("shortest", (ticks) => ({ delay: [Number(ticks), Math.max(ticks, byId("longest").value)] }));
    on("longest", (ticks) => ({ delay: [Math.min(ticks, byId("shortest").value), Number(ticks)] }));
    on("noise", (noise) => ({ noise: Number(noise) }));
    on("seed", (seed) => ({ seed }));
  }

  show({ title, protocols, settings: { protocol, parameters, synchronizer, loss, duplicate, delay, noise, seed, others } }) {
    const [shortest, longest] = delay;
    if (String(protocols) !== String(this.protocols)) byId("protocol").replaceChildren(...protocols.map((name) => html("option", { value: name }, name)));
    if (title !== this.title) this.needed = new Set();
    Object.assign(this, { protocols, title });
    const byChance = Boolean(loss || duplicate || noise || others || shortest < longest || synchronizer === "none");
    const used = { synchronizer: synchronizer !== "barrier", loss, duplicate, delay: longest, noise, seed: byChance || seed !== "0" };
    for (const label of document.querySelectorAll("[data-setting]")) {
      if (used[label.dataset.setting]) this.needed.add(label.dataset.setting);
      label.hidden = !this.unfolded && !this.needed.has(label.dataset.setting);
    }
    write(set(byId("unfold"), { "aria-expanded": this.unfolded }), this.unfolded ? "Fold" : "Network…");
    write(set(byId("other-settings"), { title: others }), `Also: ${others}`);
    byId("other-settings").hidden = !others;
    const values = { open: "", protocol, synchronizer, loss: percent(loss), duplicate: percent(duplicate), shortest, longest, noise, seed };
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
