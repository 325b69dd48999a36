// The mean year and the mean day of a place, each source as a percentage of its own mean.
"use strict";

const KINDS = { wind: "#1d9bc4", solar: "#d99400", hydro: "#1a2f80" };
const SPARE = ["#8e4585", "#3d7a45", "#a5482a", "#555"];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const FRAME = { left: 36, right: 316, top: 8, bottom: 108 };

function sourceColour(name) {
  const kinds = new Map(DATA.cycles.map((cycle) => [cycle.source, cycle.kind]));
  const n = [...kinds.keys()].indexOf(name);
  const firstOfKind = [...kinds.values()].indexOf(kinds.get(name)) === n;
  return (firstOfKind && KINDS[kinds.get(name)]) || SPARE[n % SPARE.length];
}

// `along` runs from 0 to 1. Seasons are centred on January, April, July and October.
function curve(cycle, place, places) {
  const steps = cycle.values.length / places;
  const values = Array.from({ length: steps }, (_, step) => cycle.values[step * places + place]);
  const known = values.filter(Number.isFinite);
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  const along = (step) => (cycle.daily ? (step + 0.5) / steps : step / steps + 1 / 24);
  const points = mean > 0 ? values.map((value, step) => [along(step), (100 * value) / mean]) : [];
  return { source: cycle.source, points };
}

function chart(curves, labels, title) {
  const most = Math.max(...curves.flatMap(({ points }) => points.map(([, value]) => value || 0)));
  const step = most <= 200 ? 50 : 100 * Math.ceil(most / 400);
  const top = step * Math.ceil(most / step);
  const x = (along) => FRAME.left + along * (FRAME.right - FRAME.left);
  const y = (value) => FRAME.bottom - (value / top) * (FRAME.bottom - FRAME.top);
  const node = svg("svg", { class: "chart", viewBox: "0 0 326 126", role: "img", "aria-label": title });
  for (let value = 0; value <= top; value += step) {
    node.append(
      svg("path", { d: `M${x(0)} ${y(value)}H${x(1)}`, stroke: value === 100 ? "#9aa5ae" : "#e6e9ec" }),
      svg("text", { x: x(0) - 4, y: y(value) + 3, "text-anchor": "end" }, `${value}%`),
    );
  }
  for (const [along, text] of labels) node.append(svg("text", { x: x(along), y: 122, "text-anchor": "middle" }, text));
  for (const { source, points } of curves) {
    const known = (n) => Number.isFinite(points[n]?.[1]);
    const d = points.map(([along, value], n) => (known(n) ? `${known(n - 1) ? "L" : "M"}${x(along)} ${y(value)}h0` : ""));
    const line = { fill: "none", stroke: sourceColour(source), "stroke-width": 2, "stroke-linecap": "round" };
    const percentages = points.map(([, value]) => Math.round(value)).join(" ");
    node.append(svg("path", { d: d.join(""), ...line }, svg("title", {}, `${source}: ${percentages}`)));
  }
  return node;
}

function cycleChart(daily, place, places) {
  const title = daily ? `Mean day (${DATA.clock})` : "Mean year";
  const cycles = DATA.cycles.filter((cycle) => cycle.daily === daily);
  const curves = cycles.map((cycle) => curve(cycle, place, places)).filter(({ points }) => points.length);
  if (!curves.length) {
    const needs = daily ? "steps of six hours or less" : "a whole year of data";
    const why = cycles.length ? "No output here." : `Not available: it needs ${needs}.`;
    return el("div", {}, el("h4", {}, title), el("div", { class: "quiet" }, why));
  }
  const labels = daily
    ? [0, 6, 12, 18, 24].map((hour) => [hour / 24, `${hour} h`])
    : MONTHS.map((month, n) => [(n + 0.5) / 12, month]);
  return el(
    "div",
    { class: daily ? "day" : "year" },
    el("h4", {}, `${title}, % of each source's mean`),
    chart(curves, labels, title),
    el("div", { class: "keys" }, ...curves.map(({ source }) => swatch(sourceColour(source), source))),
  );
}
