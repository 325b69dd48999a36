// From degrees to points of the map, which are [row, column], and from those to cells.
"use strict";

const RADIANS = Math.PI / 180;
const modulo = (value, by) => ((value % by) + by) % by;
const wrapped = ([row, column]) => [row, DATA.grid.turn ? modulo(column, DATA.grid.turn) : column];

// The index of the kept cell that stands for a point of the map, or -1 off the grid.
function cellAt(row, column) {
  if (DATA.grid.turn) column = modulo(column, DATA.grid.turn);
  if (!(row >= 0 && row < DATA.grid.rows && column >= 0 && column < DATA.grid.columns)) return -1;
  const { stride, columns } = DATA.kept;
  return Math.floor(row / stride) * columns.length + Math.floor(column / stride);
}

const keptIndices = (cell) => [Math.floor(cell / DATA.kept.columns.length), cell % DATA.kept.columns.length];

function cornerOf(cell) {
  const [i, j] = keptIndices(cell);
  return [DATA.kept.rows[i], DATA.kept.columns[j]];
}

// The longitude and latitude of a kept cell's centre. There is one more row and column than is kept.
function centreOf(i, j) {
  const n = i * (DATA.kept.columns.length + 1) + j;
  return [DATA.places[n], DATA.places[DATA.places.length / 2 + n]];
}

function inDegrees([lon, lat]) {
  const part = (value, sides) => `${Math.abs(value).toFixed(3)}°${sides[Number(value < 0)]}`;
  return `${part(lat, "NS")} ${part(lon, "EW")}`;
}

function onSphere([lon, lat]) {
  const radius = Math.cos(lat * RADIANS);
  return [radius * Math.cos(lon * RADIANS), radius * Math.sin(lon * RADIANS), Math.sin(lat * RADIANS)];
}

const minus = (a, b) => a.map((value, n) => value - b[n]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const kilometres = (a, b) => 2 * 6371 * Math.asin(Math.hypot(...minus(onSphere(a), onSphere(b))) / 2);

// The point of the map at a longitude and latitude. It may lie off the grid.
function locate(lon, lat) {
  if (!DATA.grid.degrees) return locateProjected([lon, lat]);
  const [west, north, dx, dy] = DATA.grid.degrees;
  return [(north - lat) / dy, modulo(lon - west, 360) / dx];
}

// The page has no projections, so it steps from the nearest centre along the lines to the next two.
function locateProjected(place) {
  const target = onSphere(place);
  let [nearest, most] = [0, -Infinity];
  for (let cell = 0; cell < CELLS; cell++) {
    const closeness = dot(target, onSphere(centreOf(...keptIndices(cell))));
    if (closeness > most) [nearest, most] = [cell, closeness];
  }
  const [i, j] = keptIndices(nearest);
  const origin = onSphere(centreOf(i, j));
  const [down, across, to] = [centreOf(i + 1, j), centreOf(i, j + 1), place].map((each) => minus(onSphere(each), origin));
  const along = (u, v) => (dot(to, u) * dot(v, v) - dot(to, v) * dot(u, v)) / (dot(u, u) * dot(v, v) - dot(u, v) ** 2);
  if (!(dot(to, to) <= 4 * (dot(down, down) + dot(across, across)) * DATA.kept.stride ** 2)) return [-1, -1];
  const step = (kept, n) => (kept[n + 1] ?? kept[n] + 1) - kept[n];
  const { rows, columns } = DATA.kept;
  return [rows[i] + 0.5 + along(down, across) * step(rows, i), columns[j] + 0.5 + along(across, down) * step(columns, j)];
}

// Whether some rings hold a point, by the even-odd rule.
function encloses(rings, [row, column]) {
  let inside = false;
  for (const ring of rings) {
    for (let n = 1; n < ring.length; n++) {
      const [[r0, c0], [r1, c1]] = [ring[n - 1], ring[n]];
      if (r0 > row !== r1 > row && column < c0 + ((row - r0) / (r1 - r0)) * (c1 - c0)) inside = !inside;
    }
  }
  return inside;
}
