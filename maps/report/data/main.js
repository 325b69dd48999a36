// Ties the pickers, the map, the cell's panel and the tables together.
"use strict";

const GROUPS = new Map();
for (const layer of DATA.layers) GROUPS.set(layer.group, [...(GROUPS.get(layer.group) ?? []), layer]);

function offer(id, labels, chosen) {
  byId(id).replaceChildren(...labels.map((label) => new Option(label)));
  byId(id).selectedIndex = chosen;
}

function start() {
  const map = makeMap(byId("map"));
  const cells = new CellLayer().addTo(map);
  const [stations, outline] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
  const state = { layer: null, panel: 0, cell: -1 };

  function show(layer, panel = 0) {
    Object.assign(state, { layer, panel });
    const siblings = GROUPS.get(layer.group);
    offer("group", [...GROUPS.keys()], [...GROUPS.keys()].indexOf(layer.group));
    offer("layer", siblings.map((each) => each.label), siblings.indexOf(layer));
    offer("band", layer.panels.map((each) => each.name), panel);
    byId("bands").hidden = layer.panels.length < 2;
    cells.show(layer, panel);
    drawStations(stations, layer, panel);
    drawLegend(layer);
    if (state.cell >= 0) describe();
  }

  // The value is repeated on the map, since on a phone the panel is out of sight.
  function describe() {
    describeCell(state.cell, state.layer, state.panel);
    const label = el("b", {}, byId("value").textContent);
    outline.getLayers()[0].unbindTooltip().bindTooltip(label, { permanent: true, direction: "top", offset: [0, -10] });
  }

  function choose({ lat: row, lng: column }) {
    clearHighlight();
    state.cell = cellAt(row, column);
    if (state.cell >= 0) {
      outlineCell(outline, state.cell);
      return describe();
    }
    outline.clearLayers();
    byId("reading").replaceChildren(el("h3", {}, "Outside the study"));
    byId("details").replaceChildren();
  }

  const clearHighlight = drawTables(map, choose);
  const onChange = (id, act) => byId(id).addEventListener("change", () => act(byId(id).selectedIndex));
  const named = (name) => DATA.layers.find((layer) => layer.name === name) ?? DATA.layers[0];
  onChange("group", (n) => {
    const layers = [...GROUPS.values()][n];
    show(layers.find((layer) => layer.label === state.layer.label) ?? layers[0]);
  });
  onChange("layer", (n) => show(GROUPS.get(state.layer.group)[n]));
  onChange("band", (n) => show(state.layer, n));
  map.on("click", (event) => choose(event.latlng));
  for (const type of ["keyup", "pointerdown"]) {
    byId("map").addEventListener(type, () => byId("map").classList.toggle("keyed", type === "keyup"));
  }
  byId("map").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === byId("map")) choose(map.getCenter());
  });
  for (const link of document.querySelectorAll("[data-layer]")) {
    link.addEventListener("click", () => show(named(link.dataset.layer)));
  }
  show(named(DATA.first));
  window.reportMap = map;
  byId("status").hidden = true;
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((page) => (page.open = true)));
unpackAll().then(start);
