// The legend and the caption of the layer on show.
"use strict";

// A label slides inwards near an end of the bar, so that none is cut off. Its tick stays in place.
function tick(share, text) {
  const slide = share < 0.1 ? 500 * share : share > 0.9 ? 100 - 500 * (1 - share) : 50;
  const left = `left: ${100 * share}%`;
  return [el("i", { style: left }), el("span", { style: `${left}; transform: translateX(-${slide}%)` }, text)];
}

function colourBar({ limits: [low, high], stops, ticks, marks, ends, whole, beyond }) {
  const share = (value) => Math.min(Math.max((value - low) / (high - low), 0), 1);
  const colours = `background: linear-gradient(to right, ${stops})`;
  const long = ticks.some((value) => number(value, 8).length > 6);
  const labelled = ticks.filter((_, n) => !long || n % 2 === 0);
  return [
    el(
      "div",
      { class: "bar", style: colours },
      ...labelled.flatMap((value) => tick(share(value), number(value, 8))),
      ...marks.map(([value]) => el("span", { class: "mark", style: `left: ${100 * share(value)}%` }, "▼")),
    ),
    ends && el("div", { class: "ends" }, el("span", {}, `← ${ends[0]}`), el("span", {}, `${ends[1]} →`)),
    whole && wholeRange(whole, low, high, colours),
    beyond && el("div", { class: "quiet" }, "Values beyond an end have that end's colour."),
  ];
}

// Colours that are fitted to a study make small differences look large, so this shows how little they span.
function wholeRange([least, most], low, high, colours) {
  const percent = (value) => 100 * Math.min(Math.max((value - least) / (most - least), 0), 1);
  const part = el("i", { style: `left: ${percent(low)}%; width: ${percent(high) - percent(low)}%; ${colours}` });
  const words = `The colours span ${number(low, 3)} to ${number(high, 3)}, of a whole range of ${number(least)} to ${number(most)}.`;
  const strip = el("div", { class: "whole" }, number(least), el("div", {}, part), number(most));
  return el("div", { id: "whole" }, strip, el("div", { class: "quiet" }, words));
}

function triangle({ triangle: rows, shares }) {
  const [top, left, right] = shares.map((name) => el("span", {}, `all ${name}`));
  const row = (colours) => el("div", {}, ...colours.map((colour) => el("i", { style: `background: ${colour}` })));
  return el("div", { class: "triangle" }, top, ...rows.map(row), el("div", { class: "ends" }, left, right));
}

function drawLegend(layer) {
  const { legend } = layer;
  const keys = [
    ...(legend.classes ?? []).map(([, name, colour]) => swatch(colour, name)),
    ...(legend.marks ?? []).map(([value, meaning]) => el("span", {}, `▼ ${number(value, 3)}: ${meaning}`)),
    layer.hatch && swatch("repeating-linear-gradient(135deg, #222 0 1px, #fff 1px 5px)", legend.hatch),
    swatch(legend.nodata, "no data"),
  ];
  const scale = legend.stops ? colourBar(legend) : [legend.triangle && triangle(legend)];
  fill("legend", el("b", {}, legend.label), ...scale, el("div", { class: "keys" }, ...keys));
  byId("station-key").hidden = !layer.stations;
  byId("about").replaceChildren(
    el("h3", {}, layer.title),
    ...[layer.subtitle, layer.method, layer.file].map((text) => el("p", { class: "quiet" }, text)),
    ...layer.warnings.map((text) => el("p", { class: "warning" }, text)),
  );
}
