// Tables that sort, filter and download. A row leads to its place on the map.
"use strict";

const isNumeric = (table, n) => table.rows.some((row) => typeof row[n] === "number");
const collator = new Intl.Collator("en", { numeric: true });

function tableRow(mark, kinds, visit) {
  const show = isDrawn(mark) && button("Map", (from) => visit(mark, from), { "aria-label": `Map: ${mark.name}` });
  const page = mark.page && el("a", { href: `#${mark.page.id}`, "aria-label": `Plant: ${mark.name}` }, "Plant");
  const texts = mark.values.map((value, n) => fieldText(value, mark.table.columns[n]));
  mark.words = folded(texts.join("\n"));
  return el("tr", {}, el("td", {}, show, page), ...texts.map((text, n) => el("td", { class: kinds[n] + (text.length > 22 ? " long" : "") }, text)));
}

// Rows without a value come last, whichever way the others go.
function byColumn(n, sign) {
  const missing = (value) => value === null || value === "";
  return (...rows) => {
    const [a, b] = rows.map((row) => (row.keys ?? row.values)[n]);
    if (missing(a) || missing(b)) return missing(a) - missing(b);
    return sign * (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b));
  };
}

function sortingHeads(table, kinds, sort) {
  const heads = table.columns.map((column, n) => {
    const turn = () => {
      const rising = heads[n].getAttribute("aria-sort") !== "ascending";
      heads.forEach((head) => head.removeAttribute("aria-sort"));
      heads[n].setAttribute("aria-sort", rising ? "ascending" : "descending");
      sort(byColumn(n, rising ? 1 : -1));
    };
    return el("th", { scope: "col", class: kinds[n], "data-heading": headingOf(column) }, button(headingOf(column), turn));
  });
  return heads;
}

// Gives a table's heads and body, and its tools. Each item has its `values`, its `row` and its `words`.
function interactive(table, items, kinds) {
  const [body, filter] = [el("tbody"), el("input", { type: "search" })];
  const count = el("span", { class: "quiet", role: "status" });
  const kept = () => items.filter((item) => item.words.includes(folded(filter.value)));
  const draw = () => {
    body.replaceChildren(...kept().map((item) => item.row));
    count.textContent = `${body.children.length} of ${items.length} rows`;
  };
  filter.addEventListener("input", draw);
  draw();
  const heads = sortingHeads(table, kinds, (order) => (items.sort(order), draw()));
  const download = button("Download CSV", () => downloadCsv(table, kept()));
  return { heads, body, download, count, filter: el("label", {}, `Filter the ${table.title.toLowerCase()}`, filter) };
}

function tableSection(table, visit) {
  const marks = MARKS.filter((mark) => mark.table === table);
  const kinds = table.columns.map((_, n) => (isNumeric(table, n) ? "number" : "text"));
  for (const mark of marks) mark.row = tableRow(mark, kinds, visit);
  const { heads, body, filter, download, count } = interactive(table, marks, kinds);
  const head = el("thead", {}, el("tr", {}, el("th", { scope: "col" }, "Show"), ...heads));
  const scroller = { class: "card scroller", tabindex: 0, role: "region", "aria-label": table.title };
  return el(
    "section",
    { id: `table-${table.name}` },
    el("h2", {}, table.title),
    el("div", { class: "tools" }, filter, download, count),
    el("div", scroller, el("table", {}, head, body)),
    el("p", { class: "quiet" }, table.caption),
  );
}

function drawTables(visit) {
  fill("tables", ...DATA.tables.map((table) => tableSection(table, visit)));
  for (const mark of MARKS.filter((each) => each.page && isDrawn(each))) {
    mark.page.querySelector("summary").after(button("Show on the map", (from) => visit(mark, from)));
  }
}
