// The SVG paths of edges. A box is given by its centre, its width and its height.

/** How far from a block's corners a branch comes in. */
const CORNER = 16;

/** Operands come in along the top of a node, in their order. */
export function portOf(box, position, count) {
  return { x: box.x + ((position + 0.5) / count - 0.5) * box.width, y: box.y - box.height / 2 };
}

function bottom(box) {
  return { x: box.x, y: box.y + box.height / 2 };
}

/** Straight lines between the points, with rounded corners. */
function rounded(points) {
  const towards = (from, to) => {
    const share = Math.min(0.5, 9 / (Math.hypot(to.x - from.x, to.y - from.y) || 1));
    return `${from.x + (to.x - from.x) * share},${from.y + (to.y - from.y) * share}`;
  };
  const corners = points.slice(1, -1).map((point, index) => {
    const [previous, next] = [points[index], points[index + 2]];
    return `L${towards(point, previous)}Q${point.x},${point.y} ${towards(point, next)}`;
  });
  return `M${points[0].x},${points[0].y}${corners.join("")}L${points.at(-1).x},${points.at(-1).y}`;
}

/** A curve that passes each point going straight down. */
export function downwards(source, bends, end) {
  const points = [bottom(source), ...bends, { x: end.x, y: end.y - 5 }];
  const curves = points.slice(1).map((to, index) => {
    const from = points[index];
    const middle = (from.y + to.y) / 2;
    return `C${from.x},${middle} ${to.x},${middle} ${to.x},${to.y}`;
  });
  return `M${points[0].x},${points[0].y}${curves.join("")}L${end.x},${end.y}`;
}

/** From a node anywhere to a point above another: if need be, round the side and up. */
export function fromAfar(source, target, end) {
  const start = bottom(source);
  if (end.y > start.y + 5) return downwards(source, [], end);
  const side = end.x < target.x ? -1 : 1;
  const x = side * (7 + Math.max(...[source, target].map((box) => side * box.x + box.width / 2)));
  const [below, above] = [start.y + 8, end.y - 9];
  const corners = [
    { x: start.x, y: below },
    { x, y: below },
    { x, y: above },
    { x: end.x, y: above },
  ];
  return rounded([start, ...corners, end]);
}

/** Control runs up or down through layers, and sideways only in the gaps between them. */
export function alongBranch(jump, target, { way, isBackward }) {
  const points = [bottom(jump)];
  const reach = Math.max(0, target.width / 2 - CORNER);
  for (let gap = 0; gap < way.length; gap += 2) {
    const { x } = points.at(-1);
    const offset = Math.max(-reach, Math.min(reach, x - target.x));
    const isStraight = Math.abs(x - target.x) <= reach;
    const next = way[gap + 1]?.x ?? (isStraight || isBackward ? target.x + offset : target.x);
    // Forward and backward edges that share a gap keep apart.
    const y = way[gap].y + (isBackward ? -3 : -11);
    points.push({ x, y }, { x: next, y });
  }
  const end = { x: points.at(-1).x, y: target.y - target.height / 2 };
  // Branches to one block may join, so a label stands where its branch is still on its own.
  const { x, y } = points[2];
  return { path: rounded([...points, end]), labelAt: { x: x + 8, y: y + (isBackward ? -9 : 18) } };
}
