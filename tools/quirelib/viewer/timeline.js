// The three charts that share the time axis. Each is drawn once for a window of time, into a layer
// that is kept; moving the cursor only copies the layers.
import {INK, rectangle, surface} from "./canvas.js";
import {AXIS, LEFT, Plot, RIGHT, drawRate, drawResident} from "./charts.js";
import {element, offer, panel, picture} from "./dom.js";
import {NONE, clamp} from "./numbers.js";
import {PageChart, markLegend} from "./pages.js";

const SHORTEST_WINDOW = 50; // Microseconds.
const LONGEST_FOLLOWED = 10e6;

export class Timeline {
  canvases = [
    picture("pages", "Each page's faults and evictions over time"),
    picture("rate", "The rate of faults over time"),
    picture("resident", "Each process's resident set over time"),
  ];
  layers = this.canvases.map(() => element("canvas"));
  chooser = element("select", {id: "process", "aria-label": "Process"});
  marks = element("span", {id: "marks", class: "legend"});
  residents = element("span", {id: "residents", class: "legend"});
  section = element("div", {id: "timeline", class: "pair"},
    element("div", {}, panel("Pages against time", [this.chooser, this.marks], this.canvases[0])),
    element("div", {},
      panel("Faults per second", [
        element("span", {class: "legend"}, "outlined: all; solid: major"),
        element("button", {"data-key": "+", "aria-label": "Zoom in"}, "+"),
        element("button", {"data-key": "-", "aria-label": "Zoom out"}, "−"),
        element("button", {"data-key": "0"}, "All"),
      ], this.canvases[1]),
      panel("Resident pages", [this.residents], this.canvases[2])));
  /** @type {PageChart | null} */ pageChart = null;
  from = 0;
  to = 1;
  drawn = ""; // All that the layers depend on.

  /**
   * @param {import("./run.js").Run} run
   * @param {(event: number) => void} seek @param {() => void} redraw
   */
  constructor(run, seek, redraw) {
    this.run = run;
    this.showAll();
    this.chooser.onchange = redraw;
    for (const canvas of this.canvases) {
      const timeAt = (/** @type {MouseEvent} */ event) => this.from + (this.to - this.from) *
        clamp((event.offsetX - LEFT) / (canvas.clientWidth - LEFT - RIGHT), 0, 1);
      // A finger that drags is scrolling the page, and only its tap moves the cursor.
      canvas.onpointerdown = canvas.onpointermove = event => {
        if (event.buttons & 1 && event.pointerType !== "touch")
          seek(run.trace.eventAt(timeAt(event)));
      };
      canvas.onclick = event => seek(run.trace.eventAt(timeAt(event)));
      canvas.addEventListener("wheel", event => {
        if (!event.ctrlKey) return;
        event.preventDefault();
        seek(run.trace.eventAt(timeAt(event)));
        this.zoom(event.deltaY < 0 ? 0.8 : 1.25, timeAt(event));
      }, {passive: false});
    }
  }

  /** The first and last times that there are to show: a reference string's, if this is one. */
  get bounds() {
    const {trace, history, exercise} = this.run;
    const first = trace.time(exercise?.first ?? history.faults[0]?.event ?? trace.first) ?? 0;
    return [first, Math.max(trace.time(exercise?.last ?? trace.last) ?? 0, first + 1)];
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    const [first, last] = this.bounds;
    const span = clamp(to - from, Math.min(SHORTEST_WINDOW, last - first), last - first);
    this.from = clamp(from, first, last - span);
    this.to = this.from + span;
  }

  showAll() {
    [this.from, this.to] = this.bounds;
    this.drawn = "";
  }

  /** Leaves out the time for which a live machine sat waiting for a command. */
  showLatest() {
    const [, last] = this.bounds;
    this.show(Math.max(this.run.history.busySince, last - LONGEST_FOLLOWED), last);
  }

  /** @param {number} factor @param {number} time */
  zoom(factor, time) {
    this.show(time - (time - this.from) * factor, time + (this.to - time) * factor);
  }

  /** @param {number} cursor */
  draw(cursor) {
    const {trace, history} = this.run, [first, last] = this.bounds, span = this.to - this.from;
    const time = clamp(trace.time(cursor), first, last);
    const from = time < this.from ? time - 0.9 * span
               : time > this.to ? time - 0.1 * span : this.from;
    this.show(from, from + span);
    offer(this.chooser, [[`${NONE}`, "every process"], ...Array.from(history.processes.keys(),
      pid => /** @type {[string, string]} */ ([`${pid}`, history.name(pid)]))]);

    const sizes = this.canvases.map(canvas => [canvas.clientWidth, canvas.clientHeight]);
    const plots = sizes.map(([width]) =>
      new Plot(this.run, this.from, this.to, width, Number(this.chooser.value)));
    const wanted = [this.from, this.to, this.chooser.value, trace.count, sizes].join();
    if (wanted !== this.drawn) this.drawLayers(plots, sizes);
    this.drawn = wanted;
    this.canvases.forEach((canvas, i) => {
      const pen = surface(canvas);
      pen.drawImage(this.layers[i], 0, 0, pen.width, pen.height);
      rectangle(pen, INK, Math.round(plots[i].x(time)), 0, 1, pen.height - (i === 1 ? 0 : AXIS));
      if (i === 0) this.pageChart?.ring(pen, history.faultAt(cursor));
    });
  }

  /** @param {Plot[]} plots @param {number[][]} sizes */
  drawLayers(plots, sizes) {
    const pens = this.layers.map((layer, i) => surface(layer, sizes[i][0], sizes[i][1]));
    const marks = plots[0].marks();
    this.pageChart = new PageChart(plots[0], pens[0], marks);
    this.marks.replaceChildren(...markLegend(marks));
    drawRate(plots[1], pens[1], marks);
    this.residents.replaceChildren(...drawResident(plots[2], pens[2]));
  }
}
