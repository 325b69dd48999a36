// The viewer holds what is chosen, and draws the map's layers, the pickers and the panel from that alone.
"use strict";

function offer(id, labels, chosen) {
  const select = byId(id);
  const same = select.length === labels.length && labels.every((label, n) => select[n].textContent === label);
  if (!same) select.replaceChildren(...labels.map((label) => new Option(label)));
  select.selectedIndex = chosen;
}

class Viewer {
  state = { layer: null, panel: 0, place: null, held: null };
  map = makeMap(byId("map"));
  cells = new CellLayer().addTo(this.map);
  stations = L.layerGroup().addTo(this.map);
  outlines = L.layerGroup().addTo(this.map);
  towns = drawTowns(this.map);

  update(change) {
    Object.assign(this.state, change);
    if ("layer" in change || "panel" in change) this.drawLayer();
    drawPanel(this.state);
    this.drawPlaces();
    this.map.fire("choice");
  }

  // Chooses a place, or none, and brings it into view.
  go(place) {
    const { map } = this;
    for (const mark of place?.marks ?? []) if (mark.point || !place.point) mark.table.group.addTo(map);
    if (place?.cell >= 0) map.setView(place.point, Math.max(map.getZoom(), Math.ceil(map.getMaxZoom() / 3)), { animate: false });
    else if (place && !place.point) map.fitBounds(place.marks[0].rings.flat(), { animate: false });
    this.update({ place });
  }

  // Scrolls to the map and gives it the focus, which "Back to the list" returns.
  reveal(from) {
    this.from = from;
    byId("back").hidden = !from;
    byId("frame").scrollIntoView();
    byId("map").focus({ preventScroll: true });
  }

  drawLayer() {
    const { layer, panel } = this.state;
    const [groups, siblings] = [[...GROUPS.keys()], GROUPS.get(layer.group)];
    offer("group", groups, groups.indexOf(layer.group));
    offer("layer", siblings.map((each) => each.label), siblings.indexOf(layer));
    offer("band", layer.panels.map((each) => each.name), panel);
    byId("bands").hidden = layer.panels.length < 2;
    this.cells.show(layer, panel);
    drawStations(this.map, this.stations, layer, panel);
    drawLegend(layer);
  }

  // The value is repeated on the map, since on a phone the panel is out of sight.
  drawPlaces() {
    const { layer, panel, place, held } = this.state;
    this.outlines.clearLayers();
    for (const [each, colour, letter] of [[held, HELD, "A: "], [place, CHOSEN, held ? "B: " : ""]]) {
      if (!(each?.cell >= 0)) continue;
      outlineCell(this.outlines, each.cell, colour);
      const text = el("b", {}, letter + headline(layer, layer.panels[panel].band, each));
      const label = L.tooltip({ permanent: true, direction: "top", offset: [0, -12] }).setContent(text);
      label.setLatLng(inView(this.map, each.point)).addTo(this.outlines);
    }
    highlight([held, place].flatMap((each) => each?.marks ?? []));
  }
}
