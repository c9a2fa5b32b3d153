// The list of steps by pass, the strip of passes over the slider, and the table of rules.

import { bar, counted, duration, grouped, html, setChildren } from "./dom.js";

/** As in `explore.css`. Only the rows in sight exist, so their height has to be known. */
const ROW_HEIGHT = 22;

function balanceOf(step) {
  const changes = [...step.changes.values()];
  const added = changes.filter((change) => !change.before).length;
  const removed = changes.filter((change) => !change.after).length;
  const changed = changes.length - added - removed;
  return [added && `+${added}`, removed && `−${removed}`, changed && `~${changed}`]
    .filter(Boolean)
    .join(" ");
}

export class Timeline {
  constructor(pane, strip, onSeek) {
    Object.assign(this, { pane, strip, rows: [], list: pane.firstElementChild });
    pane.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(pane);
    for (const element of [pane, strip]) {
      element.addEventListener("click", (event) => {
        const position = event.target.closest("[data-position]")?.dataset.position;
        if (position !== undefined) onSeek(Number(position));
      });
    }
  }

  load(replay) {
    this.replay = replay;
    this.rows = [{ position: 0, text: "start" }];
    replay.steps.forEach((step, index) => {
      const position = index + 1;
      if (step.stage.first === position) this.rows.push({ position, stage: step.stage });
      this.rows.push({ position, step });
    });
    this.rows.push({ position: replay.end, text: "end" });
    this.list.style.height = `${this.rows.length * ROW_HEIGHT}px`;
    const segments = replay.stages.map(({ name, first, count }) => {
      const title = `${name}: ${counted(count, "step")}`;
      const attributes = { type: "button", title, tabindex: -1, "data-position": first };
      const segment = html("button", attributes, html("span", {}, name));
      segment.style.left = `${(100 * (first - 0.5)) / replay.end}%`;
      segment.style.width = `${(100 * count) / replay.end}%`;
      return segment;
    });
    setChildren(this.strip, segments);
  }

  follow() {
    const { pane, replay } = this;
    const top = ROW_HEIGHT * this.rows.findLastIndex((row) => row.position === replay.position);
    const [least, most] = [top + 2 * ROW_HEIGHT - pane.clientHeight, top - ROW_HEIGHT];
    if (pane.scrollTop < least - ROW_HEIGHT || pane.scrollTop > most + ROW_HEIGHT) {
      pane.scrollTop = (least + most) / 2;
    } else {
      pane.scrollTop = Math.min(most, Math.max(least, pane.scrollTop));
    }
    replay.stages.forEach((stage, index) => {
      this.strip.children[index].classList.toggle("current", stage === replay.step?.stage);
    });
    this.#draw();
  }

  #draw() {
    const first = Math.floor(this.pane.scrollTop / ROW_HEIGHT);
    const rows = this.rows.slice(first, first + this.pane.clientHeight / ROW_HEIGHT + 2);
    this.list.style.paddingTop = `${first * ROW_HEIGHT}px`;
    setChildren(
      this.list,
      rows.map((row) => this.#row(row)),
    );
  }

  #row({ position, stage, step, text }) {
    const isCurrent = !stage && position === this.replay.position;
    const attributes = {
      class: stage ? "entry stage" : "entry",
      "data-position": position,
      "aria-current": isCurrent ? "step" : null,
    };
    return html(
      "div",
      attributes,
      !stage && html("span", { class: "gutter" }, step ? String(step.number) : ""),
      html("span", { class: "what" }, stage?.name ?? step?.rule.name ?? text),
      html(
        "span",
        { class: "note" },
        stage ? counted(stage.count, "step") : step && balanceOf(step),
      ),
    );
  }
}

/** Count and time by rule in `functions`. Only the rules in `present` can be jumped to. */
export function showTotals(body, data, functions, present, order) {
  const totals = new Map();
  for (const [rule, count, seconds] of functions.flatMap((each) => each.totals)) {
    const total = totals.get(rule) ?? { rule, count: 0, seconds: 0 };
    totals.set(rule, { rule, count: total.count + count, seconds: total.seconds + seconds });
  }
  const sorted = [...totals.values()].sort((one, other) => other[order] - one[order]);
  const row = (name, count, seconds) =>
    html("tr", {}, html("td", {}, name), html("td", {}, count), html("td", {}, duration(seconds)));
  const rows = sorted.map((total) => {
    const rule = data.rules[total.rule];
    const attributes = {
      type: "button",
      title: `${rule.name}: go to its next firing`,
      "data-rule": total.rule,
      disabled: present.has(rule) ? null : "",
    };
    const name = [html("button", attributes, rule.name), bar(total[order] / sorted[0][order])];
    return row(name, grouped(total.count), total.seconds);
  });
  const searching = functions.reduce((sum, each) => sum + each.searchSeconds, 0);
  setChildren(
    body,
    rows,
    row(html("span", { class: "note" }, "looking for matches"), "", searching),
  );
}
