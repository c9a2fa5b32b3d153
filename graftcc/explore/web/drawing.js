// Draws a scene in SVG.

import { boundsOf, Camera } from "./camera.js";
import { markOnly, svg } from "./dom.js";
import { captionOf, SMALL_CHARACTER, titleOf } from "./layout.js";
import { hueOf } from "./listing.js";
import { isBlock, isLeaf, nameOf, textOf } from "./replay.js";

export const SIGNS = { added: "+", removed: "−", changed: "~" };
const ENDLESS = { left: -Infinity, top: -Infinity, right: Infinity, bottom: Infinity };
const GLIDE = { duration: 220, easing: "ease-out" };

function badge(text, x, y, name) {
  const width = Math.max(14, text.length * SMALL_CHARACTER + 8);
  return svg(
    "g",
    { class: `badge ${name}` },
    svg("rect", { x: x - width / 2, y: y - 7, width, height: 14, rx: 7 }),
    svg("text", { x, y }, text),
  );
}

function nodeParts(node, { width, height }, hue) {
  const { op, details } = captionOf(node);
  const [x, y] = [-width / 2, -height / 2];
  const isRound = isLeaf(node);
  return [
    svg("rect", { class: "body", x, y, width, height, rx: isRound ? height / 2 : 4 }),
    hue &&
      !isRound &&
      svg("rect", { class: `stripe ${hue}`, x: x + 3, y: y + 4, width: 3, height: height - 8 }),
    svg(
      "text",
      { x: isRound ? 0 : 2 },
      svg("tspan", { class: "name" }, nameOf(node)),
      svg("tspan", { class: "op", dx: 4 }, op),
      details && svg("tspan", { class: "details" }, ` ${details}`),
    ),
  ];
}

function blockParts(block, { width, height }) {
  const [x, y] = [-width / 2, -height / 2];
  return [
    svg("rect", { class: "body", x, y, width, height, rx: 8 }),
    svg("text", { x: x + 9, y: y + 11 }, titleOf(block)),
  ];
}

function drawBox(box, data) {
  const { node, place, fate } = box;
  const classes = [
    isBlock(node) ? "block" : `node ${node.kind.role}`,
    box.isLeft ? "left" : fate,
    box.isMatched ? "matched" : "",
  ];
  const [right, top] = [place.width / 2, -place.height / 2];
  const was = `was ${box.was}`;
  const element = svg(
    "g",
    { class: classes.join(" "), "data-node": node.id, "data-place": node.place },
    svg("title", {}, `${nameOf(node)} = ${textOf(node)}`),
    isBlock(node) ? blockParts(node, place) : nodeParts(node, place, hueOf(data, node.place)),
    fate && !box.isLeft && badge(SIGNS[fate], right - 2, top - 1, fate),
    box.was &&
      !box.isLeft &&
      badge(was, Math.max(right - 12, 10 + (was.length * SMALL_CHARACTER) / 2), 4 - top, fate),
    box.variables.length > 0 && badge(box.variables.join(", "), 4 - right, top - 3, "variable"),
    box.isCut && badge("…", right - 2, -top, "cut"),
  );
  element.style.transform = `translate(${place.x}px, ${place.y}px)`;
  return element;
}

/** A far edge shows only when it has to do with the rule, or with the node pointed at. */
function drawEdge({ path, kind, fate, isFar, isOfRule, from, to }) {
  const classes = `edge ${kind} ${fate} ${isFar && !isOfRule ? "far" : ""}`;
  return svg("path", { class: classes, d: path, "data-from": from, "data-to": to });
}

function drawInlet({ port, operand, kind }) {
  return svg(
    "g",
    { class: `inlet ${kind}`, "data-node": operand.id, "data-place": operand.place },
    svg("path", { class: `edge ${kind}`, d: `M${port.x},${port.y - 10}V${port.y}` }),
    svg("text", { x: port.x, y: port.y - 15 }, nameOf(operand)),
  );
}

function drawLabel({ label, labelAt, fate }) {
  return svg("text", { class: `exit ${fate}`, ...labelAt }, label);
}

/** A step changes little, so a layer keeps the element of each item that is as it was. */
class Layer {
  constructor(parent, draw) {
    this.root = parent.appendChild(svg("g"));
    this.draw = draw;
    this.elements = new Map();
  }

  /** Gives each item its `element`. */
  update(items) {
    const old = this.elements;
    this.elements = new Map();
    for (const item of items) {
      const { node, operand, place, ...rest } = item;
      const box = place && [place.x, place.y, place.width, place.height];
      const record = node ?? operand;
      const look = JSON.stringify([rest, box, record && [record.id, record.place, textOf(record)]]);
      item.element =
        old.get(look) ?? this.elements.get(look) ?? this.root.appendChild(this.draw(item));
      this.elements.set(look, item.element);
    }
    for (const [look, element] of old) if (!this.elements.has(look)) element.remove();
  }
}

export class Drawing {
  /** The callbacks are as for a `Listing`. */
  constructor(canvas, world, data, onPoint, onChoose) {
    Object.assign(this, { world, boxes: [], layout: null });
    this.layers = {
      blocks: new Layer(world, (box) => drawBox(box, data)),
      edges: new Layer(world, drawEdge),
      labels: new Layer(world, drawLabel),
      inlets: new Layer(world, drawInlet),
      nodes: new Layer(world, (box) => drawBox(box, data)),
    };
    this.camera = new Camera(canvas, world);
    const subject = (event) => {
      const { node, place } = event.target.closest("[data-node]")?.dataset ?? {};
      return node === undefined ? null : { node: Number(node), place: Number(place), from: this };
    };
    const pointed = (event) => (event.target.matches(".block .body") ? null : subject(event));
    canvas.addEventListener("pointerover", (event) => onPoint(pointed(event)));
    canvas.addEventListener("pointerleave", () => onPoint(null));
    canvas.addEventListener("click", (event) => this.camera.wasDragged || onChoose(pointed(event)));
  }

  /** Start afresh: the next scene has nothing to do with the last. */
  forget() {
    this.layout = null;
  }

  /** Draw `scene`, with the nodes `focus` in sight: all, or else as many of the first as fit. */
  show(scene, layout, focus) {
    const [previous, wasLaidOut] = [this.boxes, this.layout];
    this.boxes = scene.boxes;
    this.layout = layout;
    const { blocks, edges, labels, inlets, nodes } = this.layers;
    blocks.update(scene.boxes.filter((box) => isBlock(box.node)));
    edges.update(scene.edges);
    labels.update(
      scene.edges
        .filter((edge) => edge.label)
        .map(({ label, labelAt, fate }) => ({ label, labelAt, fate })),
    );
    inlets.update(scene.inlets);
    nodes.update(scene.boxes.filter((box) => !isBlock(box.node)));
    const rank = new Map(focus.map((id, index) => [id, index]));
    const targets = scene.boxes.filter((box) => rank.has(box.node.id));
    const order = (box) => rank.get(box.node.id) + (box.isMatched ? 0 : focus.length);
    targets.sort((one, other) => order(one) - order(other));
    if (!wasLaidOut) this.#frame();
    else if (wasLaidOut !== layout) this.#carryOver(previous, targets);
    // One neighbourhood has little in common with the next, so there is nothing to hold still.
    if (layout.cut && wasLaidOut !== layout && targets.length) this.camera.centre(targets[0].place);
    this.#reveal(targets);
  }

  fit() {
    this.camera.fit(this.#whole);
  }

  /** Give the class `name` to the nodes that are `wanted`, and to no others. */
  mark(name, wanted) {
    const boxes = this.boxes.filter((box) => wanted(box.node));
    markOnly(
      this.world,
      name,
      boxes.map((box) => box.element),
    );
  }

  markEdgesOf(id) {
    const selector = `[data-from="${id}"], [data-to="${id}"]`;
    markOnly(this.world, "traced", this.world.querySelectorAll(selector));
  }

  #frame() {
    const entry = [...this.layout.blocks.values()].reduce((one, other) =>
      other.y < one.y ? other : one,
    );
    this.camera.frame(this.#whole, boundsOf([entry]));
  }

  get #whole() {
    const { blocks, branches } = this.layout;
    return boundsOf([...blocks.values(), ...[...branches.values()].flatMap(({ way }) => way)]);
  }

  #reveal(targets) {
    const places = [];
    if (targets.length) this.camera.makeLegible(targets[0].place);
    for (const { place } of targets.slice(0, 30)) {
      if (!places.length || this.camera.holds(boundsOf([...places, place]))) places.push(place);
    }
    if (places.length)
      this.camera.reveal(boundsOf(places), this.layout.cut ? ENDLESS : this.#whole);
  }

  /** From one layout to the next, one node holds still and the others glide to their places. */
  #carryOver(previous, targets) {
    const old = new Map(previous.map((box) => [box.key, box.place]));
    const kept = [...targets, ...this.boxes].filter((box) => old.has(box.key));
    if (!kept.length) {
      this.#frame();
      return;
    }
    const moved = (box) => [box.place.x - old.get(box.key).x, box.place.y - old.get(box.key).y];
    const [right, down] = moved(kept[0]);
    this.camera.shift(right, down);
    if (this.camera.holds(this.#whole)) this.camera.reveal(this.#whole, this.#whole);
    else if (!targets.length) this.#frame();
    if (this.layout.cut || matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    for (const box of new Set(kept)) {
      const { x, y } = old.get(box.key);
      const transform = `translate(${x + right}px, ${y + down}px)`;
      const isStill = Math.hypot(x + right - box.place.x, y + down - box.place.y) < 1;
      if (!isStill) box.element.animate([{ transform, offset: 0 }], GLIDE);
    }
    for (const { root } of [this.layers.edges, this.layers.labels, this.layers.inlets]) {
      root.animate([{ opacity: 0, offset: 0 }], { ...GLIDE, easing: "ease-in" });
    }
  }
}
