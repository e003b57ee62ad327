// The histories: a line for each, which leaves its parent's where they part, with a dot for each thing done.

class Histories {
  constructor(playground) {
    this.playground = playground;
  }

  switchTo(name) {
    this.playground.act({ do: "switch", history: name });
  }

  next() {
    const { histories, current } = this.playground.view;
    this.switchTo(histories[(current + 1) % histories.length].name);
  }

  show({ histories, current, round }) {
    const end = Math.max(...histories.map(({ reached, deeds, scripted }) => Math.max(reached, ...deeds, ...scripted.map(([k]) => k))), 6);
    const x = (k) => `${2 + (96 * k) / end}%`;
    const rows = histories.map(({ name, parent, parts, reached, deeds, scripted, words }, row) => {
      const line = (classes, from, to) => svg("line", { class: classes, x1: x(from), x2: x(to), y1: "50%", y2: "50%" });
      const dot = (classes, k, r) => svg("circle", { class: classes, cx: x(k), cy: "50%", r });
      const picture = svg("svg", { "aria-hidden": true }, line("shared", 0, parts), line("own", parts, Math.max(reached, parts)));
      if (parent !== null) picture.append(svg("line", { x1: x(parts), x2: x(parts), y1: "50%", y2: `${50 + 100 * (parent - row)}%` }));
      const square = ([k, text]) => svg("rect", { class: "scripted", x: x(k), y: "50%", width: 9, height: 9 }, svg("title", {}, text));
      picture.append(...scripted.map(square));
      picture.append(...deeds.map((k) => dot("deed", k, 5)));
      if (row === current) picture.append(dot("now", round, 7.5));
      const attributes = { type: "button", class: "lane", title: words, "aria-pressed": row === current, "data-key": `history ${name}` };
      const lane = html("button", { ...attributes, "aria-label": `History ${name}: ${words}` }, html("b", {}, name), picture, html("span", {}, words));
      const forget = html("button", { type: "button", "aria-label": `Forget history ${name}`, title: "Forget this history" }, "×");
      lane.addEventListener("click", () => this.switchTo(name));
      forget.addEventListener("click", () => this.playground.act({ do: "forget", history: name }));
      forget.style.visibility = histories.length > 1 ? "" : "hidden";
      return html("li", { class: row === current ? "current" : "" }, lane, forget);
    });
    const advice = html("li", { class: "muted" }, "Go back and do something else: a second history starts there, and this one is kept.");
    byId("histories").replaceChildren(...rows, ...(rows.length > 1 ? [] : [advice]));
    if (current !== this.shown) byId("histories").parentNode.scrollTop = (current - 1) * rows[0].offsetHeight;
    this.shown = current;
  }
}
