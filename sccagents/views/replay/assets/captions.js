// Finds each caption a place beside its node, where it covers no node or caption and as little edge as it can.

const CELL = 4;

/** How much edge passes through any box, from a table of running sums. */
function inkMap(curves, width, height) {
  const columns = Math.ceil(width / CELL) + 2;
  const rows = Math.ceil(height / CELL) + 2;
  const sums = new Float32Array(columns * rows);
  const column = (x) => clamp(Math.round(x / CELL), 0, columns - 2);
  const row = (y) => clamp(Math.round(y / CELL), 0, rows - 2);
  for (const curve of curves) {
    const steps = Math.ceil(curve.length / CELL) + 1;
    for (let step = 0; step <= steps; step++) {
      const [x, y] = curve.at(step / steps);
      sums[(row(y) + 1) * columns + column(x) + 1] += steps - step < 4 ? 4 : 1; // spare the arrowheads most
    }
  }
  for (let cell = columns; cell < sums.length; cell++) {
    if (cell % columns) sums[cell] += sums[cell - 1] + sums[cell - columns] - sums[cell - columns - 1];
  }
  return ({ x, y, w, h }) => {
    const [left, right] = [column(x - w / 2), column(x + w / 2) + 1];
    const [top, bottom] = [row(y - h / 2) * columns, (row(y + h / 2) + 1) * columns];
    return sums[bottom + right] - sums[bottom + left] - sums[top + right] + sums[top + left];
  };
}

function boxToPoint(box, [x, y]) {
  return Math.hypot(Math.max(Math.abs(x - box.x) - box.w / 2, 0), Math.max(Math.abs(y - box.y) - box.h / 2, 0));
}

/** The nearest box in that direction which is `reach` clear of the point. */
function boxBeside([x, y], [w, h], angle, reach) {
  const box = { x, y, w, h };
  for (let distance = reach + Math.min(w, h) / 2; boxToPoint(box, [x, y]) < reach; distance += 1.5) {
    box.x = x + distance * Math.cos(angle);
    box.y = y + distance * Math.sin(angle);
  }
  return box;
}

/** For each node its caption's box, or null where there is no room. `sizes` holds [width, height]. */
function placeCaptions({ points, curves, radius, width, height }, sizes) {
  const ink = inkMap(curves, width, height);
  const reach = radius * 1.35 + 1;
  const boxes = [];
  points.forEach((point, node) => {
    const far = 2 * reach + sizes[node][0] + sizes[node][1] + radius;
    const near = points.filter((other) => other !== point && Math.hypot(other[0] - point[0], other[1] - point[1]) < far);
    const outwards = Math.atan2(point[1] - height / 2 - 1, point[0] - width / 2);
    let [best, lowest] = [null, Infinity];
    for (let turn = 0; turn < 24; turn++) {
      const angle = (turn * Math.PI) / 12;
      const box = boxBeside(point, sizes[node], angle, reach);
      const inside = Math.min(box.x, width - box.x) >= box.w / 2 && Math.min(box.y, height - box.y) >= box.h / 2;
      const nearest = Math.min(...near.map((other) => boxToPoint(box, other)));
      const touches = (other) =>
        other && Math.abs(other.x - box.x) < (other.w + box.w) / 2 + 2 && Math.abs(other.y - box.y) < (other.h + box.h) / 2;
      if (!inside || nearest < radius + 1 || boxes.some(touches)) continue;
      const ambiguity = Math.max(reach * 1.4 - nearest, 0);
      // Best of all is straight above or below, away from the middle. The top right is kept for badges.
      const habit = (turn % 6 ? 0.9 : turn % 12 ? 0 : 0.6) - 0.25 * Math.cos(angle - outwards) + (turn > 18 ? 2 : 0);
      const cost = ink(box) + ambiguity + habit;
      if (cost < lowest) [best, lowest] = [box, cost];
    }
    boxes.push(best);
  });
  return boxes;
}
