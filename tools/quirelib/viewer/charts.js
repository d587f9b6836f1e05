// The axes of a window of time, and the charts of faults a second and of resident pages.
import {FAINT, RULE, label, ownerColour, polyline, rectangle, surface} from "./canvas.js";
import {element} from "./dom.js";
import {MARK} from "./history.js";
import {NONE, after, clamp, firstWhere, grouped, roundAbove} from "./numbers.js";

/** @typedef {import("./canvas.js").Pen} Pen */

export const LEFT = 78, RIGHT = 10, AXIS = 18;
export const MINOR_COLOUR = "#1f5fa8";
const DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3], [13, 5], [2, 2, 2, 7]];
const BAR_PITCH = 7;

export class Plot {
  /**
   * @param {import("./run.js").Run} run @param {number} from @param {number} to
   * @param {number} canvasWidth @param {number} only A process, or NONE for all.
   */
  constructor(run, from, to, canvasWidth, only) {
    this.run = run;
    this.from = from;
    this.to = to;
    this.only = only;
    this.width = Math.max(canvasWidth - LEFT - RIGHT, 10);
    this.scale = this.width / (to - from);
  }

  /** @param {number} time */
  x(time) { return LEFT + (time - this.from) * this.scale; }

  /** @param {number} space */
  isShown(space) { return this.only === NONE || this.only === space; }

  /** A hit needs no mark besides that of its reference. */
  marks() {
    const {history: {marks}, exercise} = this.run;
    return marks.slice(firstWhere(marks, mark => mark.time >= this.from),
                       firstWhere(marks, mark => mark.time > this.to))
      .filter(mark => mark.kind !== MARK.hit && this.isShown(mark.page.space) &&
                      (exercise?.owns(mark) ?? true));
  }

  /** @param {Pen} pen @param {number} y */
  drawTimeAxis(pen, y) {
    const step = roundAbove(90 / this.scale);
    const digits = clamp(3 - Math.floor(Math.log10(step)), 0, 3);
    rectangle(pen, RULE, LEFT, y, this.width, 1);
    for (let time = Math.ceil(this.from / step) * step; time <= this.to; time += step) {
      rectangle(pen, FAINT, Math.round(this.x(time)), y, 1, 3);
      if (this.x(time) < pen.width - 30)
        label(pen, `${(time / 1000).toFixed(digits)} ms`, this.x(time), y + 11, "center");
    }
  }

  /**
   * Returns the function from a value to its height on the chart.
   * @param {Pen} pen @param {number} most @param {number} bottom
   */
  drawValueAxis(pen, most, bottom) {
    const unit = 2 * roundAbove(most / 20), top = Math.max(Math.ceil(most / unit), 1) * unit;
    const y = (/** @type {number} */ value) => bottom - value / top * (bottom - 7);
    for (const value of [0, top / 2, top]) {
      rectangle(pen, RULE, LEFT, Math.round(y(value)), this.width, 1);
      label(pen, grouped(value), LEFT - 8, y(value), "right");
    }
    return y;
  }
}

/** @param {Plot} plot @param {Pen} pen @param {import("./history.js").Mark[]} marks */
export function drawRate(plot, pen, marks) {
  const bars = Math.ceil(plot.width / BAR_PITCH), width = plot.width / bars;
  const all = new Float64Array(bars), major = new Float64Array(bars);
  const each = 1e6 * bars / (plot.to - plot.from);
  for (const {kind, time} of marks) {
    if (kind === MARK.evict || kind === MARK.reference) continue;
    const bar = clamp(Math.floor((plot.x(time) - LEFT) / width), 0, bars - 1);
    all[bar] += each;
    if (kind === MARK.major) major[bar] += each;
  }
  const y = plot.drawValueAxis(pen, Math.max(...all), pen.height - 6);
  pen.strokeStyle = MINOR_COLOUR;
  all.forEach((rate, bar) => {
    const x = Math.round(LEFT + bar * width);
    if (rate) pen.strokeRect(x + 0.5, y(rate), 4, y(0) - y(rate));
    rectangle(pen, "#000", x, y(major[bar]), 5, y(0) - y(major[bar]));
  });
}

/** @param {Pen} pen @param {string} colour @param {number[]} dashes @param {number[]} points */
function dashedLine(pen, colour, dashes, points) {
  pen.save();
  Object.assign(pen, {strokeStyle: colour, lineWidth: 1.5}).setLineDash(dashes);
  polyline(pen, ...points);
  pen.stroke();
  pen.restore();
}

/**
 * There are only so many ways to dash a line, so the largest sets are drawn. Returns the legend.
 * @param {Plot} plot @param {Pen} pen
 */
export function drawResident(plot, pen) {
  const {history} = plot.run;
  const lines = [...history.processes.values()]
    .filter(({pid, times, sizes}) => plot.isShown(pid) && times[0] <= plot.to &&
                                     (sizes.at(-1) || times[times.length - 1] >= plot.from))
    .sort((a, b) => b.peak - a.peak).slice(0, DASHES.length)
    .map(process => ({process, sizes: Array.from({length: plot.width + 1}, (_, x) =>
      process.sizes[after(process.times, plot.from + x / plot.scale) - 1] ?? 0)}));
  const most = Math.max(1, ...lines.map(line => Math.max(...line.sizes)));
  const y = plot.drawValueAxis(pen, most, pen.height - AXIS);
  plot.drawTimeAxis(pen, pen.height - AXIS);
  return lines.flatMap(({process, sizes}, rank) => {
    const sample = element("canvas"), colour = ownerColour(process);
    dashedLine(pen, colour, DASHES[rank], sizes.flatMap((size, x) => [LEFT + x, y(size)]));
    dashedLine(surface(sample, 26, 12), colour, DASHES[rank], [0, 6, 26, 6]);
    return [sample, history.name(process.pid)];
  });
}
