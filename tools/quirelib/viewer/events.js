// The two lists of events: the steps of one fault, and the events around the cursor.
import {element, panel, setText} from "./dom.js";
import {MARK} from "./history.js";
import {counted, eventNumber, grouped} from "./numbers.js";
import {sentence} from "./sentences.js";

/** @typedef {import("./run.js").Run} Run */
/** @typedef {import("./history.js").Fault} Fault */

const MOST_STEPS = 160, MOST_SEARCHED = 50000, EVENTS_AROUND = 2, FEW_OTHERS = 3;
const TRANSFERS = new Set(["io_start", "io_end", "disk_start", "disk_end"]);

/** @type {(...cells: string[]) => HTMLTableRowElement} */
const textRow = (...cells) => element("tr", {}, ...cells.map(cell => element("td", {}, cell)));

/** @param {Run} run @param {number} event @param {number} cursor @param {string} when */
function eventRow(run, event, cursor, when) {
  const words = sentence(run, event);
  const row = textRow(event === cursor ? "►" : "", when, words, run.trace.site(event).file);
  row.dataset.event = String(event);
  row.title = words;
  if (event === cursor) row.setAttribute("aria-current", "true");
  return row;
}

/** @param {Run} run @param {Fault} fault */
function faultTitle(run, fault) {
  const {history, exercise} = run, page = run.pageName(fault.page.number);
  const kind = fault.end === Infinity ? "unfinished" : Object.keys(MARK)[fault.kind];
  if (exercise && !exercise.owns(fault)) return "A fault from before or after the string";
  if (fault.kind === MARK.hit) return `Page ${page}: a hit, trapped only to be seen`;
  if (exercise) return `Page ${page}: a fault`;
  const number = ` ${grouped(fault.number)} of ${grouped(history.totals.faults)}`;
  return `Fault${fault.number ? number : ""}: ${kind}, in ${history.name(fault.page.space)}`;
}

export class FaultSteps {
  title = element("span", {id: "fault-title"});
  rows = element("tbody", {id: "steps"});
  box = element("div", {id: "steps-box"}, element("table", {class: "events"}, this.rows));
  section = panel(this.title, [], this.box);

  /** @param {Run} run */
  constructor(run) { this.run = run; }

  /** @param {number} cursor */
  draw(cursor) {
    const fault = this.run.history.faultAt(cursor), {box} = this;
    setText(this.title, fault ? faultTitle(this.run, fault) : "No fault yet");
    this.rows.replaceChildren(...fault ? this.stepRows(fault, cursor) : []);
    const current = box.querySelector("[aria-current]");
    if (current instanceof HTMLElement) box.scrollTop = current.offsetTop - box.clientHeight * 0.6;
  }

  /**
   * A fault's own events, and the transfers that others see to while it sleeps.
   * @param {Fault} fault @param {number} cursor
   */
  stepRows(fault, cursor) {
    const {trace} = this.run, end = Math.min(fault.end, trace.last);
    /** @type {HTMLTableRowElement[]} */
    const rows = [];
    /** @type {(row: HTMLTableRowElement, isOwn?: boolean) => void} */
    const add = (row, isOwn) => {
      row.classList.toggle("meanwhile", !isOwn);
      rows.push(row);
    };
    let others = 0, event = fault.event;
    for (; event <= end && rows.length < MOST_STEPS; event++) {
      if (event > fault.event + MOST_SEARCHED) break;
      const site = trace.site(event), isOwn = trace.pid(event) === fault.page.space;
      if (site.isObservation) continue;
      if (!isOwn && !TRANSFERS.has(site.kind)) {
        others++;
        continue;
      }
      if (others > FEW_OTHERS) add(textRow("", "", `meanwhile, ${others} other events`, ""));
      others = 0;
      const when = `+${grouped(trace.time(event) - fault.time)} µs`;
      add(eventRow(this.run, event, cursor, when), isOwn);
    }
    if (event <= end) add(textRow("", "", `and ${counted(end - event + 1, "more event")}`, ""));
    return rows;
  }
}

export class EventList {
  rows = element("tbody", {id: "events"});
  section = panel("Events", [],
    element("div", {id: "events-box"}, element("table", {class: "events"}, this.rows)));

  /** @param {Run} run */
  constructor(run) { this.run = run; }

  /** @param {number} cursor */
  draw(cursor) {
    const {trace} = this.run, events = [cursor];
    for (let i = 0; i < EVENTS_AROUND; i++) {
      events.unshift(trace.nextDeed(events[0], -1));
      events.push(trace.nextDeed(events[events.length - 1], +1));
    }
    this.rows.replaceChildren(...events.map(event => event < trace.first || event > trace.last
      ? textRow("", "", "", "") : eventRow(this.run, event, cursor, eventNumber(event))));
  }
}
