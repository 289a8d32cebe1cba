// The page of a saved map: one panel at a time, with its legend and its worst places.
"use strict";

function spotsIn(packed) {
  const flat = packed ? unpack(packed) : [];
  return Array.from({ length: flat.length / 2 }, (_, at) => ({ point: [flat[2 * at], flat[2 * at + 1]] }));
}

/** Return a layer as an overlay, with the value of each line or on each place. */
function overlayOf({ lines, points, junctions, values, ...style }) {
  const amounts = values ? unpack(values) : [];
  if (lines) {
    const overlay = { ...style, lines: unpack(lines), valueByLine: new Map() };
    // Both ways of a street are one line, which shows the larger value.
    overlay.lines.forEach((line, at) => {
      if (!(overlay.valueByLine.get(line) >= amounts[at])) overlay.valueByLine.set(line, amounts[at]);
    });
    return overlay;
  }
  const nearest = junctions ? unpack(junctions) : [];
  const places = spotsIn(points).map((spot, at) => ({ ...spot, junction: nearest[at], value: amounts[at], style }));
  return { ...style, places, isNamed: Boolean(junctions) };
}

class MapFile {
  map = new NetworkMap(new Network(DATA.network));
  #tags = L.layerGroup().addTo(this.map.leaflet);

  constructor() {
    const chooser = byId("panel");
    chooser.append(...DATA.panels.map(({ title }) => element("option", {}, title)));
    chooser.hidden = DATA.panels.length < 2;
    chooser.onchange = () => this.#show(DATA.panels[chooser.selectedIndex]);
    byId("notes").append(...DATA.notes.map((text) => element("p", {}, text)));
    this.#show(DATA.panels[0]);
    this.map.fit(spotsIn(DATA.panels[0].focus));
    this.map.whenDrawn(() => (document.body.ariaBusy = "false"));
  }

  #show({ title, subtitle, measure, layers, captions, worst }) {
    const { map } = this;
    document.querySelector("h1").textContent = title;
    byId("subtitle").textContent = subtitle;
    const overlays = layers.map(overlayOf);
    const fromTheTop = [...overlays].reverse();
    map.overlay(overlays, [...(measure ? [measure] : []), ...fromTheTop]);
    const marks = fromTheTop.flatMap(({ isNamed, places }) => (isNamed ? places : []));
    map.pick = (point) => map.markNear(point, marks) ?? map.placeNear(point);
    map.findingsAt = (place) => {
      const style = place.style ?? fromTheTop.find(({ valueByLine, lines }) => lines && valueByLine.has(place.line));
      const value = place.style ? place.value : style?.valueByLine.get(place.line);
      if (!Number.isFinite(value)) return style?.label ? [["shown as", style.label]] : [];
      return [[measure, value.toLocaleString("en", { maximumSignificantDigits: 7 })]];
    };

    this.#tags.clearLayers();
    spotsIn(captions.points).forEach((spot, at) => this.#tag(spot, captions.texts[at].filter(Boolean).join(": ")));
    const rows = spotsIn(worst.points).map((spot, at) => {
      const [text, detail] = worst.texts[at];
      this.#tag(spot, `${at + 1}`, -at);
      const show = { className: "place", title: "Show on the map", onclick: () => map.goTo(spot) };
      return element("li", {}, element("button", show, `${at + 1}. ${text}`), element("data", {}, detail));
    });
    byId("worst").replaceChildren(...rows);
  }

  #tag({ point: [x, y] }, text, rank = 0) {
    if (Number.isNaN(x)) return;
    const icon = L.divIcon({ className: "tag", html: element("span", {}, text), iconSize: [0, 0] });
    L.marker([y, x], { icon, interactive: false, keyboard: false, zIndexOffset: 100 * rank }).addTo(this.#tags);
  }
}

const mapFile = new MapFile();
