// The panel beside the map: one place, or two side by side. It is drawn anew from each choice.
"use strict";

const HELP = "Click or tap a cell, a pin or a zone. By keyboard: move the map with the arrow keys and press Enter.";

function inWords({ legend }, value) {
  if (Number.isNaN(value)) return "no data";
  if (legend.classes) return legend.classes.find(([each]) => each === value)?.[1] ?? number(value);
  return legend.shares.length ? `${number(100 * value, 3)}%` : `${number(value)} ${legend.units}`.trim();
}

// A station has its own values, which the interpolated cell round it need not share.
function valueOf(layer, band, { cell, station }) {
  if (station >= 0 && layer.own) return layer.own[band * DATA.stations.length + station];
  return cell < 0 ? NaN : layer.values[band * CELLS + cell];
}

const hatched = (layer, band, { cell }) => cell >= 0 && layer.hatch?.[band * CELLS + cell];

function headline(layer, band, place) {
  const words = (n) => inWords(layer, valueOf(layer, band + n, place));
  const blended = layer.legend.shares.length && !Number.isNaN(valueOf(layer, band, place));
  return blended ? layer.legend.shares.map((name, n) => `${words(n)} ${name}`).join(", ") : words(0);
}

function reading(place, letter, layer, panel) {
  const pages = place.marks.filter((mark) => mark.page);
  const links = pages.map((mark) => el("p", {}, el("a", { href: `#${mark.page.id}` }, `The plant at site ${mark.label}`)));
  if (place.cell < 0) return el("div", {}, el("h3", {}, letter + (place.name ?? "Outside the study")), ...links);
  const station = DATA.stations[place.station];
  const centre = inDegrees(station ? [station.lon, station.lat] : centreOf(...keptIndices(place.cell)));
  const { band, name } = layer.panels[panel];
  const origin = layer.stations && (station ? "the station's own value" : "interpolated");
  const what = [layer.group, layer.label, layer.panels.length > 1 && name, origin].filter(Boolean).join(" · ");
  const text = headline(layer, band, place);
  return el(
    "div",
    {},
    el("h3", {}, letter + (place.name ?? centre)),
    place.name && el("p", { class: "quiet" }, `${station ? "At" : "In the cell at"} ${centre}`),
    el("p", { class: text.length > 16 ? "value long" : "value" }, text),
    el("p", { class: "quiet" }, what),
    el("p", { class: "warning" }, hatched(layer, band, place) && layer.legend.hatch),
    ...links,
  );
}

// The rows that the places have in one table. Several at one place, such as nested zones, follow in turn.
function factTables(table, places) {
  const own = places.map((place) => place.marks.filter((mark) => mark.table === table));
  return Array.from({ length: Math.max(...own.map((marks) => marks.length)) }, (_, k) => {
    const cells = (column, n) => own.map((marks) => el("td", {}, fieldText(marks[k]?.values[n], column)));
    const rows = table.columns.map((column, n) => el("tr", {}, el("td", {}, headingOf(column)), ...cells(column, n)));
    return el("table", { class: "facts" }, headRow(table.title, places), ...rows);
  });
}

function headRow(title, places) {
  const heads = places.length > 1 ? ["A", "B"] : ["Value"];
  return el("tr", {}, ...[title, ...heads].map((text) => el("th", { scope: "col" }, text)));
}

function valueTable(places) {
  const cell = (layer, band, place) => {
    const value = valueOf(layer, band, place);
    const words = inWords(layer, value) + (hatched(layer, band, place) ? ` (${layer.legend.hatch})` : "");
    const exact = { "data-file": layer.file, "data-band": band + 1, title: number(value, 9) };
    return el("td", exact, place.cell < 0 ? "–" : words);
  };
  const row = (layer, name, band) => {
    const label = layer.bands.length > 1 ? `${layer.label} · ${name}` : layer.label;
    return el("tr", {}, el("td", {}, label), ...places.map((place) => cell(layer, band, place)));
  };
  const rows = [...GROUPS].flatMap(([group, layers]) => [
    headRow(group, places),
    ...layers.flatMap((layer) => layer.bands.map((name, band) => row(layer, name, band))),
  ]);
  return el("table", { id: "values" }, ...rows);
}

function nearestStation(place) {
  if (place.station >= 0) return { index: place.station };
  const centre = centreOf(...keptIndices(place.cell));
  const km = DATA.stations.map(({ lon, lat }) => kilometres(centre, [lon, lat]));
  const index = km.indexOf(Math.min(...km));
  return { index, text: `The charts are of the nearest station, ${DATA.stations[index].name}, ${number(km[index], 2)} km away.` };
}

function placeCharts(place, letter) {
  if (place.cell < 0 || !DATA.cycles.length) return [];
  const station = DATA.stations.length && nearestStation(place);
  const among = station ? [station.index, DATA.stations.length] : [place.cell, CELLS];
  return [
    letter && el("h4", {}, `${letter}${place.name ?? inDegrees(centreOf(...keptIndices(place.cell)))}`),
    station?.text && el("p", { class: "quiet" }, station.text),
    ...[false, true].map((daily) => cycleChart(daily, ...among)),
  ];
}

function drawPanel({ layer, panel, place, held }) {
  const places = [held, place].filter(Boolean);
  const letter = (n) => (held ? `${"AB"[n]}: ` : "");
  const prompt = !place && el("div", {}, el("h3", {}, held ? "Choose place B" : "Choose a place"), el("p", { class: "quiet" }, HELP));
  fill("reading", ...places.map((each, n) => reading(each, letter(n), layer, panel)), prompt);
  const facts = places.length ? DATA.tables.flatMap((table) => factTables(table, places)) : [];
  const charts = places.flatMap((each, n) => placeCharts(each, letter(n)));
  const values = places.some((each) => each.cell >= 0) && valueTable(places);
  fill("details", ...facts, ...(held ? [values, ...charts] : [...charts, values]));
  byId("cell").classList.toggle("empty", !places.length);
  byId("compare").textContent = held ? "Stop comparing" : "Compare with another place";
  byId("compare").setAttribute("aria-disabled", !places.length);
  byId("held-key").hidden = !held;
}
