// Layered layout (Sugiyama, Tagawa and Toda 1981) by dagre, on two levels: the nodes of each block,
// and then the blocks along the flow of control. So a block's inside depends on nothing around it.
//
// Edges between blocks would cover everything, so only those of control get a route. A leaf has a
// slot in every block that uses it, and any other operand from afar is named above its user.

import { listOf, shortened } from "./dom.js";
import { isBlock, isLeaf, nameOf } from "./replay.js";

const NODE_HEIGHT = 24;
/** The room above a node for the names of far operands, and how many it is made wide enough for. */
export const INLET_HEIGHT = 21;
export const MOST_INLETS = 16;
/** Of the monospace font, at the sizes that `graph.css` gives to captions and to small print. */
const CHARACTER = 7.3;
export const SMALL_CHARACTER = 6.1;
const BLOCK_PADDING = { side: 12, top: 27, bottom: 10 };

const RELATIONS = {
  EQUAL: "==",
  NOT_EQUAL: "!=",
  LESS: "<",
  LESS_EQUAL: "<=",
  GREATER: ">",
  GREATER_EQUAL: ">=",
};

function briefly(attribute) {
  const relation = attribute.replace("UNSIGNED_", "");
  if (!Object.hasOwn(RELATIONS, relation)) return attribute;
  return RELATIONS[relation] + (relation === attribute ? "" : "u");
}

/** What a node's box says after its name: the operation, and what tells it from others like it. */
export function captionOf({ kind }) {
  const isSwitch = kind.exits[0] === "default";
  const details = isSwitch ? "" : shortened(kind.attributes.map(briefly).join(" "), 20);
  return { op: kind.op, details };
}

export function titleOf(block) {
  return block.kind.op === "Block" ? nameOf(block) : `${nameOf(block)} ${block.kind.op}`;
}

export function exitOf(jump, block, position) {
  return shortened(jump.kind.exits[block.exits[position]] ?? "", 18);
}

export function slotKey(id, block) {
  return `${id}@${block}`;
}

/** Whether an operand is named above its user, and not joined to it. A Phi's come from before. */
export function isFar(operand, user) {
  return !isLeaf(operand) && (operand.block !== user.block || user.kind.role === "phi");
}

function widthOf(node) {
  const { op, details } = captionOf(node);
  const characters = op.length + (details ? details.length + 1 : 0);
  return Math.ceil(22 + (nameOf(node).length + 0.5) * SMALL_CHARACTER + characters * CHARACTER);
}

function widthOfInlets({ operands }) {
  if (operands.length > MOST_INLETS) return 0;
  return operands.length * (`%${Math.max(...operands)}`.length * SMALL_CHARACTER + 5);
}

/** `boxes` and `edges` are maps to dagre's labels, in which it writes places and routes. */
function arrange(boxes, edges, settings, leftOfRight = []) {
  // dagre would put keys that look like numbers in their order, not in ours.
  const named = (key) => `n${key}`;
  const graph = new dagre.graphlib.Graph({ multigraph: true }).setGraph(settings);
  for (const [key, box] of boxes) graph.setNode(named(key), box);
  for (const [key, edge] of edges) graph.setEdge(named(edge.from), named(edge.to), edge, key);
  const constraints = leftOfRight.map(([one, other]) => ({
    left: named(one),
    right: named(other),
  }));
  if (boxes.size) dagre.layout(graph, { useDynamic: false, constraints });
  return { width: graph.graph().width ?? 0, height: graph.graph().height ?? 0 };
}

/** The slots of each block and the edges between them; and the branches between blocks. */
function gather(versions) {
  const all = [...versions.values()].flat();
  const used = new Set(all.flatMap((node) => node.operands));
  const blocks = new Map();
  const branches = new Map();
  const reserve = (block, node) => {
    if (!block.slots.has(node.id)) {
      const width = Math.max(...versions.get(node.id).map(widthOf));
      block.slots.set(node.id, { width, height: NODE_HEIGHT, node });
    }
    return block.slots.get(node.id);
  };
  for (const node of all) {
    if (!blocks.has(node.block)) blocks.set(node.block, { slots: new Map(), edges: new Map() });
    const block = blocks.get(node.block);
    const operands = node.operands.flatMap((id) => versions.get(id) ?? []);
    if (isBlock(node)) {
      block.title = titleOf(node);
      for (const jump of operands) {
        if (isLeaf(jump)) reserve(block, jump);
        else branches.set(`${jump.block}>${node.id}`, { from: jump.block, to: node.id });
      }
    } else if (!isLeaf(node) || node.operands.length || !used.has(node.id)) {
      const slot = reserve(block, node);
      for (const operand of operands.filter((each) => !isFar(each, node))) {
        reserve(block, operand);
        block.edges.set(`${operand.id}>${node.id}`, { from: operand.id, to: node.id });
      }
      const hasInlet = (id) => versions.get(id)?.some((each) => isFar(each, node)) ?? true;
      if (node.operands.some(hasInlet)) {
        slot.height = NODE_HEIGHT + INLET_HEIGHT;
        slot.width = Math.max(slot.width, widthOfInlets(node));
      }
    }
  }
  return { blocks, branches };
}

function pairsOf(items) {
  return items.slice(1).map((item, index) => [items[index], item]);
}

/** Neighbouring operands that nothing else uses can stand in their order, so edges do not cross. */
function operandOrder({ slots, edges }, versions) {
  const users = new Map();
  for (const { from, to } of edges.values()) listOf(users, from).push(to);
  return [...slots.keys()].flatMap((id) => {
    const isOwn = (operand) => users.get(operand)?.every((user) => user === id);
    const uses = versions.get(id).flatMap((node) => [...node.operands.entries()]);
    const operands = uses.sort(([one], [other]) => one - other).map(([, operand]) => operand);
    return pairsOf([...new Set(operands)].filter(isOwn));
  });
}

function arrangeInside(block, versions) {
  const { slots, edges } = block;
  const order = operandOrder(block, versions);
  const hasUser = new Set([...edges.values()].map((edge) => edge.from));
  const ends = [...slots.keys()].filter((id) => !hasUser.has(id));
  const isJump = (id) => slots.get(id).node.kind.role === "jump";
  // Edges that are not drawn put the jump at the bottom.
  for (const to of ends.filter(isJump)) {
    for (const from of ends.filter((id) => !isJump(id))) edges.set(`${from}>${to}`, { from, to });
  }
  const ranker = slots.size > 100 ? "tight-tree" : "network-simplex";
  const settings = { nodesep: 12, ranksep: 20, edgesep: 8, rankalign: "bottom", ranker };
  block.inner = arrange(slots, edges, settings, order);
  const titleWidth = (block.title?.length ?? 0) * CHARACTER;
  block.width = Math.max(block.inner.width, titleWidth) + 2 * BLOCK_PADDING.side;
  block.height = block.inner.height + BLOCK_PADDING.top + BLOCK_PADDING.bottom;
}

/** Mark the branches that close a cycle, as a depth-first search finds them. */
function markBackward(blocks, branches) {
  const leaving = Map.groupBy(branches.values(), (branch) => branch.from);
  const isOnPath = new Map();
  for (const root of [...blocks.keys()].sort((one, other) => one - other)) {
    const path = isOnPath.has(root) ? [] : [root];
    while (path.length) {
      const branch = leaving.get(path.at(-1))?.pop();
      isOnPath.set(path.at(-1), Boolean(branch));
      if (!branch) path.pop();
      else if (isOnPath.has(branch.to)) branch.isBackward = isOnPath.get(branch.to);
      else path.push(branch.to);
    }
  }
}

/** The ways out of a block stand by their ids, which is mostly as the source has them. */
function sourceOrder(branches) {
  const targets = new Map();
  for (const { from, to } of branches.values()) listOf(targets, from).push(to);
  return [...targets.values()].flatMap((ids) => pairsOf(ids.sort((one, other) => one - other)));
}

/**
 * Place the blocks, and give each branch its `way`: points that are by turns in the gap between
 * two layers and in a layer. A backward branch leaves at the bottom and comes in at the top like
 * any other, so it gets a lane between two empty boxes: one above its target, one below its source.
 */
function arrangeBlocks(blocks, branches) {
  markBackward(blocks, branches);
  const boxes = new Map(blocks);
  const edges = new Map();
  const entries = Map.groupBy(branches.values(), (branch) => branch.to);
  for (const [key, { from, to, isBackward }] of branches) {
    // A block with one way in, such as a case, stays right below where that comes from.
    edges.set(key, { from, to, weight: entries.get(to).length === 1 ? 3 : 1 });
    if (!isBackward) continue;
    const [above, below] = [`above ${to}`, `below ${from}`];
    boxes.set(above, { width: 0, height: 0 }).set(below, { width: 0, height: 0 });
    edges.set(above, { from: above, to, weight: 2 }).set(below, { from, to: below, weight: 2 });
    edges.set(key, { from: above, to: below });
  }
  const settings = { nodesep: 24, ranksep: 38, edgesep: 16, rankalign: "top" };
  arrange(boxes, edges, settings, sourceOrder(branches));
  for (const [key, branch] of branches) {
    branch.way = edges.get(key).points.slice(1, -1);
    if (branch.isBackward) branch.way.reverse();
  }
  straighten(blocks, branches);
}

/** Move each block that has a layer to itself over the one block that follows it in the next. */
function straighten(blocks, branches) {
  const all = [...branches.values()];
  const leaving = Map.groupBy(all, (branch) => branch.from);
  const bends = all.flatMap((branch) => branch.way);
  for (const [id, block] of [...blocks].sort(([, one], [, other]) => other.y - one.y)) {
    const [branch, ...others] = leaving.get(id) ?? [];
    if (!branch || others.length || branch.way.length > 1) continue;
    const isBeside = (each) =>
      each !== block && Math.abs(each.y - block.y) <= (block.height + (each.height ?? 0)) / 2 + 1;
    if (![...blocks.values(), ...bends].some(isBeside)) block.x = blocks.get(branch.to).x;
  }
}

/** Boxes by their centres, for `blocks` by id and `slots` by key; `routes` and `branches` too. */
export function layOut(versions) {
  const { blocks, branches } = gather(versions);
  for (const block of blocks.values()) arrangeInside(block, versions);
  arrangeBlocks(blocks, branches);
  const slots = new Map();
  const routes = new Map();
  for (const [id, block] of blocks) {
    const left = block.x - block.inner.width / 2;
    const top = block.y - block.height / 2 + BLOCK_PADDING.top;
    const placed = ({ x, y }) => ({ x: left + x, y: top + y });
    for (const [node, { x, y, width, height }] of block.slots) {
      const centre = placed({ x, y: y + (height - NODE_HEIGHT) / 2 });
      slots.set(slotKey(node, id), { ...centre, width, height: NODE_HEIGHT });
    }
    for (const [key, edge] of block.edges) routes.set(slotKey(key, id), edge.points.map(placed));
  }
  return { blocks, slots, routes, branches };
}
