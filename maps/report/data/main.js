// Ties the page's controls and links to the viewer.
"use strict";

const layerNamed = (name) => DATA.layers.find((layer) => layer.name === name);

function enablePickers(viewer) {
  const onChange = (id, act) => byId(id).addEventListener("change", () => viewer.update(act(byId(id).selectedIndex)));
  onChange("group", (n) => {
    const layers = [...GROUPS.values()][n];
    return { layer: layers.find((layer) => layer.label === viewer.state.layer.label) ?? layers[0], panel: 0 };
  });
  onChange("layer", (n) => ({ layer: GROUPS.get(viewer.state.layer.group)[n], panel: 0 }));
  onChange("band", (panel) => ({ panel }));
}

function enableMap(viewer) {
  const [{ map, state }, box] = [viewer, byId("map")];
  const dots = () => [...(state.layer.stations ? DATA.stations.map((each) => each.point) : []), ...viewer.towns()];
  map.on("click", (event) => viewer.update({ place: placeAt(snapped(map, event, dots())) }));
  for (const type of ["keyup", "pointerdown"]) {
    box.addEventListener(type, () => box.classList.toggle("keyed", type === "keyup"));
  }
  box.addEventListener("keydown", (event) => {
    const { lat: row, lng: column } = map.getCenter();
    if (event.key === "Enter" && event.target === box) viewer.update({ place: placeAt([row, column]) });
  });
}

function enablePanel(viewer) {
  byId("compare").addEventListener("click", () => {
    const { place, held } = viewer.state;
    viewer.update(held ? { held: null, place: place ?? held } : { held: place, place: null });
  });
  byId("back").addEventListener("click", () => (viewer.from.isConnected ? viewer.from.focus() : jumpTo(byId("tables"))));
}

// A link about another place, or about none, must not leave the last one's values in the panel.
function followToMap(viewer, link) {
  const { layer, site, place } = link.dataset;
  if (layerNamed(layer)) viewer.update({ layer: layerNamed(layer), panel: 0 });
  const mark = markNamed(`sites-${site}`);
  viewer.go(mark ? placeOf(mark) : place ? placeAt(locate(...place.split(",").map(Number))) : null);
  if (!mark && !place) viewer.map.setView([DATA.grid.rows / 2, DATA.grid.columns / 2], 0, { animate: false });
  viewer.reveal(link);
}

// The focus goes with the eye, and a folded page opens.
function jumpTo(target) {
  const summary = target.querySelector(":scope > summary");
  if (summary) target.open = true;
  else target.tabIndex = -1;
  target.scrollIntoView();
  (summary ?? target).focus({ preventScroll: true });
}

function enableAnchors(viewer) {
  for (const link of document.querySelectorAll("nav a")) link.hidden = !byId(link.hash.slice(1)).children.length;
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    const target = link && byId(link.hash.slice(1));
    if (!target) return;
    if ("layer" in link.dataset) {
      event.preventDefault();
      followToMap(viewer, link);
    } else setTimeout(jumpTo, 0, target);
  });
}

function unfoldForPrint() {
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    folded.forEach((page) => (page.open = true));
  });
  addEventListener("afterprint", () => folded.forEach((page) => (page.open = false)));
}

function start() {
  byId("status").hidden = true;
  const viewer = new Viewer();
  drawTables((mark, from) => (viewer.go(placeOf(mark)), viewer.reveal(from)));
  document.querySelectorAll(".sheet").forEach(enableSheet);
  drawMarks(viewer.map, (place) => viewer.update({ place }));
  viewer.update({ layer: layerNamed(DATA.first) ?? DATA.layers[0] });
  for (const enable of [enablePickers, enableMap, enablePanel, enableAnchors, enableFind, enableLinks]) enable(viewer);
  window.reportMap = viewer.map;
}

unfoldForPrint();
unpackAll().then(start);
