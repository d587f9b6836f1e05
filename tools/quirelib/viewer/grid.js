// A grid with a cell for each of some frames or slots, as large as the canvas allows.
import {INK, RULE, label, paintPixels, pixelOf, polyline, rectangle, surface} from "./canvas.js";
import {element} from "./dom.js";
import {NONE, after} from "./numbers.js";

/**
 * @typedef {import("./canvas.js").Pen} Pen
 * @typedef {{letter: string, colour: string, ink: string, pixel: number}} Look
 */

export const SMALLEST_TWO_LINES = 22;
const SMALLEST_LETTER = 10;

/** @type {(letter: string, colour: string, ink?: string) => Look} */
export const lookOf = (letter, colour, ink = INK) =>
  ({letter, colour, ink, pixel: pixelOf(colour)});

/** A cell as text, for a legend. @param {Look} look */
export function swatch({letter, colour, ink}) {
  const made = element("b", {class: "swatch"}, letter.trim() || "\u00a0");
  Object.assign(made.style, {background: colour, color: ink});
  return made;
}

/**
 * @param {Pen} pen @param {Look} look @param {number} x @param {number} y @param {number} size
 * @param {string} below A second line, which is left out where it could not be read.
 */
export function drawCell(pen, look, x, y, size, below = "") {
  rectangle(pen, RULE, x, y, size, size);
  rectangle(pen, look.colour, x, y, size - 1, size - 1);
  const hasTwo = below !== "" && size >= SMALLEST_TWO_LINES, middle = x + (size - 1) / 2;
  const height = size >= SMALLEST_TWO_LINES ? Math.round(size * 0.42) : Math.min(size - 1, 13);
  const font = `${height}px ui-monospace, monospace`;
  if (pen.font !== font) pen.font = font;
  label(pen, look.letter, middle, y + size * (hasTwo ? 0.3 : 0.5), "center", look.ink, size - 3);
  if (hasTwo) label(pen, below, middle, y + size * 0.74, "center", look.ink, size - 3);
}

/** @param {Pen} pen @param {number} x @param {number} y @param {number} size */
export function outline(pen, x, y, size) {
  for (const [strokeStyle, lineWidth] of [["#fff", 4], ["#000", 2]])
    Object.assign(pen, {strokeStyle, lineWidth}).strokeRect(x, y, size - 1, size - 1);
}

/** @param {Pen} pen @param {number} x @param {number} y @param {number} size */
export function drawHand(pen, x, y, size) {
  const middle = x + (size - 1) / 2, top = Math.max(y - 5, 1);
  polyline(pen, middle - 7, top, middle + 7, top, middle, top + 9);
  pen.closePath();
  Object.assign(pen, {strokeStyle: "#fff", fillStyle: "#000", lineWidth: 3}).stroke();
  pen.fill();
}

export class Grid {
  /** @type {number[]} In order. */ shown = [];
  /** @type {Set<number> | null} */ source = null;
  pointed = NONE;
  cell = 1;
  columns = 1;

  /**
   * @param {HTMLCanvasElement} canvas @param {number} largest A cell's size.
   * @param {number} top The room to leave above the cells. @param {() => void} redraw
   */
  constructor(canvas, largest, top, redraw) {
    this.canvas = canvas;
    this.largest = largest;
    this.top = top;
    canvas.onpointermove = canvas.onpointerdown = event => {
      this.pointed = this.itemAt(event.offsetX, event.offsetY - top);
      redraw();
    };
    canvas.onpointerleave = event => {
      if (event.pointerType === "mouse") this.pointed = NONE;
      redraw();
    };
  }

  /** @param {Set<number>} items A set that only ever grows. */
  show(items) {
    if (items === this.source && items.size === this.shown.length) return;
    this.source = items;
    this.shown = [...items].sort((a, b) => a - b);
  }

  /** @param {number} item */
  placeOf(item) {
    const place = after(this.shown, item) - 1;
    return this.shown[place] === item ? place : NONE;
  }

  /** @param {number} x @param {number} y */
  itemAt(x, y) {
    const column = Math.floor(x / this.cell), row = Math.floor(y / this.cell);
    return column < this.columns ? this.shown[row * this.columns + column] ?? NONE : NONE;
  }

  /** @param {number} place @returns {[x: number, y: number, size: number]} */
  square(place) {
    const {cell, columns} = this;
    return [place % columns * cell, this.top + Math.floor(place / columns) * cell, cell];
  }

  /** @param {(item: number) => Look} looks @param {(item: number) => string} below */
  draw(looks, below) {
    const pen = surface(this.canvas), {shown} = this, height = pen.height - this.top;
    let cell = this.largest;
    while (Math.floor(pen.width / cell) * Math.floor(height / cell) < shown.length && cell > 0.1)
      cell -= cell > 1 ? 1 : cell / 10;
    this.cell = cell;
    const columns = this.columns = Math.max(Math.floor(pen.width / cell), 1);
    const rows = Math.ceil(shown.length / columns), pixels = new Uint32Array(rows * columns);
    shown.forEach((item, place) => {
      if (cell < SMALLEST_LETTER) pixels[place] = looks(item).pixel;
      else drawCell(pen, looks(item), ...this.square(place), below(item));
    });
    if (cell < SMALLEST_LETTER)
      paintPixels(pen, pixels, columns, 0, this.top, columns * cell, rows * cell);
    return pen;
  }
}
