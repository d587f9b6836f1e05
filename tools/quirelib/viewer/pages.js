// The chart of pages against time. The work of drawing is bounded by the number of pixels, however
// many events fall on them.
import {FAINT, FIXED_FONT, FONT, INK, label, ownerLetter, paintPixels, pixelOf, polyline, rectangle,
        surface} from "./canvas.js";
import {AXIS, LEFT, MINOR_COLOUR, RIGHT} from "./charts.js";
import {element} from "./dom.js";
import {MARK} from "./history.js";
import {NONE, clamp} from "./numbers.js";

/**
 * @typedef {import("./canvas.js").Pen} Pen
 * @typedef {import("./history.js").Mark} Mark
 */

const STAY_COLOUR = "#d5e0ee", MANY_MARKS = 20000;

/**
 * In the order of MARK. Each draws itself around (x, y), with radius r.
 * @type {{name: string, colour: string, draw(pen: Pen, x: number, y: number, r: number): void}[]}
 */
const MARK_STYLES = [
  {name: "minor", colour: MINOR_COLOUR, draw(pen, x, y, r) {
    pen.beginPath();
    pen.arc(x, y, r * 0.55, 0, 2 * Math.PI);
    pen.fill();
  }},
  {name: "major", colour: "#000000", draw(pen, x, y, r) {
    polyline(pen, x, y - r * 1.2, x + r * 1.2, y + r, x - r * 1.2, y + r);
    pen.fill();
  }},
  {name: "evicted", colour: "#c8651b", draw(pen, x, y, r) {
    polyline(pen, x - r, y - r, x + r, y + r, x, y, x + r, y - r, x - r, y + r);
    pen.stroke();
  }},
  {name: "reference", colour: "#00694d", draw(pen, x, y, r) {
    pen.beginPath();
    pen.arc(x, y, r * 1.1, 0, 2 * Math.PI);
    pen.stroke();
  }},
  {name: "refused", colour: "#a0001c", draw(pen, x, y) {
    pen.strokeRect(x - 4, y - 4, 8, 8);
    pen.fillRect(x - 2, y - 2, 4, 4);
  }},
];
const MARK_ORDER = [MARK.reference, MARK.evict, MARK.minor, MARK.major, MARK.refused];

/** A mark on a canvas of its own, 12 pixels square. @param {number} kind @param {number} radius */
function sprite(kind, radius) {
  const pen = surface(element("canvas"), 12, 12);
  pen.fillStyle = pen.strokeStyle = MARK_STYLES[kind].colour;
  MARK_STYLES[kind].draw(pen, 6, 6, radius);
  return pen.canvas;
}

/** @param {Mark[]} marks */
export function markLegend(marks) {
  const band = surface(element("canvas"), 12, 12);
  rectangle(band, STAY_COLOUR, 0, 2, 12, 8);
  return [band.canvas, "mapped", ...MARK_STYLES.flatMap((style, kind) =>
    marks.some(mark => mark.kind === kind) ? [sprite(kind, 3.5), style.name] : [])];
}

export class PageChart {
  /** Draws it. @param {import("./charts.js").Plot} plot @param {Pen} pen @param {Mark[]} marks */
  constructor(plot, pen, marks) {
    this.plot = plot;
    this.height = Math.max(pen.height - AXIS, 20);

    // Only the pages to which something happens in the window get a row, the highest at the top.
    for (const page of plot.run.history.pages.values()) page.row = NONE;
    /** @type {import("./history.js").Page[]} */
    this.rows = [];
    for (const {page} of marks) if (page.row === NONE) page.row = this.rows.push(page);
    this.rows.sort((a, b) => a.space - b.space || a.number - b.number);
    this.rows.forEach((page, row) => { page.row = row; });
    this.rowHeight = Math.min((this.height - 10) / Math.max(this.rows.length, 1), 30);

    this.drawStays(pen);
    plot.drawTimeAxis(pen, this.height);
    this.drawMarks(pen, marks);
    this.labelRows(pen);
  }

  /** @param {number} row */
  y(row) { return this.height - 4 - (row + 0.5) * this.rowHeight; }

  /** @param {Pen} pen @param {Mark | undefined} fault */
  ring(pen, fault) {
    if (!fault || fault.page.row === NONE || fault.time < this.plot.from) return;
    pen.beginPath();
    pen.arc(this.plot.x(fault.time), this.y(fault.page.row), 8, 0, 2 * Math.PI);
    Object.assign(pen, {strokeStyle: INK, lineWidth: 2}).stroke();
  }

  /**
   * Each stay notes only where it starts and stops; one pass along each line then fills them all.
   * @param {Pen} pen
   */
  drawStays(pen) {
    const {plot, height, rowHeight} = this, {width} = plot;
    const edges = new Int32Array((width + 1) * height);
    const half = rowHeight * (rowHeight > 3 ? 0.38 : 0.5);
    for (const {page: {row}, from, to} of plot.run.history.stays) {
      if (from > plot.to) break;
      if (row === NONE || to < plot.from) continue;
      const start = clamp(Math.floor(plot.x(from)) - LEFT, 0, width);
      const end = clamp(Math.ceil(plot.x(to)) - LEFT, 0, width);
      const top = Math.round(this.y(row) - half), bottom = Math.round(this.y(row) + half);
      for (let y = top; y < Math.max(bottom, top + 1); y++) {
        edges[y * (width + 1) + start]++;
        edges[y * (width + 1) + end]--;
      }
    }
    const pixels = new Uint32Array(edges.length), colour = pixelOf(STAY_COLOUR);
    for (let i = 0, depth = 0; i < edges.length; i++) {
      depth += edges[i];
      if (depth) pixels[i] = colour;
    }
    paintPixels(pen, pixels, width + 1, LEFT, 0, width + 1, height);
  }

  /**
   * Marks of one kind that would hide each other are drawn once.
   * @param {Pen} pen @param {Mark[]} marks
   */
  drawMarks(pen, marks) {
    const cell = marks.length > MANY_MARKS ? 6 : 2, columns = Math.ceil(pen.width / cell) + 1;
    const taken = new Uint8Array(columns * (Math.ceil(this.height / cell) + 1));
    /** @type {number[][]} */
    const places = MARK_STYLES.map(() => []);
    for (const {time, page, kind} of marks) {
      const x = this.plot.x(time), y = this.y(page.row);
      const place = Math.floor(y / cell) * columns + Math.floor(x / cell);
      if (!(taken[place] & 1 << kind)) places[kind].push(Math.round(x), Math.round(y));
      taken[place] |= 1 << kind;
    }
    for (const kind of MARK_ORDER) {
      const image = sprite(kind, clamp(this.rowHeight * 0.55, 2.2, 4)), points = places[kind];
      for (let i = 0; i < points.length; i += 2)
        pen.drawImage(image, points[i] - 6, points[i + 1] - 6, 12, 12);
    }
  }

  /** @param {Pen} pen */
  labelRows(pen) {
    const {rows, rowHeight, plot} = this, {history} = plot.run;
    let lastAddress = -Infinity, lastName = -Infinity;
    for (let row = rows.length - 1; row >= 0; row--) {
      const y = this.y(row), {space, number} = rows[row], top = y - rowHeight / 2;
      if (y - lastAddress >= (rowHeight >= 12 ? 11 : 26)) {
        lastAddress = y;
        pen.font = FIXED_FONT;
        label(pen, plot.run.pageName(number), LEFT - 8, y, "right", FAINT, LEFT - 8);
      }
      if (space !== rows[row + 1]?.space && top - lastName >= 16) {
        const name = `${ownerLetter(history.process(space))} ${history.name(space)}`;
        lastName = top;
        pen.font = FONT;
        const width = pen.measureText(name).width + 8;
        rectangle(pen, FAINT, LEFT, Math.round(top), plot.width, 1);
        rectangle(pen, "#ffffffe0", pen.width - RIGHT - width, top + 1, width, 14);
        label(pen, name, pen.width - RIGHT - 4, top + 9, "right", INK);
      }
    }
  }
}
