// The page of `graftcc compare --html`.

import { bar, byId, duration, grouped, html, readData, setChildren } from "./dom.js";
import { Listing } from "./listing.js";

/** Below this, a run's time is that of starting a process. */
const TELLING_SECONDS = 0.005;

function showVerdict({ verdict, difference, builds }) {
  const results = builds.map((build) => `${build.name}: ${build.result}`).join(", ");
  let [name, text] = ["unsure", "? Inconclusive: a limit was reached"];
  if (verdict === null) text = "Nothing was run, as there is no main";
  else if (verdict === "agree") [name, text] = ["agree", "✓ The outputs agree"];
  else if (difference) [name, text] = ["differ", "✗ The outputs differ"];
  setChildren(byId("verdict"), html("strong", { class: `verdict ${name}` }, text));
  byId("results").textContent = verdict === null ? "" : results;
  byId("difference").hidden = !difference;
  byId("difference").textContent = difference;
}

function chart(title, builds, measure, format, least = 0) {
  const [before, after] = builds.map((build) => build[measure]);
  const most = Math.max(before, after);
  const percent = Math.round(100 * (after / before - 1));
  let change = `${percent < 0 ? "−" : "+"}${Math.abs(percent)}%`;
  if (before === null || after === null) change = "not measured";
  else if (!before || most <= least) change = least ? "too short to tell" : "";
  const rows = builds.flatMap((build, index) => [
    html("span", {}, build.name),
    bar(build[measure] / most, index ? "" : "plain"),
    html("span", { class: "value" }, build[measure] === null ? "–" : format(build[measure])),
  ]);
  const caption = html("figcaption", {}, title, html("span", { class: "change" }, change));
  return html("figure", { "data-measure": measure }, caption, html("div", { class: "bars" }, rows));
}

function showFirings(builds) {
  const counts = builds.map((build) => new Map(build.firings));
  const names = new Set([...counts[1].keys(), ...counts[0].keys()]);
  const most = Math.max(...counts[1].values());
  const cell = (count) => html("td", {}, count ? grouped(count) : "");
  const rows = [...names].map((name) =>
    html(
      "tr",
      {},
      html("td", {}, name, bar(counts[1].get(name) / most)),
      counts.map((each) => cell(each.get(name))),
    ),
  );
  setChildren(byId("firings"), rows);
}

function showListings(data) {
  const listings = [];
  let chosen = null;
  const point = (subject) => {
    const { place, from } = subject ?? chosen ?? {};
    for (const each of listings) each.mark("lit", each.rowsAt(place), subject && each !== from);
  };
  const choose = (subject) => {
    chosen = subject;
    point(subject);
  };
  for (const id of ["source", "unoptimized", "optimized"]) {
    listings.push(new Listing(byId(id), point, choose));
  }
  listings[0].showSource(data);
  data.builds.forEach((build, index) => {
    listings[index + 1].showAssembly(data, build.functions.flat());
    for (const label of document.querySelectorAll(`[data-build="${index}"]`)) {
      label.textContent = build.name;
    }
  });
}

const comparison = await readData();
byId("file").textContent = comparison.file.split("/").pop();
showVerdict(comparison);
setChildren(
  byId("charts"),
  chart("Graph nodes", comparison.builds, "nodes", grouped),
  chart("Instructions", comparison.builds, "instructions", grouped),
  chart("Run time", comparison.builds, "seconds", duration, TELLING_SECONDS),
);
showFirings(comparison.builds);
showListings(comparison);
