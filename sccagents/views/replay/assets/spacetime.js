// The space-time diagram: a line for each node, a dot for each step, and an arrow for each message.

const MOST_FLIGHTS = 600;

class SpaceTime {
  from = NaN;

  constructor(run) {
    this.run = run;
    this.box = byId("spacetime");
    Object.assign(this, run.timeline);
    const moments = [...this.steps.flat(), ...this.outages.flatMap(([, ...times]) => times)];
    this.end = moments.reduce((a, b) => Math.max(a, b ?? 0), 1);
  }

  /** All the nodes if they fit, or else one node and as many of its neighbours as do. */
  rowsFor(chosen, most) {
    const { everyone, graph } = this.run;
    if (everyone.length <= most) return everyone;
    const centre = Math.max(chosen, 0);
    const senders = graph.edges.filter(([, head]) => head === centre).map(([tail]) => tail);
    const receivers = graph.edges.filter(([tail]) => tail === centre).map(([, head]) => head);
    return [...new Set([centre, ...senders, ...receivers])].slice(0, most).sort((a, b) => a - b);
  }

  /** The stretch of time to show: some rounds' worth, turned like a page when round k leaves it. */
  windowFor(k, rows, width) {
    const rounds = Math.max(width / (3.2 * rem()), 5);
    const times = (round) => rows.map((node) => this.steps[node][round]).filter(Number.isFinite);
    const mail = this.messages.filter(([, receiver, , , due]) => due === k && rows.includes(receiver));
    const now = times(k).length ? [...mail.map(([, , sent]) => sent), ...times(k - 1), ...times(k)] : [this.end];
    const [first, last] = [Math.min(...now), Math.max(...now)];
    const span = Math.min(Math.max((this.end * rounds) / Math.max(this.run.last, 1), 1.3 * (last - first)), this.end);
    if (!(this.from <= first && last <= this.from + span)) this.from = first - 0.15 * span;
    this.from = clamp(this.from, 0, this.end - span);
    return [this.from, this.from + span];
  }

  draw(k, chosen) {
    const { run, box } = this;
    const [width, height, unit] = [box.offsetWidth, box.offsetHeight, rem()];
    const bottom = height - 1.3 * unit;
    const rows = this.rowsFor(chosen, Math.max(Math.floor(bottom / (0.95 * unit)), 2));
    const labels = rows.map((node) => shortened(run.names[node], 10));
    const left = (Math.max(2, ...labels.map(ems)) + 1) * unit * 0.85;
    const [from, to] = this.windowFor(k, rows, width - left);
    const x = (time) => left + 8 + ((time - from) / (to - from)) * (width - left - 24);
    const y = new Map(rows.map((node, row) => [node, ((row + 0.5) * bottom) / rows.length]));
    const dots = (wanted, r) =>
      rows.flatMap((node) =>
        this.steps[node].flatMap((time, round) =>
          time !== null && time >= from && time <= to && wanted(round) ? dotPath(x(time), y.get(node), r) : [],
        ),
      );
    const front = rows.filter((node) => Number.isFinite(this.steps[node][k]));
    const corners = front.map((node) => at(x(this.steps[node][k]), y.get(node)));
    const clipped = svg(
      "svg",
      { x: left, width: Math.max(width - left, 0), height, viewBox: `${left} 0 ${Math.max(width - left, 0)} ${height}` },
      svg("path", { class: "front", d: corners.length ? `M${corners.join("L")}h0` : "" }),
      svg("path", { class: "lifeline", d: rows.map((node) => `M${at(left, y.get(node))}H${width}`).join("") }),
      svg("path", { class: "down", d: this.outagePath(x, y, to + 1) }),
      ...this.flights(k, chosen, x, y, from, to),
      svg("path", { class: "steps", d: dots((round) => round !== k, 2.5).join("") }),
      svg("path", { class: "steps now", d: dots((round) => round === k, 4).join("") }),
    );
    const text = (classes, textX, textY, words) => svg("text", { class: classes, x: textX, y: textY }, words);
    box.replaceChildren(
      svg(
        "svg",
        { class: "plot", width, height, role: "img", "aria-label": "Space-time diagram of the messages" },
        clipped,
        ...rows.map((node, row) => text(node === chosen ? "end strong" : "end", left - 6, y.get(node), labels[row])),
        text("end", left - 6, height - 0.6 * unit, "tick"),
        ...ticks(from, to, width / (3.5 * unit), true).map((tick) => text("", x(tick), height - 0.6 * unit, tick)),
      ),
    );
    const centre = shortened(run.names[Math.max(chosen, 0)], 12);
    const hidden = rows.length < run.names.length ? `; only ${centre} and neighbours` : "";
    write(byId("spacetime-note"), `a dot is a step; round ${k} is bold${hidden}`);
  }

  outagePath(x, y, end) {
    const spans = this.outages.map(([node, from, to]) => (y.has(node) ? `M${at(x(from), y.get(node))}H${x(to ?? Math.max(end, from))}` : ""));
    return spans.join("");
  }

  /** A lost message stops halfway, at a cross. */
  flights(k, chosen, x, y, from, to) {
    const seen = this.messages.filter(
      ([sender, receiver, sent, arrives]) => y.has(sender) && y.has(receiver) && sent <= to && arrives >= from,
    );
    const paths = new Map();
    for (const [sender, receiver, sent, arrives, due, kind] of seen) {
      const now = due === k && (chosen < 0 || receiver === chosen);
      if (!now && seen.length > MOST_FLIGHTS) continue;
      const share = kind === "lost" ? 0.55 : 1;
      const [startX, startY] = [x(sent), y.get(sender)];
      const [dx, dy] = [(x(arrives) - startX) * share, (y.get(receiver) - startY) * share];
      const [endX, endY] = [startX + dx, startY + dy];
      const barb = (turn) => {
        const [angle, size] = [Math.atan2(dy, dx) + turn, now ? 8 : 5];
        return `M${at(endX, endY)}L${at(endX - size * Math.cos(angle), endY - size * Math.sin(angle))}`;
      };
      const tip = kind === "lost" ? crossPath(endX, endY, now ? 4 : 2.5) : barb(0.4) + barb(-0.4);
      const classes = `flight ${kind}${now ? " now" : ""}`;
      paths.set(classes, `${paths.get(classes) ?? ""}M${at(startX, startY)}L${at(endX, endY)}${tip}`);
    }
    const inOrder = [...paths].sort(([a], [b]) => a.endsWith("now") - b.endsWith("now"));
    return inOrder.map(([classes, d]) => svg("path", { class: classes, d }));
  }
}
