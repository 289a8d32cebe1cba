// Putting lines and marks on a canvas. A *frame* maps the network to the canvas's own pixels.
"use strict";

const MOST_STROKED_POINTS = 12000;

/** Return those of the given lines, or of all, whose boxes meet the frame. */
function linesInView(
  { points, offsets, lineCount },
  { left, top, scale, width, height },
  among = null,
) {
  const right = left + width / scale;
  const bottom = top + height / scale;
  const lines = new Uint32Array(among ? among.length : lineCount);
  let count = 0;
  for (let next = 0; next < lines.length; next++) {
    const line = among ? among[next] : next;
    let outside = 15;
    for (let at = 2 * offsets[line]; outside && at < 2 * offsets[line + 1]; at += 2) {
      const x = points[at];
      const y = points[at + 1];
      outside &= (x < left) | ((x > right) << 1) | ((y < top) << 2) | ((y > bottom) << 3);
    }
    if (!outside) lines[count++] = line;
  }
  return lines.subarray(0, count);
}

/**
 * Draw each pen's `lines` on an empty canvas, the quicker way for their number. They are the
 * network's, unless the pen has its own `shapes`.
 */
function drawLines(context, network, pens, frame) {
  let count = 0;
  for (const { lines, shapes } of pens) {
    const { offsets } = shapes ?? network;
    for (let next = 0; next < lines.length && count <= MOST_STROKED_POINTS; next++) {
      count += offsets[lines[next] + 1] - offsets[lines[next]];
    }
  }
  if (count <= MOST_STROKED_POINTS) {
    for (const pen of pens) strokeLines(context, pen.shapes ?? network, pen.lines, frame, pen);
    return;
  }
  const image = context.createImageData(frame.width, frame.height);
  for (const pen of pens) plotLines(image, pen.shapes ?? network, pen.lines, frame, pen);
  context.putImageData(image, 0, 0);
}

function strokeLines(context, { points, offsets }, lines, frame, { colour, width, dashed }) {
  const { left, top, scale, density } = frame;
  Object.assign(context, { strokeStyle: colour, lineWidth: width * density, lineJoin: "round" });
  context.lineCap = dashed ? "butt" : "round";
  context.setLineDash(dashed ? [4 * density, 3 * density] : []);
  context.beginPath();
  for (const line of lines) {
    let isDown = false;
    for (let at = 2 * offsets[line]; at < 2 * offsets[line + 1]; at += 2) {
      const x = (points[at] - left) * scale;
      const y = (points[at + 1] - top) * scale;
      if (isDown) context.lineTo(x, y);
      else context.moveTo(x, y);
      isDown = !Number.isNaN(x);
    }
  }
  context.stroke();
  context.setLineDash([]);
}

/**
 * Write lines straight into an image. For a whole city, whose segments are a few pixels long, that
 * is many times quicker than a canvas's own strokes.
 */
function plotLines(image, { points, offsets }, lines, frame, { colour, width }) {
  const { left, top, scale, density } = frame;
  const pixels = new Uint32Array(image.data.buffer);
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const ink = red | (green << 8) | (blue << 16);
  const half = (width * density) / 2;

  // Step along u, the longer axis, and cover a run of pixels across it.
  function plot(u0, v0, u1, v1, uSize, vSize, uStride, vStride) {
    const slope = (v1 - v0) / (u1 - u0) || 0;
    const reach = half * Math.sqrt(1 + slope * slope);
    const last = Math.min(Math.floor(Math.max(u0, u1)), uSize - 1);
    for (let u = Math.max(Math.floor(Math.min(u0, u1)), 0); u <= last; u++) {
      const middle = v0 + (u + 0.5 - u0) * slope;
      const low = Math.max(middle - reach, 0);
      const high = Math.min(middle + reach, vSize);
      for (let v = Math.floor(low); v < high; v++) {
        const cover = (255 * (Math.min(v + 1, high) - Math.max(v, low))) | 0;
        const at = u * uStride + v * vStride;
        const before = pixels[at] >>> 24;
        if (cover > before || cover > 127) pixels[at] = ink | (Math.max(cover, before) << 24);
      }
    }
  }

  const { width: columns, height: rows } = image;
  for (let next = 0; next < lines.length; next++) {
    const line = lines[next];
    for (let at = 2 * offsets[line]; at + 2 < 2 * offsets[line + 1]; at += 2) {
      const x0 = (points[at] - left) * scale;
      const y0 = (points[at + 1] - top) * scale;
      const x1 = (points[at + 2] - left) * scale;
      const y1 = (points[at + 3] - top) * scale;
      if (Math.abs(x1 - x0) >= Math.abs(y1 - y0)) plot(x0, y0, x1, y1, columns, rows, 1, columns);
      else plot(y0, x0, y1, x1, rows, columns, columns, 1);
    }
  }
}

/** Fill four-cornered strips, under what the canvas has. */
function fillUnder(context, { corners, colour }, { left, top, scale }) {
  context.save();
  Object.assign(context, { fillStyle: colour, globalCompositeOperation: "destination-over" });
  context.beginPath();
  for (let at = 0; at < corners.length; at += 2) {
    const [x, y] = [(corners[at] - left) * scale, (corners[at + 1] - top) * scale];
    if (at % 8) context.lineTo(x, y);
    else context.moveTo(x, y);
  }
  context.fill();
  context.restore();
}

/** Draw a "dot", a "ring", or a badge with a "cross" or a "plus". */
function drawMark(context, x, y, density, { shape, colour, radius = 8 }) {
  const size = radius * density;
  const [fillStyle, strokeStyle] = shape === "ring" ? ["#ffffff", colour] : [colour, "#ffffff"];
  Object.assign(context, { fillStyle, strokeStyle, lineCap: "round" });
  context.lineWidth = Math.min(2, radius / 2.5) * density;
  context.beginPath();
  if (shape === "plus") context.rect(x - size, y - size, 2 * size, 2 * size);
  else context.arc(x, y, size, 0, 2 * Math.PI);
  context.fill();
  const arms =
    {
      cross: [
        [0.38, 0.38],
        [0.38, -0.38],
      ],
      plus: [
        [0.5, 0],
        [0, 0.5],
      ],
    }[shape] ?? [];
  for (const [across, down] of arms) {
    context.moveTo(x - across * size, y - down * size);
    context.lineTo(x + across * size, y + down * size);
  }
  if (shape !== "dot" || radius >= 3) context.stroke();
}

/** Return a small picture of a style, for a legend. */
function swatch(style) {
  const canvas = element("canvas", { width: 56, height: 36 });
  const context = canvas.getContext("2d");
  const sample = { points: [6, 18, 50, 18], offsets: [0, 2] };
  if (style.width)
    strokeLines(context, sample, [0], { left: 0, top: 0, scale: 1, density: 2 }, style);
  if (style.shape)
    drawMark(context, 28, 18, 2, { ...style, radius: Math.min(style.radius ?? 8, 8) });
  if (style.dotted) drawMark(context, 28, 18, 2, { ...style, shape: "dot", radius: 4.5 });
  return canvas;
}
