// The panels beside the graph: the trace table, the chosen node's round in words, and the chart.

const breakable = (text) => text.split(/(?<=,)/).flatMap((piece) => [html("wbr"), piece]).slice(1);

class TraceTable {
  constructor(onChoose) {
    this.table = byId("trace");
    this.table.tBodies[0].addEventListener("click", ({ target }) => onChoose(this.rows.indexOf(target.closest("tr"))));
    this.table.tHead.append(html("tr"));
  }

  load(run) {
    this.run = run;
    const statuses = [...new Set(run.status.flat())];
    this.hasStatus = statuses.some(Boolean) && run.tabulatesStatus;
    const fields = run.fields.map((name, field) => [`${name}[${run.last}]`, run.longest(field)]);
    // Where sets are short they wrap. Elsewhere only the chosen node's do, and the rest are cut off.
    this.wraps = fields.every(([, longest]) => longest.length <= 30);
    this.table.classList.toggle("wraps", this.wraps);
    this.table.classList.toggle("long", run.names.length > 30);
    const columns = [["node", ...run.names], ...fields, ...(this.hasStatus ? [["status", ...statuses]] : [])];
    const needs = columns.map((texts) => Math.max(...texts.map((text) => ems(text.slice(0, 40)))) + 1);
    needs[0] = Math.min(needs[0] + 0.4, 9);
    // Short columns get all that they need, and long ones share the rest.
    const long = needs.map((need, column) => column > 0 && need > 7);
    this.headings = children(this.table.tHead.firstChild, columns.length, () => html("th", { scope: "col" }));
    this.headings.forEach((heading, column) => {
      if (column < 1 || column > fields.length) write(heading, columns[column][0]);
      heading.style.width = long[column] ? "" : `${needs[column]}rem`;
    });
    this.table.style.minWidth = `${needs.reduce((sum, need, column) => sum + (long[column] ? 5 : need), 0)}rem`;
    const heading = () => html("th", { scope: "row" }, html("button", { type: "button" }));
    this.rows = children(this.table.tBodies[0], run.names.length, () => html("tr", {}, heading()));
    this.rows.forEach((row, node) => {
      children(row, columns.length, () => html("td", {}, html("div")));
      write(set(row.firstChild.firstChild, { "data-key": `row ${run.names[node]}` }), run.names[node]);
    });
  }

  show(k, chosen) {
    const { run } = this;
    set(this.table, { "aria-label": `Each node's state in round ${k}. Cells that changed are bold.` });
    run.fields.forEach((name, field) => write(this.headings[field + 1], run.ticks ? name : `${name}[${k}]`));
    this.rows.forEach((row, node) => {
      set(row, { class: `${run.looks[k][node]}${node === chosen ? " chosen" : ""}` });
      set(row.firstChild.firstChild, { "aria-pressed": node === chosen });
      run.fields.forEach((_, field) => {
        const [cell, text] = [row.cells[field + 1].firstChild, run.text(k, field, node)];
        if (this.wraps || node === chosen) cell.replaceChildren(...breakable(text));
        else if (cell.childElementCount) cell.textContent = text;
        else write(cell, text);
        cell.parentNode.classList.toggle("changed", run.changed(k, field, node));
      });
      if (this.hasStatus) write(set(row.lastChild, { class: "" }).firstChild, run.status[k][node]);
    });
  }

  /** Scrolls the table, and never the page. */
  reveal(node) {
    const [row, scroller] = [this.rows[node], this.table.parentNode];
    const top = row.offsetTop - this.table.tHead.offsetHeight;
    const bottom = row.offsetTop + row.offsetHeight - scroller.clientHeight;
    scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, bottom), top);
  }
}

function explain(run, k, chosen) {
  const fill = (id, lines) => byId(id).replaceChildren(...lines.map((line) => html("li", {}, line)));
  const said = (numbers) => numbers[k][chosen].map((number) => run.texts[number]);
  if (chosen >= 0) {
    write(byId("node-title"), `Node ${shortened(run.names[chosen], 40)} ${run.texts[run.when[k][chosen]]}`);
    fill("inbox", said(run.heard));
    fill("reasons", said(run.reasons));
    return;
  }
  write(byId("node-title"), "Click a node");
  fill("inbox", [
    "See what it heard, and how its state follows.",
    "The arrow keys move through the rounds.",
    "The table marks the cells that just changed.",
    ...(run.ownRounds ? ["There is no barrier here: a node's round is its own count of steps."] : []),
  ]);
  fill("reasons", []);
}

/** The chart of a field, or else of the first field that holds numbers, or else of how many nodes change. */
function chartOf(run, wanted) {
  const field = run.numeric[wanted] ? wanted : run.numeric.indexOf(true);
  const { rounds, values } = field < 0 ? run.changes() : run.series(field);
  const line = (name, node) => ({ name, values: values[node], colour: run.colouring.sccs ? run.looks[run.last][node] : "" });
  const title = `${field < 0 ? "Nodes that changed," : run.fields[field]} by ${run.unit.toLowerCase()}`;
  const series = field < 0 ? [{ name: "", values: values[0] }] : run.names.map(line);
  write(byId("chart-title"), title);
  return Object.assign(new LineChart(byId("chart"), title, rounds, series), { byNode: field >= 0 });
}
