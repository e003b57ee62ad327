// Draws the answer that a protocol's `picture` declares: marked nodes, a tree, and a colour for each value.
/* global at, set, svg */
/* exported Answer */

/** The colours that values take in turn. The next one is kept for nodes that merely have their answer. */
const VALUE_COLOURS = 7;
const QUIET_COLOUR = 7;
const MARK_COLOUR = 0;
const MARK_SHAPES = {
  marked: "M0-.78L.21-.27L.75-.24L.33.12L.46.64L0 .35L-.46.64L-.33.12L-.75-.24L-.21-.27z",
  root: "M0-.62L.56.4H-.56z",
  differs: "M-.5-.2H.5M-.5.2H.5M.22-.55L-.22.55",
};

function markShape(kind) {
  return svg("g", { class: `mark ${kind}` }, svg("circle", { r: 1 }), svg("path", { d: MARK_SHAPES[kind] }));
}

/** The answer in one frame. Without data, it is that of a protocol which declares no picture. */
class Answer {
  constructor(frameData) {
    this.isDeclared = Boolean(frameData);
    this.marks = frameData?.marks ?? [];
    this.colours = frameData?.colours ?? [];
    this.treeLabel = frameData?.tree.label;
    this.treeEdges = new Set(frameData?.tree.edges);
    /** The field whose values colour the nodes, or null. */
    this.field = frameData?.field ?? null;
    /** The colour of each node that the answer fills. */
    this.fills = new Map();
    for (const { kind, nodes } of this.marks) {
      if (kind !== "differs" && !this.colours.length) nodes.forEach((node) => this.fills.set(node, MARK_COLOUR));
    }
    for (const { number, nodes } of this.colours) {
      nodes.forEach((node) => this.fills.set(node, number % VALUE_COLOURS));
    }
  }

  /** Gives the colour of a node that has reached its goal. It is quiet, so that the answer stands out. */
  goalColour(usualColour) {
    return this.isDeclared ? QUIET_COLOUR : usualColour;
  }

  /** Gives the class that brings an edge of the tree forward, or sends another edge back. */
  edgeClass(edge) {
    if (!this.treeEdges.size) return "";
    return this.treeEdges.has(edge) ? " tree" : " off-tree";
  }

  /** Gives the shapes of the marks. They stand on a node's left, since its top right is kept for badges. */
  markShapes({ points, radius }) {
    const size = Math.max(radius * 0.46, 5);
    const marksSoFar = new Map();
    return this.marks.flatMap(({ kind, nodes }) =>
      nodes.map((node) => {
        const earlier = marksSoFar.get(node) ?? 0;
        marksSoFar.set(node, earlier + 1);
        const angle = ((225 - 55 * earlier) * Math.PI) / 180;
        const [x, y] = points[node];
        const place = at(x + 1.15 * radius * Math.cos(angle), y + 1.15 * radius * Math.sin(angle));
        return set(markShape(kind), { transform: `translate(${place}) scale(${size})` });
      }),
    );
  }

  /** Gives the entries of the key, each as a shape and its words. */
  keyEntries() {
    const entries = this.marks.map(({ kind, label }) => [set(markShape(kind), { transform: "scale(9)" }), label]);
    if (this.treeEdges.size) {
      entries.push([svg("g", { class: "edge tree" }, svg("path", { class: "line", d: "M-9 0H9" })), this.treeLabel]);
    }
    const swatch = (number) => svg("g", { class: `node c${number % VALUE_COLOURS}` }, svg("circle", { class: "body", r: 7 }));
    if (this.colours.length > VALUE_COLOURS) {
      entries.push([swatch(0), `${this.colours.length} values, whose colours repeat`]);
    } else {
      entries.push(...this.colours.map(({ number, label }) => [swatch(number), label]));
    }
    return entries;
  }
}
