// The served page: the visitor's choices, the server's answer to them, and the panel.
"use strict";

const STREET = { colour: "#a4acb6", width: 1.5 };
const COLOURS = DATA.colours;
const USUAL = { label: "usual route", colour: COLOURS.usual, width: 7 };
const DETOUR = { label: "detour", colour: COLOURS.detour, width: 3.5 };
const CLOSED = { label: "closed", colour: COLOURS.closed, width: 4, dashed: true, shape: "cross" };
const FACILITY = { label: "facility", colour: COLOURS.facility, shape: "plus", radius: 7 };
const GIVEN = { label: "closed from the outset", colour: COLOURS.closed, width: 3, shape: "cross" };
const HOME = { label: "home", colour: COLOURS.home, shape: "dot", radius: 2.5 };
const HOME_CUT_OFF = { label: "home cut off", colour: COLOURS.cutOff, shape: "dot", radius: 4 };
const [FACILITIES, HOMES] = [spotsIn(DATA.facilities), spotsIn(DATA.homes)];
const GIVEN_CLOSURES = DATA.givenClosures && {
  shapes: shapesIn(DATA.givenClosures.shapes),
  places: DATA.givenClosures.junctions.map((junction) => ({ junction })),
};
const NOTHING_CHOSEN = { start: null, end: null, junctions: [], lines: [], impact: null };

async function ask(path, body) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(body) }).catch(() => {
    throw new Error("The server does not answer. Is byway serve still running?");
  });
  const content = await response
    .json()
    .catch(() => ({ error: "The server failed; see its terminal." }));
  if (!response.ok) throw new Error(content.error);
  return content;
}

const placeOf = (end) => (Array.isArray(end) ? { line: end[0], share: end[1] } : { junction: end });
const pathOf = (route) => ({ shapes: route?.shapes && shapesIn(route.shapes) });
const note = (text) => element("p", { className: "note" }, text);

function figure(id, label, { length, text }, isMain = false) {
  const value = element("data", { id, value: length }, text);
  return element("p", { className: isMain ? "figure main" : "figure" }, label, value);
}

class Explorer {
  network = new Network(DATA.network);
  map = new NetworkMap(this.network, STREET);
  choices = NOTHING_CHOSEN;
  answer = {};
  #inMainPart = DATA.inMainPart && unpack(DATA.inMainPart);
  #pins = {};
  #impact = null;
  #impactRequest = null;
  #waiting = null;
  #isAsking = false;
  #step = -1;

  constructor() {
    const { map } = this;
    map.pick = (point) => this.#pick(point, this.tool);
    map.leaflet.on("click", ({ latlng, originalEvent }) => {
      this.#act(map.pointAt(latlng), this.tool, originalEvent.timeStamp);
      map.stopPointing(); // The tooltip would cover the answer.
    });
    byId("map").addEventListener("keydown", (event) => this.#onKey(event));
    byId("to-map").onclick = () => byId("map").focus();
    byId("tools").onchange = () => this.#showHint();
    byId("reopen").onclick = () => this.#choose({ junctions: [], lines: [] });
    byId("impact").onchange = byId("measure").onchange = () =>
      this.#choose({ impact: byId("impact").checked ? byId("measure").value : null });
    addEventListener("popstate", () => this.#openAddress(false));
    this.#openAddress(true);
  }

  get tool() {
    return document.querySelector("[name=tool]:checked").value;
  }

  set tool(name) {
    document.querySelector(`[name=tool][value=${name}]`).checked = true;
  }

  get #closed() {
    const { junctions, lines } = this.choices;
    return [...junctions.map((junction) => ({ junction })), ...lines.map((line) => ({ line }))];
  }

  get #isAnyClosed() {
    return this.#closed.length > 0 || GIVEN_CLOSURES !== null;
  }

  /** The lines of the route that is open now. */
  get #route() {
    return (this.answer.trip?.detour ?? this.answer.trip?.usual)?.lines ?? [];
  }

  async #openAddress(isFirst) {
    document.body.ariaBusy = "true";
    this.tool = "start";
    let problem = null;
    const choices = await ask("map/choices", { address: location.hash.slice(1) }).catch((error) => {
      problem = `The choices in this address were not applied: ${error.message}`;
      return NOTHING_CHOSEN;
    });
    this.choices = choices;
    this.#advanceTool();
    await this.#choose({}, { record: false });
    if (problem) this.#showError(problem);
    const { usual, detour } = this.answer.trip ?? {};
    const lines = [...(usual?.lines ?? []), ...(detour?.lines ?? [])].map((line) => ({ line }));
    if (isFirst && lines.length && !this.answer.spread) this.map.fit([...lines, ...this.#closed]);
  }

  #advanceTool() {
    const { start, end } = this.choices;
    const isSet =
      FACILITIES.length > 0 || (start !== null && (end !== null || this.#closed.length > 0));
    this.tool = isSet ? "close" : start === null ? "start" : "end";
  }

  /** From afar many things are under the pointer. Prefer what the visitor is likely to mean. */
  #pick(point, tool) {
    const { map, network } = this;
    if (tool !== "close") return map.placeNear(point);
    return (
      map.markNear(point, this.#closed) ??
      map.junctionNear(point) ??
      network.nearestLine(point, 6 * map.pixel, [...this.choices.lines, ...this.#route]) ??
      map.placeNear(point)
    );
  }

  /** An end goes to the junction that is pointed at, or else to the nearest spot on a link. */
  #snap(point) {
    const { map, network } = this;
    let place = map.junctionNear(point);
    if (this.#inMainPart)
      place ??= network.nearestJunction(point, 40 * map.pixel, (at) => this.#inMainPart[at]);
    else place ??= network.nearestSpot(point);
    place ??= network.nearestJunction(point, Infinity);
    return place.junction ?? [place.line, place.share];
  }

  #act(point, tool, since) {
    if (tool === "close") {
      const place = this.#pick(point, tool);
      if (place) this.#toggle(place, since);
    } else {
      this.#choose({ [tool]: this.#snap(point) }, { since });
      this.#advanceTool();
    }
  }

  #toggle({ junction, line }, since) {
    const [kind, item] = line === undefined ? ["junctions", junction] : ["lines", line];
    const closed = this.choices[kind];
    const next = closed.includes(item)
      ? closed.filter((other) => other !== item)
      : [...closed, item];
    this.#choose({ [kind]: next }, { since });
  }

  #onKey(event) {
    if (event.target !== byId("map") || event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.toLowerCase();
    const tool = { enter: this.tool, " ": this.tool, s: "start", e: "end", c: "close" }[key];
    const [stride, route] = [{ n: 1, p: -1 }[key], this.#route];
    if (tool) {
      this.#act(this.map.centre, tool, event.timeStamp);
    } else if (stride && route.length) {
      this.#step = Math.min(Math.max(this.#step + stride, 0), route.length - 1);
      this.map.goTo({ line: route[this.#step] });
    }
    if (tool || stride) event.preventDefault();
  }

  /** One request is out at a time. Changes that come meanwhile are sent together after it. */
  async #choose(changes, { since = performance.now(), record = true } = {}) {
    this.choices = { ...this.choices, ...changes };
    this.#waiting = { since, record };
    document.body.ariaBusy = "true";
    if (this.#isAsking) return;
    this.#isAsking = true;
    while (this.#waiting) {
      ({ since, record } = this.#waiting);
      this.#waiting = null;
      try {
        this.answer = await ask("map/answer", this.choices);
        this.#showError(null);
        const { address } = this.answer;
        if (record && address !== location.hash.slice(1))
          history.pushState(null, "", `#${address}`);
      } catch (error) {
        this.answer = {};
        this.#showError(error.message);
      }
      this.#show();
    }
    this.#isAsking = false;
    this.map.whenDrawn(() => {
      performance.clearMeasures("click to drawn");
      performance.measure("click to drawn", { start: since });
      document.body.ariaBusy = String(this.#isAsking);
    });
  }

  #showError(message) {
    Object.assign(byId("error"), { textContent: message, hidden: !message });
  }

  #show() {
    const { choices, map } = this;
    const { trip, spread } = this.answer;
    const ranking = this.#impact?.[choices.impact];
    const cutOff = spread ? [...unpack(spread.homesCutOff)] : [];
    map.colour((ranking ?? spread)?.colouring ?? null);
    map.overlay([
      { ...USUAL, ...pathOf(trip?.usual) },
      { ...GIVEN, ...GIVEN_CLOSURES },
      { colour: "#ffffff", width: DETOUR.width + 1.5, ...pathOf(trip?.detour) },
      { ...DETOUR, ...pathOf(trip?.detour) },
      { ...HOME, places: HOMES },
      { ...HOME_CUT_OFF, places: cutOff.map((at) => HOMES[at]) },
      { ...FACILITY, places: FACILITIES },
      { ...CLOSED, lines: choices.lines, places: this.#closed },
    ]);
    map.tag((ranking?.worst ?? []).map(({ line }, rank) => [{ line }, `${rank + 1}`]));
    this.#showPin("start", "S");
    this.#showPin("end", "E");
    this.#showHint();
    const rows = [
      ...(trip ? this.#tripRows(trip) : []),
      ...(spread ? this.#spreadRows(spread) : []),
    ];
    if (DATA.unstatedUnit && (trip?.usual || spread?.farther))
      rows.push(note(`Measured by ${DATA.unstatedUnit}.`));
    byId("result").replaceChildren(...rows);
    this.#showChoices();
    this.#showRanking(ranking);
  }

  #showPin(name, letter) {
    const end = this.choices[name];
    const pin = (this.#pins[name] ??= this.#makePin(name, letter));
    const [x, y] = end === null ? [NaN] : this.network.pointOf(placeOf(end));
    if (Number.isNaN(x)) pin.remove();
    else if (!pin.isDragged) pin.setLatLng([y, x]).addTo(this.map.leaflet);
  }

  #makePin(name, letter) {
    const icon = L.divIcon({ className: "pin", html: letter, iconSize: [26, 26] });
    const pin = L.marker([0, 0], {
      icon,
      draggable: true,
      keyboard: false,
      title: `Drag to move the ${name}`,
    });
    return pin.on("drag dragend", ({ type }) => {
      pin.isDragged = type === "drag";
      this.#choose(
        { [name]: this.#snap(this.map.pointAt(pin.getLatLng())) },
        { record: !pin.isDragged },
      );
    });
  }

  #showHint() {
    const { start, end } = this.choices;
    const hasFacilities = FACILITIES.length > 0;
    let hint = "Click a link or a junction to close it. Click it again to reopen it.";
    if (this.tool === "start") {
      hint = "Click the map where a trip starts.";
    } else if (this.tool === "end") {
      hint = "Click where the trip ends.";
      if (start !== null && end === null && !hasFacilities) {
        hint += " Or choose “Close or reopen”, to see what a closure does to every trip from here.";
      }
    } else if (this.#closed.length === 0) {
      if (this.#route.length) hint = "Now click a link on the route to close it.";
      else if (hasFacilities)
        hint = "Click a link to close it, and see which places end up farther from a facility.";
    } else if (start === null && !hasFacilities) {
      hint = "Choose “Set start” and click the map, to see what these closures do.";
    }
    byId("hint").textContent = hint;
  }

  #tripRows({ usual, blocked, detour, added }) {
    const verdict = (text) => element("p", { id: "verdict", className: "figure main" }, text);
    if (!usual) return [verdict("No route"), note("There is none even with nothing closed.")];
    const nearest = `${DATA.outward ? "From" : "To"} the nearest facility`;
    const label = this.choices.end === null ? nearest : "Usual route";
    const rows = [figure("usual", label, usual, !blocked)];
    if (!blocked)
      return this.#isAnyClosed ? [...rows, note("No closure is on this route.")] : rows;
    if (!detour) return [...rows, verdict("Cut off: no route is left")];
    const percent = added.share.toLocaleString("en", {
      style: "percent",
      maximumSignificantDigits: 2,
    });
    return [
      ...rows,
      figure("detour", added.share ? `Detour, ${percent} longer` : "Detour", detour),
      figure("added", "Increase", added, true),
    ];
  }

  #spreadRows(spread) {
    const { farther, most, unreached, texts } = spread;
    const count = (id, label, name) =>
      figure(id, label, { length: spread[name], text: texts[name] }, !this.answer.trip);
    const rows = this.#isAnyClosed
      ? [count("cut-off", "Cut off", "cutOff"), count("farther", "Farther", "farther")]
      : [];
    if (farther) rows.push(note(`The largest increase is ${most}.`));
    if (unreached) rows.push(note(`No route even with nothing closed: ${texts.unreached}.`));
    return rows;
  }

  #showChoices() {
    const ends = Object.entries({ start: "Start", end: "End" })
      .filter(([name]) => this.choices[name] !== null)
      .map(([name, label]) =>
        this.#row(placeOf(this.choices[name]), `${label}: `, "Remove", () => {
          this.#choose({ [name]: null });
          this.#advanceTool();
        }),
      );
    const closed = this.#closed.map((place) =>
      this.#row(place, "Closed: ", "Reopen", () => this.#toggle(place)),
    );
    this.#fill(byId("choices"), [...ends, ...closed]);
    byId("chosen").hidden = ends.length + closed.length === 0;
    byId("reopen").hidden = closed.length < 2;
  }

  #showRanking(ranking) {
    const { impact, lines } = this.choices;
    byId("impact").checked = impact !== null;
    byId("ranking").hidden = impact === null;
    if (impact === null) return;
    byId("measure").value = impact;
    byId("trips").textContent = !ranking
      ? "Closing each link in turn. On a large network this takes a while…"
      : `${ranking.worst.length ? "The worst links" : "It is 0 for all links"}, each closed alone. Trips: ${ranking.trips}.`;
    const rows = (ranking?.worst ?? []).map(({ line, value, text }, rank) => {
      const action = lines.includes(line) ? "Reopen" : "Close";
      const row = this.#row({ line }, `${rank + 1}. `, action, () => this.#toggle({ line }));
      row.firstChild.after(element("data", { value }, text));
      return row;
    });
    this.#fill(byId("worst"), rows);
    this.#impactRequest ??= ask("map/impact", {}).then(
      (found) => {
        this.#impact = found;
        this.#show();
      },
      (error) => {
        this.#impactRequest = null;
        this.#showError(error.message);
      },
    );
  }

  #row(place, prefix, action, onclick) {
    const name = this.network.nameOf(place);
    const show = {
      className: "place",
      title: "Show on the map",
      onclick: () => this.map.goTo(place),
    };
    const row = element(
      "li",
      {},
      element("button", show, prefix + name),
      element("button", { onclick, ariaLabel: `${action} ${name}` }, action),
    );
    row.addEventListener("focusin", () => this.map.point([place]));
    row.onmouseenter = () => this.map.point([place]);
    row.onmouseleave = () => this.map.point([]);
    return row;
  }

  /** Replace a list's rows without losing the keyboard's place in it. */
  #fill(list, rows) {
    const focused = [...list.querySelectorAll("button")].indexOf(document.activeElement);
    list.replaceChildren(...rows);
    const buttons = list.querySelectorAll("button");
    if (focused >= 0) (buttons[Math.min(focused, buttons.length - 1)] ?? byId("map")).focus();
  }
}

const explorer = new Explorer();
