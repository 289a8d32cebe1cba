// The map: Leaflet pans and zooms, and two canvases show the network and what lies over it.
"use strict";

const DATA = JSON.parse(byId("data").textContent);

const WATER = DATA.water && { ...DATA.water, corners: unpack(DATA.water.corners), width: 10 };

const JUNCTION = { shape: "ring", colour: "#8b95a1", radius: 2.6 };
const POINTED = { colour: "#00a5b8", width: 6, shape: "ring", radius: 6 };
const MOST_DOTS = 2000;
const MOST_PAIRS_BY_THE_POINTER = 8;
const FRAME_MILLISECONDS = 20;
// In pixels of the page: the area for each line at which junctions appear, and a pointer's reach.
const ROOM_FOR_JUNCTIONS = 2500;
const JUNCTION_REACH = 7;
const MARK_REACH = 9;
const LINE_REACH = 14;

class NetworkMap {
  /** Which place a point stands for. A page may put its own rule here. */
  pick = (point) => this.placeNear(point);
  /** What a tooltip says before a place's attributes, as pairs. A page may replace this too. */
  findingsAt = ({ line }) => {
    const style = this.#colouring?.classes[this.levels[line] - 1];
    return style ? [[this.#colouring.title, style.label]] : [];
  };
  #colouring = null;
  #overlays = [];
  #pointed = [];
  #stale = new Set();
  #drawingTime = 0;
  #tags = L.layerGroup();

  /** `street` is the style of a line that has no colour of its own. */
  constructor(network, street) {
    Object.assign(this, { network, street });
    const { origin, metresPerUnit } = DATA.network;
    const crs = L.extend({}, L.CRS.Simple, {
      transformation: new L.Transformation(1, origin[0], 1, origin[1]),
      distance: (one, other) => metresPerUnit * L.CRS.Simple.distance(one, other),
    });
    this.leaflet = L.map("map", {
      crs,
      minZoom: -2,
      maxZoom: metresPerUnit ? 21 : 18,
      zoomSnap: 0,
      wheelPxPerZoomLevel: 40,
      zoomAnimation: false,
      doubleClickZoom: false,
      keyboardPanDelta: 24,
      attributionControl: false,
    });
    if (metresPerUnit) L.control.scale({ imperial: false }).addTo(this.leaflet);
    if (DATA.tiles) {
      L.tileLayer(DATA.tiles.url, { opacity: 0.5, maxNativeZoom: 19, maxZoom: 21 }).addTo(
        this.leaflet,
      );
    }
    byId("credit").textContent = [DATA.credit, DATA.tiles?.credit].filter(Boolean).join(" · ");
    [this.under, this.over] = [element("canvas"), element("canvas")];
    this.leaflet.getPane("overlayPane").append(this.under, this.over);
    this.#tags.addTo(this.leaflet);
    this.#listen();
    this.#fitCoordinates(network.junctions);
    this.leaflet.setMinZoom(this.leaflet.getZoom() - 2);
  }

  /** Colour the lines by class, or with null leave them grey. */
  colour(colouring) {
    if (colouring === this.#colouring) return;
    this.#colouring = colouring;
    this.levels = colouring && unpack(colouring.levels);
    this.#redraw("under");
  }

  /**
   * Draw styles over the network: one with `width` draws its `lines`, or its own `shapes`, and one
   * with `shape` its `places`. The legend lists styles and headings, and then the colouring.
   */
  overlay(overlays, legend = overlays) {
    this.#overlays = overlays;
    this.#redraw("over");
    const { title, classes = [] } = this.#colouring ?? {};
    const isShown = (entry) =>
      typeof entry === "string" ||
      (entry.label && (entry.shapes?.lineCount || (entry.places ?? entry.lines)?.length));
    const shown = [...legend.filter(isShown), ...(WATER ? [WATER] : [])];
    const rows = [...shown, ...(classes.length ? [title, ...classes] : [])].map(
      (entry) =>
        typeof entry === "string"
          ? element("strong", {}, entry)
          : element("div", {}, swatch(entry), entry.label),
    );
    byId("legend").replaceChildren(...rows);
    byId("legend").hidden = rows.length === 0;
  }

  /** Write texts beside places, given in pairs. Where they overlap, the first is on top. */
  tag(pairs) {
    this.#tags.clearLayers();
    pairs.forEach(([place, text], rank) => {
      const [x, y] = this.network.pointOf(place);
      const icon = L.divIcon({
        className: "tag",
        html: element("span", {}, text),
        iconSize: [0, 0],
      });
      const options = {
        icon,
        interactive: false,
        keyboard: false,
        zIndexOffset: -100 * (rank + 1),
      };
      if (!Number.isNaN(x)) L.marker([y, x], options).addTo(this.#tags);
    });
  }

  point(places) {
    this.#pointed = places;
    this.#redraw("over");
  }

  stopPointing() {
    byId("tooltip").hidden = true;
    this.point([]);
  }

  fit(places) {
    this.leaflet.invalidateSize({ pan: false });
    const paths = places.flatMap((place) =>
      place.line === undefined ? [this.network.pointOf(place)] : this.network.pathOf(place.line),
    );
    this.#fitCoordinates(paths.flat(), this.#closeZoom());
  }

  /** Put a place under the crosshair, near enough to tell it from its neighbours. */
  goTo(place) {
    const [x, y] = this.network.pointOf(place);
    if (Number.isNaN(x)) return;
    this.leaflet.setView([y, x], Math.max(this.leaflet.getZoom(), this.#closeZoom()), {
      animate: false,
    });
    this.point([place]);
  }

  get centre() {
    return this.pointAt(this.leaflet.getCenter());
  }

  /** The network's units in a pixel of the page. */
  get pixel() {
    return 2 ** -this.leaflet.getZoom();
  }

  pointAt({ lat, lng }) {
    return [lng, lat];
  }

  /** Return where a place is, in pixels from the map's corner. */
  pixelOf(place) {
    const [x, y] = this.network.pointOf(place);
    return this.leaflet.latLngToContainerPoint([y, x]);
  }

  junctionNear(point) {
    return this.showsJunctions
      ? this.network.nearestJunction(point, JUNCTION_REACH * this.pixel)
      : null;
  }

  /** Return the nearest of some marked places, if the point is on its mark. */
  markNear(point, places) {
    let [best, least] = [null, MARK_REACH * this.pixel];
    for (const place of places) {
      const [x, y] = this.network.pointOf(place);
      const apart = Math.hypot(x - point[0], y - point[1]);
      if (apart < least) [best, least] = [place, apart];
    }
    return best;
  }

  placeNear(point) {
    return this.junctionNear(point) ?? this.network.nearestLine(point, LINE_REACH * this.pixel);
  }

  /** Call back once what has been asked for is on the screen. */
  whenDrawn(callback) {
    requestAnimationFrame(() => setTimeout(callback));
  }

  #listen() {
    const { leaflet } = this;
    const useKeyboard = (on) => document.body.classList.toggle("keyboard", on);
    const aim = () => this.#describe(this.centre, leaflet.getSize().divideBy(2));
    const leave = () => this.stopPointing();
    leaflet.on("zoom moveend resize", () => this.#redraw("under", "over"));
    // A picture that is slow to draw slides as it is, and is filled in when the drag ends.
    leaflet.on(
      "move",
      () => this.#drawingTime < FRAME_MILLISECONDS && this.#redraw("under", "over"),
    );
    leaflet.on("movestart mouseout", leave);
    // On a phone the legend takes its room from the map, and a long press stands for pointing.
    new ResizeObserver(() => leaflet.invalidateSize({ pan: false })).observe(byId("map"));
    leaflet.on("mousemove click contextmenu", ({ type, latlng, containerPoint, originalEvent }) => {
      useKeyboard(false);
      if (type !== "mousemove" || !originalEvent.buttons)
        this.#describe(this.pointAt(latlng), containerPoint);
    });
    leaflet.on("moveend", () => this.whenDrawn(() => document.body.matches(".keyboard") && aim()));
    byId("map").addEventListener("keyup", ({ key }) => {
      useKeyboard(true);
      (key === "Escape" ? leave : aim)();
    });
    byId("map").addEventListener("blur", () => {
      useKeyboard(false);
      byId("tooltip").hidden = true;
    });
    byId("find").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#find(byId("sought").value.trim());
    });
  }

  #find(text) {
    const places = text ? this.network.find(text) : [];
    const count =
      places.length > 1 ? `${places.length.toLocaleString("en")} links have that name.` : "";
    byId("found").textContent = text && !places.length ? `Nothing is called “${text}”.` : count;
    if (!places.length) return;
    this.goTo(places[places.length >> 1]);
    this.point(places);
    byId("map").focus();
  }

  #describe(point, { x, y }) {
    const [place, tooltip] = [this.pick(point), byId("tooltip")];
    this.point(place ? [place] : []);
    tooltip.hidden = !place;
    if (!place) return;
    const pairs = [...this.findingsAt(place), ...this.network.attributesOf(place)];
    tooltip.replaceChildren(
      element("strong", {}, this.network.nameOf(place)),
      element(
        "dl",
        {},
        ...pairs.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]),
      ),
    );
    tooltip.style.left = "0";
    const size = this.leaflet.getSize();
    const beside = (at, extent, room) =>
      Math.max(0, at + 18 + extent < room ? at + 18 : at - 18 - extent);
    const { offsetWidth: width, offsetHeight: height } = tooltip;
    // A long list would hide the very streets that are being looked at, so it goes in a far corner.
    const [left, top] =
      pairs.length > MOST_PAIRS_BY_THE_POINTER && size.x > 2 * width
        ? [x > size.x / 2 ? 10 : size.x - width - 10, Math.max(0, size.y - height - 30)]
        : [beside(x, width, size.x), beside(y, height, size.y)];
    Object.assign(tooltip.style, { left: `${left}px`, top: `${top}px` });
  }

  #fitCoordinates(coordinates, maxZoom = Infinity) {
    const [low, high] = [
      [Infinity, Infinity],
      [-Infinity, -Infinity],
    ];
    coordinates.forEach((value, at) => {
      const axis = 1 - (at % 2); // Leaflet takes y first.
      if (value < low[axis]) low[axis] = value;
      if (value > high[axis]) high[axis] = value;
    });
    if (low[0] <= high[0])
      this.leaflet.fitBounds([low, high], { padding: [28, 28], maxZoom, animate: false });
  }

  /** Return the zoom at which a usual line is some tens of pixels long. */
  #closeZoom() {
    const { lineCount, sources, targets } = this.network;
    const spans = [];
    for (let line = 0; line < lineCount; line += Math.ceil(lineCount / 500)) {
      const [from, to] = [sources, targets].map((ends) =>
        this.network.pointOf({ junction: ends[line] }),
      );
      spans.push(Math.hypot(from[0] - to[0], from[1] - to[1]));
    }
    const sorted = spans.filter((span) => span > 0).sort((one, other) => one - other);
    return sorted.length ? Math.log2(40 / sorted[sorted.length >> 1]) : this.leaflet.getZoom();
  }

  #redraw(...names) {
    if (this.#stale.size === 0) requestAnimationFrame(() => this.#draw());
    for (const name of names) this.#stale.add(name);
  }

  #draw() {
    const [{ leaflet }, started] = [this, performance.now()];
    const [size, density] = [leaflet.getSize(), Math.min(devicePixelRatio, 2)];
    const [left, top] = this.pointAt(leaflet.containerPointToLatLng([0, 0]));
    const [width, height] = [size.x, size.y].map((side) => Math.max(1, Math.round(side * density)));
    const frame = { left, top, width, height, density, scale: density / this.pixel };
    for (const name of this.#stale) {
      const canvas = this[name];
      if (canvas.width !== width || canvas.height !== height)
        Object.assign(canvas, { width, height });
      Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
      L.DomUtil.setPosition(canvas, leaflet.containerPointToLayerPoint([0, 0]));
      const context = canvas.getContext("2d");
      context.clearRect(0, 0, width, height);
      if (name === "under") this.#drawNetwork(context, frame);
      else this.#drawOverlays(context, frame);
    }
    if (this.#stale.has("under")) this.#drawingTime = performance.now() - started;
    this.#stale.clear();
  }

  #drawNetwork(context, frame) {
    const { network, levels } = this;
    const lines = linesInView(network, frame);
    const styles = [this.street, ...(this.#colouring?.classes ?? [])];
    const byLevel = levels ? styles.map(() => []) : [lines];
    if (levels) for (const line of lines) byLevel[levels[line]].push(line);
    const room = (frame.width * frame.height) / frame.density ** 2 / lines.length;
    const thinning = Math.min(1, Math.max(0.45, Math.sqrt(room) / 16));
    const pens = styles.map(({ colour, width }, level) => ({
      colour,
      width: width * thinning,
      lines: byLevel[level],
    }));
    drawLines(context, network, pens, frame);
    if (WATER) fillUnder(context, WATER, frame);

    const endsOf = (some) =>
      [...new Set([...some].flatMap((line) => [network.sources[line], network.targets[line]]))].map(
        (junction) => ({ junction }),
      );
    this.showsJunctions = room > ROOM_FOR_JUNCTIONS || network.ids.length <= 200;
    if (this.showsJunctions) this.#drawMarks(context, frame, endsOf(lines), JUNCTION);
    styles.forEach(({ dotted, colour }, level) => {
      if (!dotted || byLevel[level].length > MOST_DOTS) return;
      const places = byLevel[level].map((line) => ({ line }));
      this.#drawMarks(context, frame, places, { shape: "dot", colour, radius: 4 });
    });
  }

  #drawOverlays(context, frame) {
    const pointed = {
      ...POINTED,
      lines: this.#pointed.flatMap(({ line }) => line ?? []),
      places: this.#pointed.filter(({ line }) => line === undefined),
    };
    const styles = [...this.#overlays, pointed];
    const inView = ({ shapes, lines }) =>
      shapes ? linesInView(shapes, frame) : linesInView(this.network, frame, lines);
    const pens = styles.filter(({ lines, shapes }) => lines ?? shapes);
    drawLines(
      context,
      this.network,
      pens.map((pen) => ({ ...pen, lines: inView(pen) })),
      frame,
    );
    for (const style of styles)
      if (style.places) this.#drawMarks(context, frame, style.places, style);
  }

  #drawMarks(context, { left, top, scale, density, width, height }, places, style) {
    const covered = new Set();
    for (const place of places) {
      const point = this.network.pointOf(place);
      const [x, y] = [(point[0] - left) * scale, (point[1] - top) * scale];
      // From afar, thousands of marks fall on the same few pixels.
      const cell = Math.round(y / 2) * width + Math.round(x / 2);
      if (!(x >= 0 && x <= width && y >= 0 && y <= height) || covered.has(cell)) continue;
      covered.add(cell);
      drawMark(context, x, y, density, style);
    }
  }
}
