// A mark is a row of a table with its shape. A place is all that is known of a point, or a mark alone.
"use strict";

const MARKS = DATA.tables.flatMap((table) =>
  table.rows.map((values, n) => {
    const field = (name) => values[table.columns.findIndex((column) => column.field === name)];
    const label = table.prefix + (field("rank") ?? field("zone") ?? n + 1);
    const own = field("name") ?? field("source");
    const kind = { sites: "Site", zones: "Zone" }[table.name] ?? table.title;
    const name = own && own !== `${kind} ${label}` ? `${kind} ${label}: ${own}` : `${kind} ${label}`;
    const page = table.name === "sites" ? byId(`site-${n + 1}`) : null;
    return { id: `${table.name}-${n + 1}`, table, values, label, name, page, ...table.shapes[n] };
  }),
);

const markNamed = (id) => MARKS.find((mark) => mark.id === id);
const isDrawn = (mark) => Boolean(mark.point || mark.rings?.length);

function placeAt(anywhere) {
  const point = wrapped(anywhere);
  const here = (other) => other && Math.hypot(other[0] - point[0], other[1] - point[1]) < 1e-4;
  const pins = MARKS.filter((mark) => here(mark.point));
  const zones = MARKS.filter((mark) => mark.rings && encloses(mark.rings, point));
  const station = DATA.stations.findIndex((each) => here(each.point));
  const town = DATA.base.towns.find((each) => here(each.slice(2)));
  const name = pins.map((pin) => pin.name).join("; ") || DATA.stations[station]?.name || town?.[0];
  return { point, cell: cellAt(...point), station, name, marks: [...pins, ...zones] };
}

const placeOf = (mark) => (mark.point ? placeAt(mark.point) : { cell: -1, station: -1, name: mark.name, marks: [mark] });

const headingOf = ({ heading, units }) => (units ? `${heading} (${units})` : heading);
const scaled = (value, { units }) => (typeof value === "number" && units === "%" ? 100 * value : value);

function fieldText(value, column) {
  if (typeof value !== "number") return value || "–";
  const shown = scaled(value, column);
  if (column.decimals !== null) return shown.toFixed(column.decimals).replace("-", "−");
  return Math.abs(shown) < 1e-9 ? "0" : number(shown);
}
