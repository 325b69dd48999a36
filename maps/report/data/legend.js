// The legend and the caption of the layer on show.
"use strict";

function colourBar({ limits: [low, high], stops, ticks, marks, ends }) {
  const at = (value) => `left: ${(100 * (value - low)) / (high - low)}%`;
  return [
    el(
      "div",
      { class: "bar", style: `background: linear-gradient(to right, ${stops})` },
      ...ticks.map((value) => el("span", { style: at(value) }, number(value, 8))),
      ...marks.map(([value]) => el("span", { class: "mark", style: at(value) }, "▼")),
    ),
    ends && el("div", { class: "ends" }, el("span", {}, `← ${ends[0]}`), el("span", {}, `${ends[1]} →`)),
  ];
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
    layer.stations && el("span", {}, "○ station, in its own value's colour; dashed without a value"),
  ];
  const scale = legend.stops ? colourBar(legend) : [legend.triangle && triangle(legend)];
  const parts = [el("b", {}, legend.label), ...scale, el("div", { class: "keys" }, ...keys)];
  byId("legend").replaceChildren(...parts.filter(Boolean));
  byId("about").replaceChildren(
    el("h3", {}, layer.title),
    ...[layer.subtitle, layer.method, layer.file].map((text) => el("p", { class: "quiet" }, text)),
    ...layer.warnings.map((text) => el("p", { class: "warning" }, text)),
  );
}
