// What the drawings share. Colour only ever repeats what a shape, a letter or a dash already says.
import {element} from "./dom.js";

/** @typedef {CanvasRenderingContext2D & {width: number, height: number}} Pen */
/** @typedef {import("./history.js").Process} Process */

export const INK = "#1b1f24", FAINT = "#4d5560", RULE = "#d3d7dd";
export const FONT = "12px system-ui, sans-serif", FIXED_FONT = "11px ui-monospace, monospace";
const OWNER_COLOURS = ["#1f5fa8", "#a34700", "#00694d", "#8a3a78", "#5b5200", "#3f3f9e"];

/** @type {(process: Process) => string} */
export const ownerLetter = process => String.fromCharCode(65 + process.number % 26);

/** @type {(process: Process) => string} */
export const ownerColour = process => OWNER_COLOURS[process.number % OWNER_COLOURS.length];

/**
 * Clears a canvas, and returns a context whose units are CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @returns {Pen}
 */
export function surface(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [wide, high] = [width, height].map(size => Math.round(size * devicePixelRatio) || 1);
  if (canvas.width !== wide || canvas.height !== high)
    Object.assign(canvas, {width: wide, height: high});
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = FONT;
  pen.textBaseline = "middle";
  return Object.assign(pen, {width, height});
}

/**
 * @param {Pen} pen @param {string} text @param {number} x @param {number} y
 * @param {CanvasTextAlign} align @param {number} [room] Wider text is squeezed into this.
 */
export function label(pen, text, x, y, align, colour = FAINT, room) {
  pen.textAlign = align;
  pen.fillStyle = colour;
  pen.fillText(text, x, y, room);
}

/** @type {(pen: Pen, colour: string, x: number, y: number, w: number, h: number) => void} */
export const rectangle = (pen, colour, x, y, width, height) => {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
};

/** @param {Pen} pen @param {number[]} points Each x, and then its y. */
export function polyline(pen, ...points) {
  pen.beginPath();
  for (let i = 0; i < points.length; i += 2) pen.lineTo(points[i], points[i + 1]);
}

/**
 * Stretches an array of pixels, each 0xAABBGGRR, over a rectangle.
 * @param {Pen} pen @param {Uint32Array<ArrayBuffer>} pixels @param {number} columns
 * @param {[x: number, y: number, width: number, height: number]} place
 */
export function paintPixels(pen, pixels, columns, ...place) {
  const image = new ImageData(new Uint8ClampedArray(pixels.buffer), columns);
  const canvas = element("canvas", {width: image.width, height: image.height});
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(canvas, ...place);
}

/** @param {string} colour As #rrggbb. */
export function pixelOf(colour) {
  const rgb = parseInt(colour.slice(1), 16);
  return (0xff << 24 | (rgb & 0xff) << 16 | rgb & 0xff00 | rgb >> 16) >>> 0;
}

/** The colour, mixed with three times as much white. @param {string} colour */
export function paler(colour) {
  return colour.replace(/\w\w/g, pair => (192 + (parseInt(pair, 16) >> 2)).toString(16));
}
