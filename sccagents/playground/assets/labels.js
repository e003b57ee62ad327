// On a small graph, these labels show what the messages hold, while they wait and while they travel.
/* global at, children, clamp, ems, rem, set, shortened, svg, write */
/* exported MessageLabels */

const MOST_LABEL_LINES = 3;
const LONGEST_LABEL_LINE = 16;
const LINE_HEIGHT = 1.12;

/** Breaks a text at its spaces, into lines that fit a label. */
function wrapped(text) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && lines.at(-1).length + word.length < LONGEST_LABEL_LINE) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

/** Puts each field of a message on a line of its own, as far as there is room. */
function labelLines(text) {
  const lines = text.split(/, (?=\w+ = )/).flatMap((field) => wrapped(field.replace(" = ", "=")));
  const kept = [...lines.slice(0, MOST_LABEL_LINES - 1), lines.slice(MOST_LABEL_LINES - 1).join(" ")];
  return kept.filter(Boolean).map((line) => shortened(line, LONGEST_LABEL_LINE));
}

class MessageLabels {
  constructor(view) {
    this.view = view;
    this.layer = svg("g", { "aria-hidden": true });
    view.picture.append(this.layer);
  }

  /** Each of `labels` is {edge, x, y, text}. One that has `sentIn` too can be clicked, as its dot can. */
  draw(labels) {
    const font = clamp(this.view.radius * 0.55, 0.85 * rem(), 1.05 * rem());
    const newLabel = () => svg("g", {}, svg("rect", { rx: 4 }), svg("text"));
    const weights = this.view.weights.length ? this.view.curves.map((curve) => curve.at(0.6)) : [];
    const taken = weights.map(([x, y]) => ({ x, y, w: 3 * font, h: 2 * font }));
    // The label of an edge that bends has only one place, so it goes first.
    const inOrder = [...labels].sort((one, other) => Math.abs(this.across(other.edge).bend) - Math.abs(this.across(one.edge).bend));
    children(this.layer, labels.length, newLabel).forEach((shape, position) => {
      const { edge, x, y, text, sentIn } = inOrder[position];
      const lines = labelLines(text);
      const size = [(Math.max(...lines.map(ems)) * 0.92 + 0.6) * font, (lines.length * LINE_HEIGHT + 0.25) * font];
      const box = this.boxBeside(edge, [x, y], size, taken);
      const [frame, writing] = shape.children;
      const kind = sentIn === undefined ? "label" : "label waiting";
      set(shape, { class: kind, transform: `translate(${at(box.x, box.y)})`, "font-size": font, "data-edge": edge, "data-sent": sentIn ?? "" });
      set(frame, { x: -box.w / 2, y: -box.h / 2, width: box.w, height: box.h });
      children(writing, lines.length, () => svg("tspan", { x: 0 })).forEach((span, row) => {
        write(set(span, { y: (row - (lines.length - 1) / 2) * LINE_HEIGHT * font }), lines[row]);
      });
      taken.push(box);
    });
  }

  /** Gives the direction across an edge, and how far the edge bends in that direction. */
  across(edge) {
    const { points, controls, graph } = this.view;
    const [tail, head] = graph.edges[edge].map((node) => points[node]);
    const length = Math.hypot(head[0] - tail[0], head[1] - tail[1]) || 1;
    const normal = [(head[1] - tail[1]) / length, (tail[0] - head[0]) / length];
    const bend = normal[0] * (controls[edge][0] - tail[0]) + normal[1] * (controls[edge][1] - tail[1]);
    return { normal, bend };
  }

  /** Chooses the side of the edge on which the label covers less. An edge that bends takes its outside. */
  boxBeside(edge, point, [w, h], taken) {
    const { points, radius, width, height } = this.view;
    const { normal, bend } = this.across(edge);
    const reach = (Math.abs(normal[0]) * w + Math.abs(normal[1]) * h) / 2 + 0.3 * radius;
    const boxes = (bend < -1 ? [-1, 1] : [1, -1]).map((side) => ({
      x: clamp(point[0] + side * reach * normal[0], w / 2, width - w / 2),
      y: clamp(point[1] + side * reach * normal[1], h / 2, height - h / 2),
      w,
      h,
    }));
    if (Math.abs(bend) > 1) return boxes[0];
    const obstacles = [...taken, ...points.map(([x, y]) => ({ x, y, w: 2 * radius, h: 2 * radius }))];
    const shared = (one, other, centre, extent) => Math.max((one[extent] + other[extent]) / 2 - Math.abs(one[centre] - other[centre]), 0);
    const covered = (box) => obstacles.reduce((sum, other) => sum + shared(box, other, "x", "w") * shared(box, other, "y", "h"), 0);
    return covered(boxes[1]) < covered(boxes[0]) ? boxes[1] : boxes[0];
  }
}
