// What there is to see at one position: boxes and edges, each with what the step does to it.
//
// The `view` is "before" or "after" the step, or "change" for both at once.

import { listOf } from "./dom.js";
import { exitOf, INLET_HEIGHT, isFar, MOST_INLETS, slotKey } from "./layout.js";
import { alongBranch, downwards, fromAfar, portOf } from "./paths.js";
import { edgeKind, isBlock, isLeaf } from "./replay.js";

const SIDES = { before: ["before"], after: ["after"], change: ["before", "after"] };

class Scene {
  constructor(layout) {
    this.layout = layout;
    this.boxes = new Map();
    this.edges = new Map();
    /** The names of far operands, by their user's id. One side's replace the other's. */
    this.inlets = new Map();
  }

  #note(items, key, side, item) {
    items.set(key, { ...item, key, sides: new Set(items.get(key)?.sides).add(side) });
  }

  /** Put a node into its slot in `block`, and give that slot if it has one. */
  box(node, block, side) {
    const key = slotKey(node.id, block);
    const place = isBlock(node) ? this.layout.blocks.get(block) : this.layout.slots.get(key);
    if (place) this.#note(this.boxes, key, side, { node, place });
    return place;
  }

  /** A leaf among a block's predecessors is Bad, which stands for an edge that is gone. */
  branch(block, position, jump, side) {
    const source = this.box(jump, isLeaf(jump) ? block.id : jump.block, side);
    if (isLeaf(jump)) return;
    const { blocks, branches } = this.layout;
    const key = `${jump.id}>${block.id}`;
    const twin = this.edges.get(key);
    const label = twin?.sides.has(side) ? `${twin.label}, …` : exitOf(jump, block, position);
    const course = alongBranch(
      source,
      blocks.get(block.id),
      branches.get(`${jump.block}>${block.id}`),
    );
    const edge = { ...course, from: jump.id, to: block.id, kind: "control", label };
    this.#note(this.edges, key, side, edge);
  }

  use(user, position, operand, side) {
    const { slots, routes, versions } = this.layout;
    const target = slots.get(slotKey(user.id, user.block));
    const port = portOf(target, position, user.operands.length);
    const key = `${operand.id}>${user.id}:${position}`;
    const edge = { from: operand.id, to: user.id, kind: edgeKind(user, position) };
    const home = isLeaf(operand) ? user.block : operand.block;
    const source = versions.has(operand.id) && this.box(operand, home, side);
    if (source && !isFar(operand, user)) {
      const route = routes.get(slotKey(`${operand.id}>${user.id}`, user.block));
      const path = downwards(source, route.slice(2, -2), port);
      this.#note(this.edges, key, side, { ...edge, path });
      return;
    }
    const isNamed = user.operands.length <= MOST_INLETS;
    if (isNamed) this.inlets.get(user.id).push({ ...edge, port, operand });
    if (source) {
      const path = fromAfar(source, target, {
        x: port.x,
        y: port.y - (isNamed ? INLET_HEIGHT : 0),
      });
      this.#note(this.edges, key, side, { ...edge, path, isFar: isNamed });
    }
  }
}

function fateOf(change) {
  if (!change) return "";
  return !change.after ? "removed" : !change.before ? "added" : "changed";
}

export function sceneOf(replay, layout, view) {
  const scene = new Scene(layout);
  const step = replay.step;
  const sides = step ? SIDES[view] : SIDES.after;
  for (const side of sides) {
    const find = (id) => (side === "after" ? replay.nodes.get(id) : replay.before(id));
    const nodes = [...layout.versions.keys()].map(find).filter(Boolean);
    for (const node of nodes) {
      if (!scene.box(node, node.block, side)) continue;
      scene.inlets.set(node.id, []);
      node.operands.forEach((id, position) => {
        // A faulty rule can leave an edge to a node that is gone.
        const operand = find(id);
        if (operand && !isBlock(node)) scene.use(node, position, operand, side);
        else if (operand && layout.versions.has(id)) scene.branch(node, position, operand, side);
      });
    }
    // A leaf that has lost its last user stays where it stood beside it.
    const drawn = new Set();
    for (const box of scene.boxes.values()) if (box.sides.has(side)) drawn.add(box.node.id);
    for (const leaf of nodes.filter((node) => !drawn.has(node.id))) {
      const blocks = [layout.lastUsedIn.get(leaf.id), ...layout.blocks.keys()];
      blocks.some((block) => scene.box(leaf, block, side));
    }
  }

  const variables = new Map();
  for (const [name, id] of Object.entries(step?.bindings ?? {})) listOf(variables, id).push(name);
  const matched = new Set(step?.matched);
  const rootBlock = step?.matched.length ? replay.before(step.matched[0]).block : undefined;
  for (const box of scene.boxes.values()) {
    const { id } = box.node;
    // Of a leaf's several boxes, the one beside the rule's root stands for the match.
    const beside = slotKey(id, rootBlock);
    const isElsewhere = isLeaf(box.node) && box.key !== beside && scene.boxes.has(beside);
    box.fate = fateOf(step?.changes.get(id));
    box.isLeft = sides.length > 1 && !box.sides.has("after") && box.fate !== "removed";
    const was = sides.length > 1 && box.fate === "changed" ? replay.before(id).kind.op : "";
    box.was = was === box.node.kind.op ? "" : was;
    box.isMatched = matched.has(id) && !isElsewhere;
    box.variables = box.isMatched ? (variables.get(id) ?? []) : [];
    box.isCut = Boolean(layout.cut?.has(id)) && !isLeaf(box.node);
  }
  for (const edge of scene.edges.values()) {
    const isOnBothSides = edge.sides.size === sides.length;
    edge.fate = isOnBothSides ? "" : edge.sides.has("after") ? "added" : "removed";
    // A pass may change dozens of far edges, which would hide all else.
    edge.isOfRule = edge.fate ? matched.size > 0 : matched.has(edge.from) && matched.has(edge.to);
  }
  const [boxes, edges, inlets] = [scene.boxes, scene.edges, scene.inlets].map((map) => [
    ...map.values(),
  ]);
  return { boxes, edges, inlets: inlets.flat() };
}
