// The map. Its coordinates are the grid's rows and columns, in place of latitude and longitude.
"use strict";

const CHOSEN = "#c2185b";
const HELD = "#00695c";
const HATCH = [0xff1e1e1e, 0xffffffff];
const LINES = {
  rivers: { color: "#5b8db8", weight: 0.6, opacity: 0.5 },
  states: { color: "#222", weight: 0.5, opacity: 0.45 },
  borders: { color: "#222", weight: 0.8, opacity: 0.7, halo: true },
  coast: { color: "#222", weight: 0.8, opacity: 0.9, halo: true },
  region: { color: "#000", weight: 1.3, opacity: 1, halo: true },
};

// Each pixel takes the colour of the cell that holds its centre.
const CellLayer = L.GridLayer.extend({
  show(layer, panel) {
    const slice = (values, n) => values && values.subarray(n * CELLS, (n + 1) * CELLS);
    this.colours = slice(layer.colours, panel);
    this.hatch = slice(layer.hatch, layer.panels[panel].band);
    this.redraw();
  },

  createTile(tile) {
    const density = Math.min(Math.ceil(devicePixelRatio), 2);
    const size = 256 * density;
    const canvas = el("canvas", { width: size, height: size });
    if (!this.colours) return canvas;
    const [first, last] = [0, 1].map((n) => this._map.unproject([256 * (tile.x + n), 256 * (tile.y + n)], tile.z));
    const image = new ImageData(size, size);
    const pixels = new Uint32Array(image.data.buffer);
    for (let y = 0; y < size; y++) {
      const row = first.lat + ((y + 0.5) / size) * (last.lat - first.lat);
      for (let x = 0; x < size; x++) {
        const cell = cellAt(row, first.lng + ((x + 0.5) / size) * (last.lng - first.lng));
        if (cell < 0) continue;
        const stripe = this.hatch?.[cell] && HATCH[Math.floor((x + y) / density) % 8];
        pixels[y * size + x] = stripe || this.colours[cell];
      }
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  },
});

// At zoom 0 the whole grid just fits, so that tiles are never stretched.
function makeMap(box) {
  const { rows, columns, aspect } = DATA.grid;
  const fit = 0.94 * Math.min((box.clientWidth || 600) / (columns * aspect), (box.clientHeight || 400) / rows);
  const map = L.map(box, {
    crs: L.extend({}, L.CRS.Simple, { transformation: new L.Transformation(fit * aspect, 0, fit, 0) }),
    center: [rows / 2, columns / 2],
    zoom: 0,
    minZoom: -1,
    maxZoom: Math.max(3, Math.ceil(Math.log2(80 / fit))),
    maxBounds: L.latLngBounds([0, 0], [rows, columns]).pad(DATA.grid.turn ? 1 : 0.6),
    attributionControl: false,
    scrollWheelZoom: false,
    fadeAnimation: false,
    preferCanvas: true,
    keyboardPanDelta: 24,
  });
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  if (DATA.grid.turn) map.on("moveend", () => followView(map));
  map.on("resize", () => fitForPrint(map));
  fitForPrint(map);
  drawOutlines(map);
  return map;
}

// A map of the whole world repeats, and each point is shown in the repeat that is in view.
function followView(map) {
  map.eachLayer((each) => each.getLatLng?.() && each.setLatLng(inView(map, each.getLatLng())));
}

function inView(map, point) {
  const [{ lat: row, lng: column }, { turn }] = [L.latLng(point), DATA.grid];
  return [row, turn ? column + turn * Math.round((map.getCenter().lng - column) / turn) : column];
}

function repeated(lines) {
  const { turn } = DATA.grid;
  const moved = (by) => lines.map((line) => line.map(([row, column]) => [row, column + by]));
  return turn ? [-turn, 0, turn].flatMap(moved) : lines;
}

// On paper the map keeps its pixels, and so its view, and shrinks to the page.
function fitForPrint(map) {
  const { x, y } = map.getSize();
  const sizes = { width: `${x}px`, height: `${y}px`, shrink: Math.min(1, 660 / x, 480 / y) };
  for (const [name, size] of Object.entries(sizes)) byId("frame").style.setProperty(`--${name}`, size);
}

function drawOutlines(map) {
  map.createPane("land").style.zIndex = 150;
  const land = { pane: "land", stroke: false, fillColor: "#ece9e2", fillOpacity: 1, interactive: false };
  if (DATA.base.land.length) L.polygon(repeated(DATA.base.land), land).addTo(map);
  for (const [name, style] of Object.entries(LINES)) {
    const halo = { color: "#fff", weight: style.weight + 1.4, opacity: 0.4 };
    for (const each of style.halo ? [halo, style] : [style]) {
      L.polyline(repeated(DATA.base.lines[name] ?? []), { ...each, interactive: false }).addTo(map);
    }
  }
}

// Names the town that was found, and the largest in view that have room. Returns a function that lists their points.
function drawTowns(map) {
  const names = L.layerGroup().addTo(map);
  let points = [];
  const draw = () => {
    const [size, taken] = [map.getSize(), []];
    names.clearLayers();
    points = [];
    const [row, column] = wrapped([map.getCenter().lat, map.getCenter().lng]);
    const found = DATA.base.towns.filter((town) => Math.hypot(town[2] - row, town[3] - column) < 1e-4);
    for (const [name, , ...point] of [...found, ...DATA.base.towns]) {
      if (taken.length >= size.x / 45) break;
      const at = map.latLngToContainerPoint(inView(map, point));
      const room = L.bounds(at.subtract([14, 18]), at.add([22 + 6 * name.length, 18]));
      if (at.x < 4 || at.y < 6 || at.y > size.y - 6 || room.max.x > size.x + 10) continue;
      if (taken.some((other) => other.intersects(room))) continue;
      taken.push(room);
      points.push(point);
      const icon = L.divIcon({ html: el("span", {}, name), className: "town", iconSize: [6, 6] });
      L.marker(inView(map, point), { icon, interactive: false, keyboard: false, zIndexOffset: -2000 }).addTo(names);
    }
  };
  map.on("moveend", draw);
  draw();
  return () => points;
}

// A dot may be wider than a cell, so a click on it means its own point and not the pixel under the pointer.
function snapped(map, { latlng, containerPoint }, dots) {
  const away = (point) => map.latLngToContainerPoint(inView(map, point)).distanceTo(containerPoint);
  const [nearest] = dots.filter((point) => point && away(point) <= 5.5).sort((a, b) => away(a) - away(b));
  return nearest ?? [latlng.lat, latlng.lng];
}

// Stations in the colours of their own values, and the places of single series.
function drawStations(map, group, layer, panel) {
  const dot = ({ name, point }, style) =>
    point && L.circleMarker(inView(map, point), { radius: 4.5, weight: 1, ...style }).bindTooltip(el("span", {}, name)).addTo(group);
  group.clearLayers();
  DATA.landmarks.forEach((each) => dot(each, { color: "#fff", fillColor: "#d7191c", fillOpacity: 1 }));
  if (!layer.stations) return;
  DATA.stations.forEach((station, n) => {
    const start = 4 * (panel * DATA.stations.length + n);
    const [red, green, blue, alpha] = layer.stations.subarray(start, start + 4);
    const fillColor = `rgb(${red} ${green} ${blue})`;
    dot(station, { color: "#000", fillColor, fillOpacity: alpha / 255, dashArray: alpha ? null : "2" });
  });
}

function outlineCell(group, cell, colour) {
  const [row, column] = cornerOf(cell);
  const ring = [[row, column], [row, column + 1], [row + 1, column + 1], [row + 1, column]];
  for (const [color, weight] of [["#fff", 5], [colour, 2.5]]) {
    L.polygon(repeated([ring]), { color, weight, fill: false, interactive: false }).addTo(group);
  }
}
