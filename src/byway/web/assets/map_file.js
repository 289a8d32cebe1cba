// The page of a saved map: one panel at a time, with its legend and its worst places.
"use strict";

const STREET = { colour: "#c3c7cc", width: 1.2 };

/** Return a layer as an overlay, with the value of each line or on each place. */
function overlayOf({ lines, shapes, points, junctions, values, ...style }) {
  const amounts = values ? unpack(values) : [];
  if (lines) {
    const overlay = { ...style, lines: unpack(lines), valueByLine: new Map() };
    if (shapes) overlay.shapes = shapesIn(shapes);
    // Both ways of a street are one line, which shows the larger value.
    overlay.lines.forEach((line, at) => {
      if (!(overlay.valueByLine.get(line) >= amounts[at]))
        overlay.valueByLine.set(line, amounts[at]);
    });
    return overlay;
  }
  const nearest = junctions ? unpack(junctions) : [];
  const places = spotsIn(points).map((spot, at) => ({
    ...spot,
    junction: nearest[at],
    value: amounts[at],
    style,
  }));
  return { ...style, places, isNamed: Boolean(junctions) };
}

/** Return a plan's curve as a small chart, with its caption. */
function chartOf({ x, shares, title, x_title: across, ceiling, ceiling_title: limit }) {
  const canvas = element("canvas", { width: 560, height: 240, role: "img", ariaLabel: title });
  const [context, end] = [canvas.getContext("2d"), x.at(-1)];
  const draw = (path, style) => {
    const points = path.flatMap(([spent, share]) => [4 + (552 * spent) / end, 236 - 232 * share]);
    const frame = { left: 0, top: 0, scale: 1, density: 2 };
    strokeLines(context, { points, offsets: [0, path.length] }, [0], frame, style);
  };
  const steps = x.flatMap((spent, at) => [[spent, shares[at - 1] ?? 0], [spent, shares[at]]]);
  draw([[0, 1], [0, 0], [end, 0]], STREET);
  draw([[0, ceiling], [end, ceiling]], { colour: DATA.colours.cutOff, width: 1, dashed: true });
  draw([[0, 0], ...steps], { colour: DATA.colours.protected, width: 2.5 });
  const words = `${title}, up to 100%. ${across}: up to ${end.toLocaleString("en")}. Dashed: ${limit}.`;
  return [canvas, element("figcaption", { className: "note" }, words)];
}

class MapFile {
  map = new NetworkMap(new Network(DATA.network), STREET);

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

  #show({ title, subtitle, measure, layers, captions, worst, curve }) {
    const { map } = this;
    document.querySelector("h1").textContent = title;
    byId("subtitle").textContent = subtitle;
    byId("curve").hidden = !curve;
    byId("curve").replaceChildren(...(curve ? chartOf(curve) : []));
    const overlays = layers.map(overlayOf);
    const fromTheTop = [...overlays].reverse();
    map.overlay(overlays, [...(measure ? [measure] : []), ...fromTheTop]);
    const marks = fromTheTop.flatMap(({ isNamed, places }) => (isNamed ? places : []));
    map.pick = (point) => map.markNear(point, marks) ?? map.placeNear(point);
    map.findingsAt = (place) => {
      const style =
        place.style ??
        fromTheTop.find(({ valueByLine, lines }) => lines && valueByLine.has(place.line));
      const value = place.style ? place.value : style?.valueByLine.get(place.line);
      if (!Number.isFinite(value)) return style?.label ? [["shown as", style.label]] : [];
      return [[measure, value.toLocaleString("en", { maximumSignificantDigits: 7 })]];
    };

    const listed = spotsIn(worst.points);
    map.tag([
      ...listed.map((spot, rank) => [spot, `${rank + 1}`]),
      ...spotsIn(captions.points).map((spot, at) => [
        spot,
        captions.texts[at].filter(Boolean).join(": "),
      ]),
    ]);
    const rows = listed.map((spot, rank) => {
      const [text, detail] = worst.texts[rank];
      const show = { className: "place", title: "Show on the map", onclick: () => map.goTo(spot) };
      return element(
        "li",
        {},
        element(
          "button",
          show,
          `${rank + 1}. ${text}`,
          element("div", { className: "note" }, detail),
        ),
      );
    });
    byId("worst").replaceChildren(...rows);
  }
}

const mapFile = new MapFile();
