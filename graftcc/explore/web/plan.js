// Decides what is drawn, and keeps the drawing still.
//
// The timeline is cut into epochs of a few steps. All that exists at any time in an epoch is laid
// out at once, so within one nothing moves: nodes appear in gaps and leave gaps. A large graph is
// cut down to the neighbourhood of what the epoch's steps touch.

import { listOf } from "./dom.js";
import { layOut } from "./layout.js";
import { involvedIn, isBlock, isLeaf } from "./replay.js";

/** Up to so many nodes a graph is shown whole, and up to so many on request. */
export const SMALL_GRAPH = 160;
export const LARGEST_DRAWING = 1500;
const NEIGHBOURHOOD = 60;
/** How many nodes the steps of one epoch may involve, when only their neighbours are shown. */
const SEEDS = 16;
/** The share of a whole graph that may come, go or move in an epoch, and the least number. */
const CHURN = 0.2;
const LEAST_CHURN = 6;
const LAYOUTS_KEPT = 50;

function churnOf(step) {
  let churn = 0;
  for (const { before, after } of step.changes.values()) {
    if (before?.block !== after?.block) churn++;
  }
  return churn;
}

function epochsOf(replay, largestWhole) {
  const epochs = [];
  const costOf = (step, isWhole) => (isWhole ? churnOf(step) : involvedIn(step).length);
  const begin = (first) => {
    const size = Math.max(replay.sizeAt(first - 1), replay.sizeAt(first));
    const isWhole = size <= largestWhole;
    const budget = isWhole ? Math.max(LEAST_CHURN, CHURN * size) : SEEDS;
    epochs.push({ first, last: first, isWhole, budget });
  };
  begin(0);
  replay.steps.forEach((step, index) => {
    const isNewStage = index > 0 && step.stage !== replay.steps[index - 1].stage;
    const { isWhole, budget } = epochs.at(-1);
    if (isNewStage || costOf(step, isWhole) > budget) begin(index + 1);
    const epoch = epochs.at(-1);
    epoch.last = index + 1;
    epoch.budget -= costOf(step, epoch.isWhole);
  });
  begin(replay.end);
  return epochs;
}

/** Every record that each node has during an epoch. */
function versionsIn(replay, epoch) {
  const position = replay.position;
  replay.seek(Math.max(epoch.first - 1, 0));
  const versions = new Map();
  for (const [id, node] of replay.nodes) versions.set(id, [node]);
  replay.seek(position);
  for (let at = epoch.first; at <= epoch.last; at++) {
    for (const [id, { after }] of replay.stepAt(at)?.changes ?? []) {
      if (after) listOf(versions, id).push(after);
    }
  }
  return versions;
}

/** The nodes nearest to `seeds`, breadth first, and their blocks. */
function neighbourhood(versions, seeds) {
  const users = new Map();
  const jumps = new Map();
  for (const node of [...versions.values()].flat()) {
    for (const operand of node.operands) listOf(users, operand).push(node.id);
    if (node.kind.role === "jump") listOf(jumps, node.block).push(node.id);
  }
  const near = new Set(seeds.filter((id) => versions.has(id)).slice(0, NEIGHBOURHOOD));
  const seedCount = near.size;
  for (const id of near) {
    const nodes = versions.get(id);
    // A constant is used all over a function, so is no reason to show its users.
    const isHub = isLeaf(nodes[0]) && seedCount > 1;
    const next = [
      ...nodes.flatMap((node) => node.operands),
      ...(isHub ? [] : (users.get(id) ?? [])),
      ...(jumps.get(id) ?? []),
      ...nodes.filter((node) => node.kind.role === "jump").map((node) => node.block),
    ];
    for (const other of next.filter((each) => versions.has(each)).slice(0, SEEDS)) {
      if (near.size < NEIGHBOURHOOD) near.add(other);
    }
  }
  const chosen = new Map();
  const choose = (id) => versions.has(id) && chosen.set(id, versions.get(id));
  for (const id of near) {
    choose(id);
    for (const node of versions.get(id)) {
      choose(node.block);
      const leaves = node.operands.filter((each) => versions.get(each)?.some(isLeaf));
      if (!isBlock(node)) leaves.slice(0, SEEDS).forEach(choose);
    }
  }
  const isCut = (id) =>
    [...versions.get(id).flatMap((node) => node.operands), ...(users.get(id) ?? [])].some(
      (other) => !chosen.has(other),
    );
  const cut = new Set([...chosen.keys()].filter(isCut));
  for (const [id, [node]] of versions) if (!chosen.has(id)) cut.add(node.block);
  return { chosen, cut };
}

/** For each operand of a node that the steps change, the block of the last such node. */
function lastUses(steps) {
  const users = steps.flatMap((step) =>
    [...step.changes.values()].flatMap(({ before }) => before ?? []),
  );
  return new Map(users.flatMap((user) => user.operands.map((id) => [id, user.block])));
}

export class Planner {
  constructor(replay, largestWhole) {
    this.replay = replay;
    this.epochs = epochsOf(replay, largestWhole);
    this.layouts = new Map();
  }

  get #epoch() {
    return this.epochs.find(({ last }) => this.replay.position <= last);
  }

  /** The layout for the replay's position. */
  current() {
    const [epoch, layouts] = [this.#epoch, this.layouts];
    if (!layouts.has(epoch)) {
      if (layouts.size >= LAYOUTS_KEPT) layouts.delete(layouts.keys().next().value);
      layouts.set(epoch, this.#layOut(epoch, []));
    }
    return layouts.get(epoch);
  }

  /** Another for the same position, of the neighbourhood of the nodes `focus`. */
  around(focus) {
    return this.#layOut(this.#epoch, focus);
  }

  #layOut(epoch, focus) {
    const { replay } = this;
    const versions = versionsIn(replay, epoch);
    const steps = replay.steps.slice(Math.max(epoch.first - 1, 0), epoch.last);
    const lastUsedIn = lastUses(steps);
    if (epoch.isWhole) return { ...layOut(versions), versions, cut: null, lastUsedIn };
    const touched = steps.flatMap((step) => involvedIn(step).slice(0, NEIGHBOURHOOD));
    const entry = [...versions.values()].find(([node]) => node.kind.op === "Start")?.[0].id;
    const seeds = [focus, touched, [entry]].find((each) => each.length);
    const { chosen, cut } = neighbourhood(versions, seeds);
    return { ...layOut(chosen), versions: chosen, cut, lastUsedIn };
  }
}
