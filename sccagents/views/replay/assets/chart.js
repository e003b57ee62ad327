// Line and bar charts, drawn to fit their box.

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function numberText(value) {
  if (Math.abs(value) >= 1e15) return value.toExponential(1);
  return Math.abs(value) >= 1e4 ? compact.format(value) : String(Number(value.toPrecision(6)));
}

/** Round numbers from `low` to `high`, no more than about `most` of them. */
function ticks(low, high, most, whole) {
  const rough = (high - low) / Math.max(most, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].map((each) => each * power).find((each) => each >= rough) ?? 1, whole ? 1 : 0);
  const first = Math.ceil(low / step);
  return range(clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 50)).map((index) => (first + index) * step);
}

class LineChart {
  /** Each of `series` is {name, values, colour}, with a value or null for each of `rounds`. */
  constructor(box, title, rounds, series) {
    Object.assign(this, { box, title, rounds, series });
  }

  draw() {
    const { box, rounds, series } = this;
    const [width, height, unit] = [box.offsetWidth, box.offsetHeight, rem()];
    const values = series.flatMap((each) => each.values).filter(Number.isFinite);
    const low = values.reduce((a, b) => Math.min(a, b), 0);
    const high = values.reduce((a, b) => Math.max(a, b), low) || (low ? 0 : 1);
    const levels = ticks(low, high, height / (2.2 * unit), values.every(Number.isInteger));
    const labels = this.endLabels();
    const left = (Math.max(1, ...levels.map((level) => ems(numberText(level)))) + 1) * unit * 0.85;
    const right = width - (Math.max(0, ...labels.map(([text]) => ems(text))) + 1.2) * unit * 0.85;
    const [top, bottom, last] = [0.6 * unit, height - 1.4 * unit, Math.max(rounds.at(-1), 1)];
    const x = (this.x = (round) => left + (round / last) * (right - left));
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
    this.paths = series.map((each) =>
      each.values
        .map((value, index) => {
          const move = Number.isFinite(each.values[index - 1]) ? "L" : "M";
          return Number.isFinite(value) ? `${move}${at(x(rounds[index]), y(value))}h0` : "";
        })
        .join(""),
    );
    this.cursor = svg("rect", { class: "cursor", y: 0, height, width: 0, rx: 4 });
    this.chosen = svg("path", { class: "series chosen" });
    const distinct = new Map(series.map((each, index) => [this.paths[index], each.colour]));
    const taken = [];
    const ends = labels.flatMap(([text, value]) => {
      if (taken.some((other) => Math.abs(other - y(value)) < 0.9 * unit)) return [];
      taken.push(y(value));
      return svg("text", { class: "start", x: right + 0.7 * unit, y: y(value) }, text);
    });
    box.replaceChildren(
      svg(
        "svg",
        { class: series.length > 20 ? "plot many" : "plot", width, height, role: "img", "aria-label": this.title },
        this.cursor,
        svg("path", { class: "grid", d: levels.map((level) => `M${at(left, y(level))}H${right}`).join("") }),
        ...levels.map((level) => svg("text", { class: "end", x: left - 0.7 * unit, y: y(level) }, numberText(level))),
        ...ticks(0, last, (right - left) / (3 * unit), true).map((round) =>
          svg("text", { x: x(round), y: height - 0.6 * unit }, numberText(round)),
        ),
        ...[...distinct].map(([d, colour]) => svg("path", { class: `series ${colour ?? ""}`, d })),
        this.chosen,
        ...ends,
      ),
    );
  }

  /** Lines are named where they end, so that colour is not needed to tell them apart. */
  endLabels() {
    if (this.series.length < 2 || this.series.length > 20) return [];
    const names = new Map();
    for (const { name, values } of this.series) names.set(values.at(-1), [...(names.get(values.at(-1)) ?? []), name]);
    const ends = [...names].filter(([value]) => Number.isFinite(value));
    return ends.map(([value, together]) => [shortened(together.join(","), 12), value]);
  }

  mark(round, chosen) {
    if (!this.paths) return;
    set(this.cursor, { x: this.x(round) - 0.55 * rem(), width: 1.1 * rem() });
    set(this.chosen, { d: this.paths[chosen] ?? "" });
  }
}

/** Each of `bars` is [label, count]. */
function drawBars(box, title, bars) {
  const [width, height, unit] = [box.offsetWidth, box.offsetHeight, rem()];
  const left = (Math.max(...bars.map(([label]) => ems(label))) + 1) * unit * 0.85;
  const most = Math.max(...bars.map(([, count]) => count));
  const pitch = Math.min(height / bars.length, 2 * unit);
  const rows = bars.flatMap(([label, count], row) => {
    const [y, length] = [(row + 0.5) * pitch, Math.max((count / most) * (width - left - 4.5 * unit), 2)];
    return [
      svg("text", { class: "end", x: left - 0.5 * unit, y }, label),
      svg("rect", { class: "bar", x: left, y: y - 0.35 * pitch, width: length, height: 0.7 * pitch }),
      svg("text", { class: "start strong", x: left + length + 0.4 * unit, y }, count.toLocaleString("en")),
    ];
  });
  box.replaceChildren(svg("svg", { class: "plot", width, height, role: "group", "aria-label": title }, ...rows));
}
