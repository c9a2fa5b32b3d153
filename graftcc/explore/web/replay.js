// Replays the trace of one function. `encoding.py` describes the data.
//
// A position is 0 for the graph as it came in, k for the k-th step on the timeline, and one more
// than the last of those for the finished graph.

export class Replay {
  constructor(data, recorded) {
    const decode = ([id, kind, block, operands, place, exits]) => {
      return { id, kind: data.kinds[kind], block, operands, place, exits };
    };
    /** The graph after the step at `position`, by id. A node's record is never altered. */
    this.nodes = new Map(recorded.nodes.map((node) => [node[0], decode(node)]));
    this.steps = [];
    this.stages = [];
    this.firstSize = this.nodes.size;
    for (const { name, steps } of recorded.stages) {
      const stage = { name, first: this.steps.length + 1, count: steps.length };
      this.stages.push(stage);
      for (const [number, rule, matched, bindings, put, gone] of steps) {
        const changes = new Map();
        const note = (id, after) => changes.set(id, { before: this.nodes.get(id), after });
        for (const node of put) note(node[0], decode(node));
        for (const id of gone) note(id, undefined);
        this.#apply(changes, "after");
        const size = this.nodes.size;
        this.steps.push({
          number,
          stage,
          rule: data.rules[rule],
          matched,
          bindings,
          changes,
          size,
        });
      }
    }
    this.end = this.steps.length + 1;
    this.position = this.end;
  }

  /** The step at the current position, if there is one. */
  get step() {
    return this.stepAt(this.position);
  }

  stepAt(position) {
    return this.steps[position - 1];
  }

  sizeAt(position) {
    return this.stepAt(Math.min(position, this.steps.length))?.size ?? this.firstSize;
  }

  seek(position) {
    while (this.position < position) this.#apply(this.stepAt(++this.position)?.changes, "after");
    while (this.position > position) this.#apply(this.stepAt(this.position--)?.changes, "before");
  }

  /** A node as it was before the current step. */
  before(id) {
    const change = this.step?.changes.get(id);
    return change ? change.before : this.nodes.get(id);
  }

  /** A node as it is, or as it was if the current step removes it. */
  latest(id) {
    return this.nodes.get(id) ?? this.before(id);
  }

  /** Where the compiler's step `number` is or, if it changed nothing, the next one shown. */
  positionOf(number) {
    const isIt = (step) => step.number >= number && step.rule.kind !== "change";
    return this.steps.findIndex(isIt) + 1 || this.end;
  }

  /** The nearest position of `rule` in that direction, going round at the ends. */
  nextFiring(rule, direction) {
    const count = this.end + 1;
    for (let distance = 1; distance <= count; distance++) {
      const position = (this.position + direction * distance + count) % count;
      if (this.stepAt(position)?.rule === rule) return position;
    }
    return undefined;
  }

  #apply(changes, side) {
    for (const [id, change] of changes ?? []) {
      if (change[side]) this.nodes.set(id, change[side]);
      else this.nodes.delete(id);
    }
  }
}

/** The nodes that a step is about, the matched ones first. */
export function involvedIn(step) {
  return step ? [...new Set([...step.matched, ...step.changes.keys()])] : [];
}

export function isBlock(node) {
  return node.kind.role === "block";
}

export function isLeaf(node) {
  return node.kind.role === "leaf";
}

export function nameOf(node) {
  return `${isBlock(node) ? "b" : "%"}${node.id}`;
}

/** As `--emit=ir` writes a node. */
export function textOf(node) {
  const { op, mode, attributes } = node.kind;
  const parts = [
    mode ? `${op}.${mode}` : op,
    attributes.length ? `[${attributes.join(", ")}]` : "",
    node.operands.map((id) => `%${id}`).join(", "),
  ];
  return parts.filter(Boolean).join(" ");
}

export function edgeKind(user, position) {
  if (isBlock(user)) return "control";
  const { memory } = user.kind;
  return memory === "all" || (memory === "first" && position === 0) ? "memory" : "data";
}
