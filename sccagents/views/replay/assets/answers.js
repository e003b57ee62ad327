// Draws the answer that a protocol's `picture` declares: marked nodes and a tree.
/* global at, set, svg */
/* exported Answer, markShape */

const MARK_SHAPES = {
  marked: "M0-.78L.21-.27L.75-.24L.33.12L.46.64L0 .35L-.46.64L-.33.12L-.75-.24L-.21-.27z",
  root: "M0-.62L.56.4H-.56z",
  differs: "M-.5-.2H.5M-.5.2H.5M.22-.55L-.22.55",
};

function markShape(kind) {
  return svg("g", { class: `mark ${kind}` }, svg("circle", { r: 1 }), svg("path", { d: MARK_SHAPES[kind] }));
}

/** The answer in one frame. */
class Answer {
  constructor({ marks, tree }) {
    this.marks = marks;
    this.treeEdges = new Set(tree);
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
}
