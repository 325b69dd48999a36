// What is known of the chosen cell.
"use strict";

function inWords({ legend }, value) {
  if (Number.isNaN(value)) return "no data";
  if (legend.classes) return legend.classes.find(([each]) => each === value)?.[1] ?? number(value);
  return legend.shares.length ? `${number(100 * value, 3)}%` : `${number(value)} ${legend.units}`.trim();
}

const valueOf = (layer, band, cell) => layer.values[band * CELLS + cell];

function headline(layer, band, cell) {
  const words = (n) => inWords(layer, valueOf(layer, band + n, cell));
  const blended = layer.legend.shares.length && !Number.isNaN(valueOf(layer, band, cell));
  const text = blended ? layer.legend.shares.map((name, n) => `${words(n)} ${name}`).join(", ") : words(0);
  return el("p", { id: "value", class: text.length > 16 ? "long" : "" }, text);
}

function nearestStation(lon, lat) {
  const radians = Math.PI / 180;
  const half = (angle) => Math.sin((angle * radians) / 2) ** 2;
  const haversine = (to) => half(to.lat - lat) + Math.cos(lat * radians) * Math.cos(to.lat * radians) * half(to.lon - lon);
  const km = DATA.stations.map((station) => 2 * 6371 * Math.asin(Math.sqrt(haversine(station))));
  const index = km.indexOf(Math.min(...km));
  return { index, text: `The charts are of the nearest station, ${DATA.stations[index].name}, ${number(km[index], 2)} km away.` };
}

function valueTable(cell) {
  const row = (layer, name, band) => {
    const value = valueOf(layer, band, cell);
    const words = inWords(layer, value) + (layer.hatch?.[band * CELLS + cell] ? ` (${layer.legend.hatch})` : "");
    const label = layer.bands.length > 1 ? `${layer.label} · ${name}` : layer.label;
    const exact = { "data-file": layer.file, "data-band": band + 1, title: number(value, 9) };
    return el("tr", {}, el("td", {}, label), el("td", exact, words));
  };
  const rows = [...GROUPS].flatMap(([group, layers]) => [
    el("tr", {}, el("th", { colspan: 2 }, group)),
    ...layers.flatMap((layer) => layer.bands.map((name, band) => row(layer, name, band))),
  ]);
  return el("table", { id: "values" }, ...rows);
}

function describeCell(cell, layer, panel) {
  const [lon, lat] = [DATA.places[cell], DATA.places[CELLS + cell]];
  const degrees = (value, sides) => `${Math.abs(value).toFixed(3)}°${sides[Number(value < 0)]}`;
  const { band, name } = layer.panels[panel];
  const what = [layer.group, layer.label, layer.panels.length > 1 && name].filter(Boolean).join(" · ");
  byId("reading").replaceChildren(
    el("h3", {}, `${degrees(lat, "NS")} ${degrees(lon, "EW")}`),
    headline(layer, band, cell),
    el("p", { class: "quiet" }, what + (layer.stations ? " · interpolated" : "")),
    el("p", { class: "warning" }, layer.hatch?.[band * CELLS + cell] && layer.legend.hatch),
  );
  const station = DATA.stations.length && nearestStation(lon, lat);
  const place = station ? [station.index, DATA.stations.length] : [cell, CELLS];
  const charts = DATA.cycles.length ? [false, true].map((daily) => cycleChart(daily, ...place)) : [];
  byId("details").replaceChildren(el("p", { class: "quiet" }, station && station.text), ...charts, valueTable(cell));
}
