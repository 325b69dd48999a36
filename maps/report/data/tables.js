// Tables of sites and zones. A row leads to its place on the map, and a marker to its row.
"use strict";

function tableRow(table, values, n) {
  const text = (value, column) =>
    typeof value === "number" ? number(value, /^(lon|lat)/.test(table.columns[column]) ? 7 : 4) : (value ?? "–");
  const cells = values.map((value, column) =>
    el("td", typeof value === "number" ? { class: "number" } : {}, text(value, column)),
  );
  const button = el("button", { "aria-label": `Show row ${n + 1} of ${table.name} on the map` }, "Show");
  return el("tr", {}, el("td", {}, button), ...cells);
}

function tableSection(table, rows) {
  const numeric = (column) => table.rows.some((row) => typeof row[column] === "number");
  const heads = table.columns.map((name, column) =>
    el("th", { scope: "col", class: numeric(column) ? "number" : "" }, name.replaceAll("_", " ")),
  );
  const body = el("table", {}, el("thead", {}, el("tr", {}, el("th", {}, "map"), ...heads)), el("tbody", {}, ...rows));
  return el(
    "section",
    { id: `table-${table.name}` },
    el("h2", {}, table.name[0].toUpperCase() + table.name.slice(1)),
    el("div", { class: "card scroller", tabindex: 0, role: "region", "aria-label": table.name }, body),
    el("p", { class: "quiet" }, table.caption),
  );
}

function tableShape(table, n) {
  const { point, outline } = table.shapes[n];
  const field = (name) => table.rows[n][table.columns.indexOf(name)];
  if (outline?.length) return L.polyline(outline, { color: "#4a1d6b", weight: 1.2, interactive: false });
  if (!point) return null;
  const label = String(table.columns.includes("rank") ? (field("rank") ?? "–") : n + 1);
  const icon = L.divIcon({ html: el("span", {}, label), className: `pin ${table.name}`, iconSize: [24, 24] });
  const title = `${table.name} ${label}: ${field("name") ?? field("town") ?? ""}`;
  return L.marker(point, { icon, title, zIndexOffset: table.name === "sites" ? 1000 - n : 0 });
}

// Returns a function that clears the highlight.
function drawTables(map, choose) {
  let clear = () => {};
  const highlight = (row, shape) => {
    const mark = (on) => {
      on ? row.setAttribute("aria-current", "true") : row.removeAttribute("aria-current");
      shape.getElement()?.classList.toggle("chosen", on);
      shape.setStyle?.({ color: on ? CHOSEN : "#4a1d6b", weight: on ? 3.5 : 1.2 });
    };
    clear();
    if (shape.getLatLng) choose(shape.getLatLng());
    mark(true);
    clear = () => mark(false);
  };
  const link = (row, shape, group) => {
    const reveal = () => {
      highlight(row, shape);
      row.closest(".scroller").scrollTop = row.offsetTop - 80;
    };
    shape.addTo(group).on("click", reveal).on("keypress", (event) => event.originalEvent.key === "Enter" && reveal());
    row.addEventListener("click", () => {
      group.addTo(map);
      highlight(row, shape);
      if (shape.getLatLng) map.setView(shape.getLatLng(), Math.max(map.getZoom(), 1), { animate: false });
      else map.fitBounds(shape.getBounds(), { animate: false });
      byId("explore").scrollIntoView();
    });
  };
  for (const table of DATA.tables) {
    const group = L.layerGroup().addTo(map);
    const rows = table.rows.map((values, n) => tableRow(table, values, n));
    byId("tables").append(tableSection(table, rows));
    byId("switches").append(tableSwitch(map, group, table.name));
    rows.forEach((row, n) => {
      const shape = tableShape(table, n);
      shape ? link(row, shape, group) : row.querySelector("button").remove();
    });
  }
  return () => clear();
}

function tableSwitch(map, group, name) {
  const box = el("input", { type: "checkbox", checked: "" });
  box.addEventListener("change", () => (box.checked ? group.addTo(map) : group.remove()));
  group.on("add", () => (box.checked = true));
  return el("label", { class: "switch" }, box, ` Show ${name}`);
}
