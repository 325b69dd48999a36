// The small tables of the sections are written as text. They too sort and download, and long ones filter.
"use strict";

const FEWEST_TO_FILTER = 13;

// A cell sorts by the number that it begins with, and is downloaded as a number if it holds nothing else.
function readCell({ className, textContent: text }) {
  const plain = text.replaceAll(",", "").replace("−", "-");
  if (className !== "number") return { value: text, key: text };
  const key = parseFloat(plain);
  if (Number.isNaN(key)) return { value: text, key: text === "–" ? null : text };
  return { value: Number.isFinite(Number(plain)) ? key : text, key };
}

function sheetItem(row) {
  const cells = [...row.cells].map(readCell);
  const words = folded([...row.cells].map((cell) => cell.textContent).join("\n"));
  return { row, words, values: cells.map(({ value }) => value), keys: cells.map(({ key }) => key) };
}

function enableSheet(sheet) {
  const { tHead: { rows: [top] }, tBodies: [written] } = sheet.querySelector("table");
  const heading = sheet.closest(".annex").querySelector("h2, h3").textContent.split(":")[0];
  const columns = [...top.cells].map((cell) => ({ heading: cell.textContent }));
  const table = { name: folded(heading).replace(/[^a-z0-9]+/g, "_"), title: "rows", columns };
  const items = [...written.rows].map(sheetItem);
  const { heads, body, filter, download, count } = interactive(table, items, [...top.cells].map((cell) => cell.className));
  top.replaceChildren(...heads);
  written.replaceWith(body);
  const long = items.length >= FEWEST_TO_FILTER;
  sheet[long ? "before" : "after"](el("div", { class: "tools" }, long && filter, download, long && count));
}
