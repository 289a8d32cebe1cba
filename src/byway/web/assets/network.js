// The network's arrays, and what lies near a point. A *place* is {junction}, {line} or {point}.
// A {line} may have a `share`: how far along it the place is.
"use strict";

const ARRAYS = {
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
  f4: Float32Array,
  f8: Float64Array,
};

function unpack({ kind, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new ARRAYS[kind](bytes.buffer);
}

/** Return lines that are not the network's own, in the form that pens take. */
function shapesIn(packed) {
  const offsets = unpack(packed.offsets);
  return { points: unpack(packed.points), offsets, lineCount: offsets.length - 1 };
}

function spotsIn(packed) {
  const flat = packed ? unpack(packed) : [];
  return Array.from({ length: flat.length / 2 }, (_, at) => ({
    point: [flat[2 * at], flat[2 * at + 1]],
  }));
}

/** Make an element. Strings among its children become text, never markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const stepsOf = (path) =>
  path.slice(1).map(([x, y], at) => Math.hypot(x - path[at][0], y - path[at][1]) || 0);
const byId = (id) => document.getElementById(id);
const cellsAt = (columns, at) =>
  columns.map(({ name, texts, codes }) => [name, texts[codes[at]]]).filter(([, text]) => text);

class Network {
  constructor(data) {
    for (const name of ["junctions", "points", "offsets", "sources", "targets"]) {
      this[name] = unpack(data[name]);
    }
    this.ids = data.ids;
    // Each has one entry for each column that is not blank, so `names` has one or none.
    [this.columns, this.names] = [data.columns, data.names].map((columns) =>
      columns.map((column) => ({ ...column, codes: unpack(column.codes) })),
    );
    this.lineCount = this.sources.length;
  }

  nameOf({ junction, line }) {
    if (line === undefined) {
      const street = this.#streetAt(junction);
      return `Junction ${this.ids[junction]}${street ? `, on ${street}` : ""}`;
    }
    return cellsAt(this.names, line)[0]?.[1] ?? `Link ${this.endsOf(line).join(" – ")}`;
  }

  #streetAt(junction) {
    for (const ends of this.names.length ? [this.sources, this.targets] : []) {
      for (let line = ends.indexOf(junction); line >= 0; line = ends.indexOf(junction, line + 1)) {
        const [named] = cellsAt(this.names, line);
        if (named) return named[1];
      }
    }
    return null;
  }

  endsOf(line) {
    return [this.ids[this.sources[line]], this.ids[this.targets[line]]];
  }

  /** Return pairs of a name and a text. */
  attributesOf({ junction, line }) {
    if (line === undefined) return [];
    const isTitle = ([name, text]) => /name/i.test(name) && text === this.nameOf({ line });
    const others = cellsAt(this.columns, line).filter((cell) => !isTitle(cell));
    return [["junctions", this.endsOf(line).join(" to ")], ...others];
  }

  /** Return a junction's point, or a point along a line, by default halfway. NaN if it is not drawn. */
  pointOf({ junction, line, point, share = 0.5 }) {
    if (point) return point;
    if (line === undefined) return [this.junctions[2 * junction], this.junctions[2 * junction + 1]];
    const path = this.pathOf(line);
    const steps = stepsOf(path);
    let left = sum(steps) * share;
    for (const [at, step] of steps.entries()) {
      if (step > 0 && left <= step) {
        return path[at].map((from, axis) => from + ((path[at + 1][axis] - from) * left) / step);
      }
      left -= step;
    }
    return path[0] ?? [NaN, NaN];
  }

  pathOf(line) {
    const path = [];
    for (let at = this.offsets[line]; at < this.offsets[line + 1]; at++) {
      path.push([this.points[2 * at], this.points[2 * at + 1]]);
    }
    return path;
  }

  // A scan of a million points takes a few milliseconds, so these two need no index.

  nearestJunction([x, y], within, accept = () => true) {
    const { junctions } = this;
    let best = null;
    let least = within ** 2;
    for (let junction = 0; 2 * junction < junctions.length; junction++) {
      const square = (junctions[2 * junction] - x) ** 2 + (junctions[2 * junction + 1] - y) ** 2;
      if (square < least && accept(junction)) [best, least] = [{ junction }, square];
    }
    return best;
  }

  nearestLine(point, within, among = null) {
    const found = this.#nearestFoot(point, within, among);
    return found && { line: found.line };
  }

  /** Return the nearest spot on any line. */
  nearestSpot(point) {
    const found = this.#nearestFoot(point, Infinity, null);
    if (!found) return null;
    const { line, step, foot } = found;
    const steps = stepsOf(this.pathOf(line));
    const share = (sum(steps.slice(0, step)) + foot * steps[step]) / sum(steps) || 0;
    return { line, share: Math.min(share, 1) };
  }

  /** Look among the given lines, or all. */
  #nearestFoot([x, y], within, among) {
    const { points, offsets } = this;
    let best = null;
    let least = within ** 2;
    for (let next = 0; next < (among ? among.length : this.lineCount); next++) {
      const line = among ? among[next] : next;
      for (let at = 2 * offsets[line]; at + 2 < 2 * offsets[line + 1]; at += 2) {
        const fromX = x - points[at];
        const fromY = y - points[at + 1];
        const alongX = points[at + 2] - points[at];
        const alongY = points[at + 3] - points[at + 1];
        const share = (fromX * alongX + fromY * alongY) / (alongX ** 2 + alongY ** 2);
        const foot = share > 1 ? 1 : share > 0 ? share : 0;
        const square = (fromX - foot * alongX) ** 2 + (fromY - foot * alongY) ** 2;
        if (square < least) [best, least] = [{ line, step: at / 2 - offsets[line], foot }, square];
      }
    }
    return best;
  }

  /** Return the junction with this id, or else the lines whose names hold this text. */
  find(text) {
    const junction = this.ids.indexOf(text);
    if (junction >= 0) return [{ junction }];
    const lines = new Set();
    for (const { texts, codes } of this.names) {
      const matches = texts.map((name) => name.toLowerCase().includes(text.toLowerCase()));
      codes.forEach((code, line) => matches[code] && lines.add(line));
    }
    return [...lines].map((line) => ({ line }));
  }
}
