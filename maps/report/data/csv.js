// A table as a CSV file that a spreadsheet opens safely, by the rules of the run's own CSV files.
"use strict";

function csvField(value) {
  if (typeof value === "number") return String(Number(value.toPrecision(12)));
  const text = value ?? "";
  const formula = /^[\t\r]|^[\s\x1c-\x1f\x85]*[=+\-@]/.test(text);
  return `"${formula ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

function downloadCsv(table, marks) {
  const rows = marks.map((mark) => mark.values.map((value, n) => scaled(value, table.columns[n])));
  const lines = [table.columns.map(headingOf), ...rows].map((row) => `${row.map(csvField).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  el("a", { href, download: `${table.name}_table.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
