// The card that tells what the current step is and does.

import { coloured, counted, html, setChildren, shortened } from "./dom.js";
import { SIGNS } from "./drawing.js";
import { lineOf } from "./listing.js";
import { isBlock, nameOf, textOf } from "./replay.js";

const MOST_LISTED = 30;
const SHORT_TEXT = 3;

function mention(node, text = textOf(node)) {
  return html(
    "button",
    { type: "button", class: "mention", "data-node": node.id, "data-place": node.place },
    html("span", { class: "name" }, nameOf(node)),
    ` ${shortened(text, 140)}`,
  );
}

function fact(name, sign, items, describe) {
  if (!items.length) return [];
  const more = items.length - MOST_LISTED;
  return [
    html("dt", { class: name }, html("span", { class: "sign" }, sign), name),
    html(
      "dd",
      { "data-fact": name },
      items.slice(0, MOST_LISTED).map(describe),
      more > 0 && html("span", { class: "note" }, `and ${more} more`),
    ),
  ];
}

/** A docstring has its code between backquotes. */
function withCode(text) {
  return text.split("`").map((piece, index) => (index % 2 ? html("code", {}, piece) : piece));
}

function describeChange({ before, after }) {
  const [old, now] = [textOf(before), textOf(after)];
  const move =
    before.block === after.block ? "" : ` moves from b${before.block} to b${after.block}`;
  return mention(after, (old === now ? now : `${old} → ${now}`) + move);
}

function facts(replay) {
  const { matched, bindings, changes } = replay.step;
  const all = [...changes.values()];
  const variablesOf = (id) => Object.keys(bindings).filter((name) => bindings[name] === id);
  const tag = (name) => html("span", { class: "variable" }, name);
  const attributes = Object.entries(bindings).filter(([, value]) => typeof value === "string");
  const found = [
    ...matched.map((id) => [...variablesOf(id).map(tag), mention(replay.before(id))]),
    ...attributes.map(([name, value]) => [tag(name), html("code", {}, shortened(value, 80))]),
  ];
  const removed = all.filter((change) => !change.after);
  const added = all.filter((change) => !change.before);
  const changed = all.filter((change) => change.before && change.after);
  return html(
    "dl",
    { class: "facts" },
    fact("matched", "▣", found, (parts) => html("div", {}, parts)),
    fact("removed", SIGNS.removed, removed, (change) => mention(change.before)),
    fact("added", SIGNS.added, added, (change) => mention(change.after)),
    fact("changed", SIGNS.changed, changed, describeChange),
    all.length === 0 && html("dd", { class: "note" }, "It changed nothing."),
  );
}

function showStep(data, replay, place, heading, body) {
  const { rule } = replay.step;
  const firings = replay.steps.filter((step) => step.rule === rule);
  const ordinal = `${firings.indexOf(replay.step) + 1} of ${firings.length}`;
  setChildren(
    heading,
    html("strong", { id: "rule-name" }, rule.name),
    html("span", { class: "note" }, ordinal),
  );
  const origin = [`${rule.kind} ${rule.place}`, lineOf(data, place)].filter(Boolean).join(", on ");
  const code = (lines) =>
    lines.length > 0 &&
    html(
      "div",
      { class: "rule-text" },
      lines.map((tokens) => html("div", {}, coloured(tokens))),
    );
  // A long text would push what the step did out of sight, so a short form comes first.
  const isShort = rule.text.length > 0 && rule.text.length <= SHORT_TEXT;
  setChildren(
    body,
    html("p", { class: "note" }, origin),
    html("p", { class: "note", id: "trust" }, withCode(rule.trust)),
    isShort ? code(rule.text) : code(rule.gist),
    !isShort && rule.summary && html("p", {}, withCode(rule.summary)),
    facts(replay),
    !isShort && code(rule.text),
  );
}

function showEnd(data, replay, heading, body) {
  const blocks = [...replay.nodes.values()].filter(isBlock).length;
  const size = `${counted(replay.nodes.size, "node")}, ${blocks} of them blocks`;
  const key = (name) => html("kbd", {}, name);
  const paragraph = (...parts) => html("p", {}, parts);
  if (replay.position === 0) {
    setChildren(heading, html("strong", {}, "Before any rewriting"));
    setChildren(
      body,
      paragraph(
        `The graph has ${size}. Each node is one operation; arrows show where its value goes.`,
      ),
      paragraph(
        "Press ",
        key("→"),
        ` to watch the first of ${counted(replay.steps.length, "rewrite")}.`,
      ),
      data.sources.length > 0 &&
        paragraph("Point at a line, a node or an instruction to see what it is in the other two."),
    );
    return;
  }
  setChildren(
    heading,
    html("strong", {}, data.failure ? "As far as it got" : "The finished graph"),
  );
  setChildren(
    body,
    paragraph(`After ${counted(replay.steps.length, "rewrite")} the graph has ${size}.`),
    data.failure
      ? html("pre", { class: "failure" }, data.failure)
      : paragraph(
          "Selection has turned its operations into those that the machine has instructions for.",
        ),
  );
}

/** `place` is where in the source the current step is at work. */
export function showCard(data, replay, place, heading, body) {
  if (replay.step) showStep(data, replay, place, heading, body);
  else showEnd(data, replay, heading, body);
  body.scrollTop = 0;
}
