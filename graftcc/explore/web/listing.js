// Panes of source or assembly. A row knows its place in the source, and an instruction its node.

import { coloured, html, listOf, markOnly, reveal, setChildren } from "./dom.js";

const HUES = 6;
/** The browser lays out only those runs of rows that are in sight. */
const ROWS_PER_RUN = 100;

/** Neighbouring lines get different hues, and whatever comes from a line has its hue. */
export function hueOf(data, place) {
  return place ? `hue${data.places[place][1] % HUES}` : "";
}

export function lineOf(data, place) {
  if (!place) return "";
  const [file, line] = data.places[place];
  return file === 0 ? `line ${line}` : `${data.sources[file].name.split("/").pop()}:${line}`;
}

export class Listing {
  /** `onPoint` and `onChoose` get the `{place, node}` of a row; `onPoint` gets null on leaving. */
  constructor(pane, onPoint, onChoose = () => {}) {
    this.pane = pane;
    this.byPlace = new Map();
    this.byNode = new Map();
    const subject = (event) => {
      const { place, node } = event.target.closest(".row")?.dataset ?? {};
      if (place === undefined && node === undefined) return null;
      return { place: Number(place ?? 0), node: node && Number(node), from: this };
    };
    pane.addEventListener("pointerover", (event) => onPoint(subject(event)));
    pane.addEventListener("pointerleave", () => onPoint(null));
    pane.addEventListener("click", (event) => onChoose(subject(event)));
  }

  showSource(data) {
    const rows = data.sources.flatMap(({ name, rows }) => [
      ...(data.sources.length > 1 || !rows.length ? [html("div", { class: "file" }, name)] : []),
      ...(rows.length ? [] : [html("p", { class: "note" }, "This file's text is not included.")]),
      ...rows.flatMap(([line, place, tokens], index) => [
        ...(line > (rows[index - 1]?.[0] ?? 0) + 1 ? [html("div", { class: "gap" }, "⋯")] : []),
        this.#row(data, place, null, line, coloured(tokens)),
      ]),
    ]);
    this.#fill(rows);
  }

  showAssembly(data, lines) {
    this.byPlace.clear();
    this.byNode.clear();
    let previous = 0;
    const rows = lines.map(([text, node, place]) => {
      const line = place && place !== previous ? data.places[place][1] : "";
      previous = place;
      if (text.endsWith(":")) {
        return this.#row(data, 0, null, "", html("span", { class: "label" }, text));
      }
      const [mnemonic, ...rest] = text.split(/[ \t]/);
      const head = html("span", { class: "keyword" }, `  ${mnemonic.padEnd(6)} `);
      return this.#row(data, place, node, line, [head, rest.join(" ")]);
    });
    this.#fill(rows);
  }

  /** Give the class `name` to these rows alone and, if `follow`, bring the first into sight. */
  mark(name, rows, follow) {
    markOnly(this.pane, name, rows);
    if (follow) reveal(this.pane, rows[0]);
  }

  /** Scroll so that a place is near the top. */
  turnTo(place) {
    const [row] = this.rowsAt(place);
    if (!row) return;
    const above = row.getBoundingClientRect().top - this.pane.getBoundingClientRect().top;
    this.pane.scrollTop += above - 2 * row.offsetHeight;
  }

  rowsAt(place) {
    return this.byPlace.get(place) ?? [];
  }

  #row(data, place, node, number, content) {
    const row = html(
      "div",
      { class: `row ${hueOf(data, place)}`, "data-place": place || null, "data-node": node },
      html("span", { class: "gutter" }, String(number)),
      html("code", {}, content),
    );
    if (place) listOf(this.byPlace, place).push(row);
    if (node !== null) listOf(this.byNode, node).push(row);
    return row;
  }

  #fill(rows) {
    const runs = [];
    for (let start = 0; start < rows.length; start += ROWS_PER_RUN) {
      const run = html("div", { class: "run" }, rows.slice(start, start + ROWS_PER_RUN));
      run.style.setProperty("--rows", run.childElementCount);
      runs.push(run);
    }
    setChildren(this.pane, runs);
    this.pane.scrollTop = 0;
  }
}
