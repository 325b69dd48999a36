// The map. Its coordinates are the grid's rows and columns, in place of latitude and longitude.
"use strict";

const CHOSEN = "#c2185b";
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
    minZoom: 0,
    maxZoom: Math.max(3, Math.ceil(Math.log2(80 / fit))),
    maxBounds: L.latLngBounds([0, 0], [rows, columns]).pad(0.6),
    attributionControl: false,
    scrollWheelZoom: false,
    fadeAnimation: false,
    preferCanvas: true,
    keyboardPanDelta: 24,
  });
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  drawOutlines(map);
  drawTowns(map);
  return map;
}

function drawOutlines(map) {
  map.createPane("land").style.zIndex = 150;
  const land = { pane: "land", stroke: false, fillColor: "#ece9e2", fillOpacity: 1, interactive: false };
  if (DATA.base.land.length) L.polygon(DATA.base.land, land).addTo(map);
  for (const [name, style] of Object.entries(LINES)) {
    const halo = { color: "#fff", weight: style.weight + 1.4, opacity: 0.4 };
    for (const each of style.halo ? [halo, style] : [style]) {
      L.polyline(DATA.base.lines[name] ?? [], { ...each, interactive: false }).addTo(map);
    }
  }
}

// The largest towns in view whose names have room.
function drawTowns(map) {
  const names = L.layerGroup().addTo(map);
  const draw = () => {
    const [view, taken] = [map.getBounds(), []];
    names.clearLayers();
    for (const [name, row, column] of DATA.base.towns) {
      if (taken.length >= map.getSize().x / 45) break;
      if (!view.contains([row, column])) continue;
      const at = map.latLngToContainerPoint([row, column]);
      const room = L.bounds(at.subtract([14, 18]), at.add([22 + 6 * name.length, 18]));
      if (room.max.x > map.getSize().x + 10 || taken.some((other) => other.intersects(room))) continue;
      taken.push(room);
      const icon = L.divIcon({ html: el("span", {}, name), className: "town", iconSize: [6, 12] });
      L.marker([row, column], { icon, interactive: false, keyboard: false, zIndexOffset: -2000 }).addTo(names);
    }
  };
  map.on("moveend", draw);
  draw();
}

// Stations in the colours of their own values, and the places of single series.
function drawStations(group, layer, panel) {
  const dot = ({ name, point }, style) =>
    point && L.circleMarker(point, { radius: 4.5, weight: 1, ...style }).bindTooltip(el("span", {}, name)).addTo(group);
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

function outlineCell(group, cell) {
  const { rows, columns } = DATA.kept;
  const [row, column] = [rows[Math.floor(cell / columns.length)], columns[cell % columns.length]];
  group.clearLayers();
  for (const [color, weight] of [["#fff", 5], [CHOSEN, 2.5]]) {
    L.rectangle([[row, column], [row + 1, column + 1]], { color, weight, fill: false, interactive: false }).addTo(group);
  }
}
