// Finds a town, a site, a zone, a station or a coordinate.
"use strict";

const MOST_MATCHES = 6;
const ANGLE = String.raw`([-+]?\d+(?:\.\d+)?)\s*°?\s*(?:(\d+(?:\.\d+)?)\s*['′]\s*)?(?:(\d+(?:\.\d+)?)\s*(?:"|′′|'')\s*)?([nsew])?`;
const COORDINATE = new RegExp(String.raw`^${ANGLE}(?:\s*[,;]\s*|\s+|(?<=[nsew]))${ANGLE}$`);

// Gives [longitude, latitude], or null for text that is no coordinate. Without letters the latitude is first.
function readCoordinate(text) {
  const found = COORDINATE.exec(text);
  if (!found) return null;
  const angles = [found.slice(1, 5), found.slice(5, 9)].map(([degrees, minutes = 0, seconds = 0, side = ""]) => {
    const size = Math.abs(degrees) + minutes / 60 + seconds / 3600;
    return { value: degrees[0] === "-" || /[sw]/.test(side) ? -size : size, side };
  });
  const [lat, lon] = /[ew]/.test(angles[0].side) || /[ns]/.test(angles[1].side) ? angles.reverse() : angles;
  return /[ew]/.test(lat.side) || /[ns]/.test(lon.side) ? null : [lon.value, lat.value];
}

// Whole names come first, then those that begin with the text. Among equals, the larger town is first.
function matches(text) {
  const at = (point) => () => placeAt(point);
  const known = [
    ...DATA.base.towns.map(([name, country, ...point]) => [name, country ? `${name}, ${country}` : name, at(point)]),
    ...MARKS.filter(isDrawn).map((mark) => [mark.name.split(": ").at(-1), mark.name, () => placeOf(mark)]),
    ...DATA.stations.filter((each) => each.point).map(({ name, point }) => [name, `Station ${name}`, at(point)]),
  ];
  const found = known.filter(([, label]) => folded(label).includes(text));
  const rank = ([name]) => (folded(name) === text ? 0 : folded(name).startsWith(text) ? 1 : 2);
  return found.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_MATCHES).map(([, label, place]) => ({ label, place }));
}

function findCoordinate(viewer, [lon, lat]) {
  const possible = Math.abs(lat) <= 90 && Math.abs(lon) <= 360;
  const place = possible ? placeAt(locate(lon, lat)) : null;
  viewer.go(place);
  if (!place) return ["Give the latitude first, from −90 to 90, and then the longitude."];
  return [place.cell < 0 ? `${inDegrees([lon, lat])} is outside the study. The latitude comes first.` : `Found ${inDegrees([lon, lat])}.`];
}

function findName(viewer, text) {
  const [first, ...others] = matches(text);
  viewer.go(first?.place() ?? null);
  if (!first) return ["Nothing on this map has that name. Most small towns are not listed: try a coordinate, such as −1.28, 36.82."];
  const offered = others.length ? [first, ...others] : [];
  return [offered.length ? "Found several:" : `Found ${first.label}.`, ...offered.map(({ label, place }) => button(label, () => viewer.go(place())))];
}

function enableFind(viewer) {
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    const text = folded(byId("query").value);
    const coordinate = readCoordinate(text);
    fill("reply", ...(coordinate ? findCoordinate(viewer, coordinate) : text ? findName(viewer, text) : []));
  });
}
