// The page for a run that is not replayed: the graph of its SCCs, and charts.

const sizes = data.parts.map((part) => numberText(part.nodes));
const view = new GraphView(byId("graph")).load(data.graph, sizes);
data.parts.forEach((part, index) => {
  set(view.nodes[index], { class: part.merged ? "node merged" : `node found c${part.nodes > 1 ? index % GREY : GREY}` });
});
write(byId("note"), data.note);
whenSized(view.box, () => view.measure().draw());

for (const { title, rounds, series, bars } of data.charts) {
  const box = html("div", { class: "figure" });
  const lines = series.map(([name, values], index) => ({ name, values, colour: `c${(index + 1) % 3}` }));
  byId("charts").append(html("section", { class: "panel" }, html("h2", {}, title), box));
  whenSized(box, () => (bars ? drawBars(box, title, bars) : new LineChart(box, title, rounds, lines).draw()));
}
