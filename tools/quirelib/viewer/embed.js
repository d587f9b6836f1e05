// The viewer inside another page, fed by a kernel that is running. docs/traces.md describes it.
import {element} from "./dom.js";
import {Feed} from "./feed.js";
import {Run} from "./run.js";
import {Trace} from "./trace.js";
import {Viewer} from "./viewer.js";

/**
 * @typedef {object} Settings
 * @property {(shouldRun: boolean) => void} [onRunning] The machine is to stop, or to go on.
 * @property {number} [mostEvents] Older events are forgotten.
 */

const FEWEST_EVENTS = 1000;

class EmbeddedViewer {
  /** @param {HTMLElement} host @param {Settings} settings */
  constructor(host, {onRunning = () => {}, mostEvents = 200000}) {
    this.onRunning = onRunning;
    this.mostEvents = Math.max(mostEvents, FEWEST_EVENTS);
    this.feed = new Feed(new Run("", new Trace(), this.mostEvents));
    this.viewer = new Viewer(this.feed.run, onRunning);
    const style = element("link", {rel: "stylesheet",
                                   href: new URL("style.css", import.meta.url).href});
    (host.shadowRoot ?? host.attachShadow({mode: "open"})).replaceChildren(style, this.viewer.root);
  }

  /** Forgets the last run. The machine is taken to be running. @param {string} title */
  start(title) {
    this.feed = new Feed(new Run(title, new Trace(), this.mostEvents));
    this.viewer = this.viewer.giveWayTo(new Viewer(this.feed.run, this.onRunning));
  }

  /**
   * A message of kernel/link.h that belongs to the trace.
   * @param {number} kind @param {Uint8Array} body
   */
  receive(kind, body) {
    if (!this.feed.run.isLive) return;
    this.feed.receive(kind, body);
    this.viewer.noteArrival();
  }

  /** A line of a trace, as `quire run --trace` writes it. @param {string} line */
  addLine(line) {
    const record = Object(JSON.parse(line));
    if (record.event === "end") this.finish(record);
    if (record.event === "header" || !this.feed.run.isLive) return;
    this.feed.addRecord(record);
    this.viewer.noteArrival();
  }

  /** @param {import("./run.js").Ending} ending */
  finish(ending = {}) {
    this.feed.run.finish(ending);
    this.viewer.noteEnd();
  }

  pause() { this.viewer.setMode("paused"); }
  resume() { this.viewer.play(); }
  stepFault() { this.viewer.press("f"); }
}

/** @param {HTMLElement} host @param {Settings} settings */
export function embedViewer(host, settings = {}) { return new EmbeddedViewer(host, settings); }
