// The page of `graftcc explore`: which function and step are shown, and what keys and clicks do.

import { showCard } from "./card.js";
import { byId, counted, grouped, html, readData, setChildren } from "./dom.js";
import { Drawing } from "./drawing.js";
import { Listing, lineOf } from "./listing.js";
import { LARGEST_DRAWING, Planner, SMALL_GRAPH } from "./plan.js";
import { involvedIn, isBlock, nameOf, Replay, textOf } from "./replay.js";
import { sceneOf } from "./scene.js";
import { showTotals, Timeline } from "./timeline.js";

/** Browsers refuse to change the address too often, as they would while a key is held. */
const ADDRESS_DELAY = 120;

class Explorer {
  constructor(data) {
    Object.assign(this, { data, view: "change", order: "count", hits: [], hit: -1 });
    const point = (subject) => this.point(subject ?? this.chosen);
    const choose = (subject) => this.choose(subject);
    this.source = new Listing(byId("source"), point, choose);
    this.assembly = new Listing(byId("assembly"), point, choose);
    this.drawing = new Drawing(byId("canvas"), byId("world"), data, point, choose);
    this.timeline = new Timeline(byId("steps"), byId("stages"), (position) => this.seek(position));
    this.source.showSource(data);
  }

  openAddress() {
    const { functions, start } = this.data;
    const address = new URLSearchParams(location.hash.slice(1));
    const named = (name) => functions.find((each) => each.name === name);
    const wanted = named(address.get("function"));
    const step = wanted ? address.get("step") : String(start?.step);
    this.load(wanted ?? named(start?.function) ?? functions[0]);
    const position = /^\d+$/.test(step) ? this.replay.positionOf(Number(step)) : 0;
    this.seek(step === "end" ? this.replay.end : position);
  }

  load(recorded) {
    if (recorded === this.recorded) return;
    this.recorded = recorded;
    this.replay = new Replay(this.data, recorded);
    this.plan();
    this.timeline.load(this.replay);
    this.assembly.showAssembly(this.data, recorded.assembly);
    this.source.turnTo(recorded.place);
    byId("function").selectedIndex = this.data.functions.indexOf(recorded);
    byId("slider").max = this.replay.end;
    this.showTotals();
  }

  plan() {
    this.planner = new Planner(this.replay, byId("whole").checked ? LARGEST_DRAWING : SMALL_GRAPH);
    this.drawing.forget();
  }

  showTotals() {
    const functions = byId("all-functions").checked ? this.data.functions : [this.recorded];
    const present = new Set(this.replay.steps.map((step) => step.rule));
    showTotals(byId("totals"), this.data, functions, present, this.order);
  }

  seek(position) {
    const { replay, data } = this;
    if (position === undefined) return;
    replay.seek(Math.min(replay.end, Math.max(0, position)));
    const { step } = replay;
    const involved = involvedIn(step);
    const places = involved.map((id) => replay.latest(id).place);
    const place = places.find(Boolean) ?? 0;
    this.chosen = null;
    this.detour = null;
    this.search();
    this.draw(involved);
    this.source.mark("current", this.source.rowsAt(place), true);
    const instructions = involved.flatMap((id) => this.assembly.byNode.get(id) ?? []);
    this.assembly.mark("current", instructions, true);
    this.timeline.follow();
    showCard(data, replay, place, byId("card-title"), byId("card"));

    const name = step ? String(step.number) : replay.position ? "end" : "start";
    byId("slider").value = replay.position;
    byId("position").textContent = step ? `step ${name}` : name;
    byId("firings").hidden = !step;
    byId("views").disabled = !step;
    clearTimeout(this.addressTimer);
    const address = new URLSearchParams({ function: this.recorded.name, step: name });
    this.addressTimer = setTimeout(
      () => history.replaceState(null, "", `#${address}`),
      ADDRESS_DELAY,
    );
  }

  draw(inSight = []) {
    const { replay, drawing } = this;
    const layout = this.detour ?? this.planner.current();
    const scene = sceneOf(replay, layout, this.view);
    drawing.show(scene, layout, inSight);
    const size = replay.nodes.size;
    const shown = [...layout.versions.keys()].filter((id) => replay.nodes.has(id)).length;
    byId("extent").textContent = `${layout.cut ? `${shown} of ` : ""}${counted(size, "node")}`;
    byId("whole-choice").hidden = size <= SMALL_GRAPH || size > LARGEST_DRAWING;
    this.markHits();
    this.point(this.chosen);
  }

  /** Light up a line, a node or an instruction, and what it is in the other panes. */
  point(subject) {
    const { source, assembly, drawing } = this;
    const { place = 0, node, from } = subject ?? {};
    const own = assembly.byNode.get(node) ?? [];
    const isInGraph = drawing.boxes.some((box) => box.node.id === node);
    const isOfLine = (each) => place !== 0 && each.place === place && !isBlock(each);
    source.mark("lit", source.rowsAt(place), from !== source);
    assembly.mark("lit", own.length ? own : assembly.rowsAt(place), from !== assembly);
    drawing.mark("lit", (each) => (isInGraph ? each.id === node : isOfLine(each)));
    drawing.markEdgesOf(node);
    const record = this.replay.latest(node);
    const words = [record && `${nameOf(record)} = ${textOf(record)}`, lineOf(this.data, place)];
    byId("pointed").textContent = words.filter(Boolean).join("  ·  ");
  }

  /** Keep something lit, and bring its nodes into sight. A line may be of another function. */
  choose(subject) {
    const { node, place } = subject ?? {};
    if (subject?.from === this.source) this.#turnToFunctionAt(place);
    const nodes = [...this.replay.nodes.values()];
    const ofLine = nodes.filter((each) => place && each.place === place && !isBlock(each));
    const ids = this.replay.latest(node) ? [node] : ofLine.map((each) => each.id);
    this.chosen = subject;
    if (ids.length) this.bringIntoSight(ids);
    else this.point(subject);
  }

  #turnToFunctionAt(place) {
    const has = (each) => each.nodes.some((node) => node[4] === place);
    const isHere = has(this.recorded) || this.assembly.byPlace.has(place);
    const owner = !isHere && this.data.functions.find(has);
    if (!owner) return;
    this.load(owner);
    this.seek(0);
  }

  bringIntoSight(ids) {
    const { cut, versions } = this.drawing.layout;
    const isAtEdge = ids.length === 1 && cut?.has(ids[0]);
    if (isAtEdge || !ids.every((id) => versions.has(id))) this.detour = this.planner.around(ids);
    this.draw(ids);
  }

  search() {
    const query = byId("search").value.trim().toLowerCase();
    const isName = /^[%b]\d+$/.test(query);
    const fits = (node) => {
      if (isName) return nameOf(node) === query;
      const { op, mode, attributes } = node.kind;
      return `${op} ${attributes.join(" ")} ${op}.${mode}`.toLowerCase().includes(query);
    };
    this.hits = query ? [...this.replay.nodes.values()].filter(fits).map((node) => node.id) : [];
    this.hit = -1;
  }

  nextHit(direction) {
    const count = this.hits.length;
    if (count) {
      this.hit = (this.hit + direction + count) % count;
      const node = this.replay.nodes.get(this.hits[this.hit]);
      this.choose({ node: node.id, place: node.place });
    }
    this.markHits();
  }

  markHits() {
    const hits = new Set(this.hits);
    this.drawing.mark("found", (node) => hits.has(node.id));
    const count = `${this.hit < 0 ? "" : `${this.hit + 1}/`}${grouped(hits.size)}`;
    byId("hits").textContent = byId("search").value.trim() ? count : "";
  }

  show(view) {
    this.view = view;
    byId("views").elements.namedItem(`view-${view}`).checked = true;
    this.draw();
  }

  seekFiring(direction, rule = this.replay.step?.rule) {
    if (rule) this.seek(this.replay.nextFiring(rule, direction));
  }

  seekStage(direction) {
    const { stages, position, end } = this.replay;
    const starts = [0, ...stages.map((stage) => stage.first), end];
    const isBeyond = (start) => direction * (start - position) > 0;
    this.seek(direction > 0 ? starts.find(isBeyond) : starts.findLast(isBeyond));
  }
}

/** What each button does, by its id, and the keys that do the same. */
function commandsOf(explorer) {
  const { drawing } = explorer;
  const step = (distance) => () => explorer.seek(explorer.replay.position + distance);
  const views = ["before", "change", "after"];
  return [
    ["first", ["Home"], () => explorer.seek(0)],
    ["back", ["ArrowLeft"], step(-1)],
    ["forward", ["ArrowRight"], step(1)],
    ["last", ["End"], () => explorer.seek(explorer.replay.end)],
    ["previous-firing", ["p"], () => explorer.seekFiring(-1)],
    ["next-firing", ["n"], () => explorer.seekFiring(1)],
    ["zoom-in", ["+", "="], () => drawing.camera.zoom(1.25)],
    ["zoom-out", ["-"], () => drawing.camera.zoom(0.8)],
    ["fit", ["f"], () => drawing.fit()],
    ["help", ["?"], () => byId("keys").showModal()],
    [null, ["["], () => explorer.seekStage(-1)],
    [null, ["]"], () => explorer.seekStage(1)],
    [null, ["/"], () => byId("search").select()],
    [null, ["v"], () => explorer.show(views[(views.indexOf(explorer.view) + 1) % views.length])],
    [null, ["Escape"], () => explorer.choose(null)],
  ];
}

function listenToKeys(explorer) {
  const commands = commandsOf(explorer);
  for (const [id, , run] of commands) if (id) byId(id).addEventListener("click", run);
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target === byId("search") || byId("keys").open;
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    const command = commands.find(([, keys]) => keys.includes(event.key));
    if (!command) return;
    event.preventDefault();
    command[2]();
  });
  byId("search").addEventListener("keydown", (event) => {
    if (event.key === "Enter") explorer.nextHit(event.shiftKey ? -1 : 1);
    if (event.key === "Escape") event.target.blur();
  });
}

function listenToControls(explorer) {
  const on = (id, type, run) => byId(id).addEventListener(type, (event) => run(event.target));
  const mentioned = (target) => {
    const { node, place } = target.closest(".mention")?.dataset ?? {};
    return node && { node: Number(node), place: Number(place) };
  };
  on("function", "change", (picker) => {
    explorer.load(explorer.data.functions[picker.selectedIndex]);
    explorer.seek(0);
  });
  on("slider", "input", (slider) => explorer.seek(slider.valueAsNumber));
  on("views", "change", (choice) => explorer.show(choice.value));
  on("search", "input", () => {
    explorer.search();
    explorer.nextHit(1);
  });
  on("whole", "change", () => {
    explorer.plan();
    explorer.seek(explorer.replay.position);
  });
  on("far-edges", "change", (box) =>
    byId("world").classList.toggle("shows-far-edges", box.checked),
  );
  on("tabs", "change", (tab) => {
    byId("steps").hidden = tab.value !== "steps";
    byId("rules").hidden = tab.value !== "rules";
    explorer.timeline.follow();
  });
  on("all-functions", "change", () => explorer.showTotals());
  on("rules", "click", ({ dataset }) => {
    if (dataset.rule) explorer.seekFiring(1, explorer.data.rules[dataset.rule]);
    if (dataset.order) {
      explorer.order = dataset.order;
      explorer.showTotals();
    }
  });
  on("card", "pointerover", (target) => explorer.point(mentioned(target) ?? explorer.chosen));
  on("card", "pointerleave", () => explorer.point(explorer.chosen));
  on("card", "click", (target) => mentioned(target) && explorer.choose(mentioned(target)));
  window.addEventListener("hashchange", () => explorer.openAddress());
}

function showHeader(data) {
  byId("file").textContent = [data.file.split("/").pop(), ...data.flags].join(" ");
  const options = data.functions.map(({ name, stages }) => {
    const steps = stages.reduce((sum, stage) => sum + stage.steps.length, 0);
    return html("option", { value: name }, `${name} (${counted(steps, "rewrite")})`);
  });
  setChildren(byId("function"), options);
  document.body.classList.toggle("graph-only", data.sources.length === 0);
  byId("stopped").hidden = !data.failure;
  byId("stopped").title = data.failure;
}

const recording = await readData();
showHeader(recording);
// Global, so that the browser's console can reach the graph: `explorer.replay.nodes`.
window.explorer = new Explorer(recording);
listenToKeys(window.explorer);
listenToControls(window.explorer);
window.explorer.openAddress();
