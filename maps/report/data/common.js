// The report's data, and helpers. Text reaches the page only as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const CELLS = DATA.kept.rows.length * DATA.kept.columns.length;
const GROUPS = new Map();
for (const layer of DATA.layers) GROUPS.set(layer.group, [...(GROUPS.get(layer.group) ?? []), layer]);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

const el = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const button = (text, act, attributes = {}) => {
  const node = el("button", { type: "button", ...attributes }, text);
  node.addEventListener("click", () => act(node));
  return node;
};
const fill = (id, ...children) => byId(id).replaceChildren(...children.filter(Boolean));
const swatch = (background, text) =>
  el("span", {}, el("i", { class: "swatch", style: `background: ${background}` }), text);

// The inverse of `pack` in cells.py.
async function unpack(text, Type) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let n = 0; n < packed.length; n++) packed[n] = binary.charCodeAt(n);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const bytes = new Uint8Array(planes.length);
  const count = planes.length / 4;
  for (let plane = 0; plane < 4; plane++) {
    for (let n = 0; n < count; n++) bytes[4 * n + plane] = planes[plane * count + n];
  }
  return new Type(bytes.buffer);
}

function unpackAll() {
  const replace = async (owner, key, Type) => (owner[key] &&= await unpack(owner[key], Type));
  const types = { values: Float32Array, hatch: Float32Array, colours: Uint32Array, stations: Uint8Array, own: Float32Array };
  return Promise.all([
    replace(DATA, "places", Float32Array),
    ...DATA.cycles.map((cycle) => replace(cycle, "values", Float32Array)),
    ...DATA.layers.flatMap((layer) => Object.entries(types).map(([key, Type]) => replace(layer, key, Type))),
  ]);
}

function number(value, digits = 4) {
  const rounded = Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return String(rounded).replace("-", "−");
}

// Text as it is searched: in lower case, without accents.
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").replaceAll("−", "-").toLowerCase().trim();
