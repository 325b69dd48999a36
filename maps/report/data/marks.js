// The pins and outlines of the tables' rows, and the key that explains and hides them.
"use strict";

const ZONE = { color: "#4a1d6b", weight: 1.4 };
const TABBED_PINS = 10; // of each table; the others are reached through their rows
const SPREAD_PINS = 60;

function shapeOf(mark, n) {
  if (!mark.point) return L.polygon(repeated(mark.rings), { ...ZONE, fill: false, interactive: false });
  const size = [Math.max(24, 8 + 7 * mark.label.length), 24];
  const icon = L.divIcon({ html: el("span", {}, mark.label), className: `pin ${mark.table.name}`, iconSize: size });
  const zIndexOffset = (mark.table.name === "sites" ? 200_000 : 100_000) - 50 * n;
  return L.marker(mark.point, { icon, title: mark.name, keyboard: n < TABBED_PINS, zIndexOffset });
}

// A pin that an earlier one would hide moves to the right, on a line from its place.
function spreadPins(map) {
  const taken = [];
  for (const { shape } of MARKS.filter((mark) => mark.shape?.getElement?.() && mark.point).slice(0, SPREAD_PINS)) {
    const at = map.latLngToLayerPoint(shape.getLatLng());
    const free = (by) => taken.every((other) => Math.abs(other.x - at.x - by) >= 25 || Math.abs(other.y - at.y) >= 22);
    const by = [0, 16, 26, 39, 52, 65, 78].find(free) ?? 0;
    taken.push(at.add([by, 0]));
    const { style, classList } = shape.getElement();
    style.translate = `${by}px`;
    style.setProperty("--aside", `${by}px`);
    classList.toggle("aside", by > 0);
  }
}

function highlight(chosen) {
  for (const mark of MARKS) {
    const on = chosen.includes(mark);
    if (!on && !mark.lit) continue;
    mark.lit = on;
    on ? mark.row.setAttribute("aria-current", "true") : mark.row.removeAttribute("aria-current");
    if (mark.point) mark.shape.getElement()?.classList.toggle("chosen", on);
    else mark.shape?.setStyle(on ? { color: CHOSEN, weight: 3.5 } : ZONE);
  }
}

function keyEntry(map, table, first) {
  const box = el("input", { type: "checkbox", checked: "" });
  box.addEventListener("change", () => (box.checked ? table.group.addTo(map) : table.group.remove()));
  table.group.on("add", () => {
    box.checked = true;
    spreadPins(map);
    highlight(MARKS.filter((mark) => mark.lit));
  });
  const sample = first.point ? el("span", { class: `pin ${table.name}` }, first.label) : el("i", { class: "swatch zone" });
  return el("label", {}, box, sample, table.key);
}

function drawMarks(map, choose) {
  const keys = [];
  for (const table of DATA.tables) {
    const marks = MARKS.filter((mark) => mark.table === table && isDrawn(mark));
    table.group = L.layerGroup().addTo(map);
    marks.forEach((mark, n) => {
      const pick = () => choose(placeOf(mark));
      mark.shape = shapeOf(mark, n).addTo(table.group).on("click", pick);
      mark.shape.on("keypress", ({ originalEvent: key }) => ["Enter", " "].includes(key.key) && (key.preventDefault(), pick()));
    });
    if (marks.length) keys.push(keyEntry(map, table, marks[0]));
  }
  byId("symbols").prepend(...keys);
  byId("landmark-key").hidden = !DATA.landmarks.length;
  map.on("moveend", () => spreadPins(map));
  spreadPins(map);
}
