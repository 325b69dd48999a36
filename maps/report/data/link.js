// The layer, the view and the chosen places, kept after the # of the page's address.
"use strict";

// Rounding down keeps a point in its cell.
const pointText = (point) => point.map((value) => Math.floor(value * 1e5) / 1e5).join("_");
const placeText = (place) => (place.point ? pointText(place.point) : place.marks[0].id);

function numbersIn(text, count) {
  const numbers = (text ?? "").split("_").map(parseFloat);
  return numbers.length === count && numbers.every((value) => Math.abs(value) < 1e8) ? numbers : null;
}

function placeFrom(text) {
  const [point, mark] = [numbersIn(text, 2), markNamed(text)];
  return mark ? placeOf(mark) : point && placeAt(point);
}

function fragmentOf({ map, state: { layer, panel, place, held } }) {
  const { lat: row, lng: column } = map.getCenter();
  const keys = { layer: layer.name, band: panel + 1, view: `${pointText([row, column])}_${map.getZoom()}` };
  return `#${new URLSearchParams({ ...keys, ...(place && { at: placeText(place) }), ...(held && { against: placeText(held) }) })}`;
}

// What a link gets wrong is passed over, but a missing layer is said: another must not pass for it.
function restore(viewer) {
  const keys = new URLSearchParams(location.hash.slice(1));
  if (!keys.has("layer")) return;
  const layer = DATA.layers.find((each) => each.name === keys.get("layer"));
  const [panel, view] = [keys.get("band") - 1, numbersIn(keys.get("view"), 3)];
  if (view) viewer.map.setView(view.slice(0, 2), view[2], { animate: false });
  const places = { place: placeFrom(keys.get("at")), held: placeFrom(keys.get("against")) };
  viewer.update({ ...(layer && { layer, panel: layer.panels[panel] ? panel : 0 }), ...places });
  fill("reply", !layer && "This report does not have the link's layer, so another is shown.");
  viewer.reveal();
}

async function copyLink(viewer) {
  byId("link").value = location.href.split("#")[0] + fragmentOf(viewer);
  byId("copy").hidden = false;
  try {
    await navigator.clipboard.writeText(byId("link").value);
    fill("reply", "The link is copied.");
  } catch {
    byId("link").focus();
    byId("link").select();
    fill("reply", "This browser does not let the page copy. Copy the link from here.");
  }
}

function enableLinks(viewer) {
  let timer;
  restore(viewer);
  addEventListener("hashchange", () => (clearTimeout(timer), restore(viewer)));
  byId("share").addEventListener("click", () => copyLink(viewer));
  viewer.map.on("moveend choice", () => {
    byId("link").value = location.href.split("#")[0] + fragmentOf(viewer);
    clearTimeout(timer);
    timer = setTimeout(() => history.replaceState(null, "", fragmentOf(viewer)), 300);
  });
}
