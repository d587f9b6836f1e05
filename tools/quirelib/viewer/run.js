// One run of the kernel, saved or still going: all that the panels draw from.
import {Exercise} from "./exercise.js";
import {History} from "./history.js";
import {Machine} from "./machine.js";
import {PAGE_SIZE, firstWhere, hex} from "./numbers.js";

/** @typedef {{status?: number, dropped?: number, table?: import("./exercise.js").Table}} Ending */

const COPIES = 16; // Of the machine, from which to replay when the cursor goes back.

export class Run {
  /** @type {Ending | null} Null while it goes on, or if its trace is cut short. */ ending = null;
  /** @type {Exercise | null} */ exercise = null;

  /**
   * @param {string} title
   * @param {import("./trace.js").Trace} trace
   * @param {number} mostEvents Given only for a live run, which keeps no more than this.
   */
  constructor(title, trace, mostEvents = 0) {
    this.title = title;
    this.trace = trace;
    this.mostEvents = mostEvents;
    this.isLive = mostEvents > 0;
    this.history = new History(trace);
    for (let event = 0; event < trace.count; event++) this.history.add(event);
    this.spacing = Math.ceil((mostEvents || Math.max(trace.count, 100000)) / COPIES);
    this.machine = new Machine(this.history);
    this.copies = [this.machine.copy()]; // The first is from just before the oldest event kept.
  }

  /**
   * @param {import("./trace.js").Site} site
   * @param {number} time @param {number} pid @param {number[]} fields
   */
  append(site, time, pid, fields) {
    const {trace, history} = this;
    if (trace.count - trace.first >= this.mostEvents) this.forgetOldest();
    trace.append(site, time, pid, fields);
    history.add(trace.last);
  }

  /** Forgets about a quarter of the events, up to a copy of the machine. */
  forgetOldest() {
    const kept = COPIES / 4;
    if (this.copies.length <= kept) this.seek(this.copies[0].event + kept * this.spacing);
    this.copies.splice(0, kept);
    const first = this.copies[0].event + 1;
    this.history.forgetBefore(first);
    this.trace.forgetBefore(first);
  }

  /** @param {Ending} ending */
  finish(ending) {
    this.ending = ending;
    this.isLive = false;
    if (ending.table && this.trace.count) this.exercise = new Exercise(ending.table, this.history);
  }

  /** Brings `machine` to just after an event. @param {number} event */
  seek(event) {
    const {copies} = this, nearest = copies[firstWhere(copies, copy => copy.event > event) - 1];
    if (this.machine.event > event || this.machine.event < nearest.event)
      this.machine = nearest.copy();
    else if (this.machine.state.length < this.history.frames)
      this.machine = this.machine.copy();
    const {machine} = this;
    while (machine.event < event) {
      machine.advance();
      if (machine.event === copies[copies.length - 1].event + this.spacing)
        copies.push(machine.copy());
    }
  }

  get hasState() { return this.history.levels.length > 0; }

  /** Whether the kernel would have described its state by now, if it were going to. */
  get lacksState() { return !this.hasState && (!this.isLive || this.history.policy !== ""); }

  /** The student's name for a page, or else its address. @param {number} page */
  pageName(page) { return this.exercise?.nameOf(page) ?? hex(page * PAGE_SIZE); }
}
