// A round's messages on the edges: travelling, and then at rest just short of their receivers.

const MOST_ROUND = 250;
const KINDS = ["unread", "heard", "duplicate", "lost"];

function messagePath(kind, x, y, r) {
  if (kind === "lost") return crossPath(x, y, 1.15 * r);
  if (kind !== "duplicate") return dotPath(x, y, r);
  return `M${at(x, y - 1.2 * r)}L${at(x + 1.2 * r, y)}L${at(x, y + 1.2 * r)}L${at(x - 1.2 * r, y)}z`;
}

class MessageLayer {
  constructor(view) {
    this.view = view;
    // Where on an edge a message sets out, and where it ends if it is lost.
    this.from = 0;
    this.fronts = [];
    this.lostAt = 0.45;
    this.paths = Object.fromEntries(KINDS.map((kind) => [kind, svg("path", { class: `mail ${kind}` })]));
    // A picture of its own, so that a frame of movement does not repaint the graph.
    this.picture = svg("svg", { class: "overlay", "aria-hidden": true }, ...Object.values(this.paths));
    view.box.append(this.picture);
  }

  /** `progress` runs from 0 to 1. At 1, only lost messages and those on edges that `stays` accepts remain. */
  draw(mail, progress, stays) {
    const { curves, radius, width, height } = this.view;
    if (!curves) return;
    // Hundreds of outlined circles are slow to paint, and at that size a square looks the same.
    const swarm = this.picture.classList.toggle("swarm", curves.length > MOST_ROUND);
    const r = Number(clamp(radius * 0.23, 1.8, 9).toFixed(1));
    const shapes = Object.fromEntries(KINDS.map((kind) => [kind, []]));
    const queued = new Map();
    // The edge and the point of the foremost message on each edge.
    this.fronts = [];
    for (const kind of KINDS) {
      for (const edge of mail[kind]) {
        if (progress === 1 && kind !== "lost" && !stays(edge)) continue;
        const curve = curves[edge];
        const queue = kind === "lost" ? ~edge : edge;
        const ahead = queued.get(queue) ?? 0;
        queued.set(queue, ahead + 1);
        const front = kind === "lost" ? this.lostAt : Math.max(1 - (0.65 * radius + 2 * r) / curve.length, 0.35);
        const rest = Math.max(front - (ahead * 2.8 * r) / curve.length, 0);
        const share = Math.min(this.from + progress * ((kind === "lost" ? 1 : rest) - this.from), rest);
        const shape = kind === "lost" && share < rest ? "heard" : kind;
        const [x, y] = curve.at(share);
        if (!ahead && shape !== "lost") this.fronts.push([edge, [x, y]]);
        const plain = swarm && shape === "heard";
        shapes[shape].push(plain ? `M${at(x - r, y - r)}h${2 * r}v${2 * r}h${-2 * r}z` : messagePath(shape, x, y, r));
      }
    }
    set(this.picture, { width, height });
    for (const kind of KINDS) set(this.paths[kind], { d: shapes[kind].join("") });
  }
}
