// What a run did over time: its processes, its faults, and when each page was mapped.
import {NONE, after, firstWhere, pageOf} from "./numbers.js";

/**
 * @typedef {object} Process
 * @property {number} pid
 * @property {string} name That of the last program that it ran.
 * @property {number} number In order of appearance, which chooses its letter and colour.
 * @property {number} peak
 * @property {number[]} times When its resident set changed,
 * @property {number[]} sizes and to what.
 * @property {number} exit The event, or Infinity.
 *
 * @typedef {{space: number, number: number, row: number}} Page The chart fills in `row`.
 * @typedef {{event: number, time: number, page: Page, kind: number}} Mark
 * @typedef {Mark & {end: number, number: number, isReference: boolean}} Fault
 * @typedef {{page: Page, frame: number, from: number, to: number}} Stay A time of being mapped.
 * @typedef {{name: string, shift: number, entries: number, bytes: number}} Level
 */

// A hit is the trap by which the kernel sees a reference to a watched page that is in memory.
export const MARK = {minor: 0, major: 1, evict: 2, reference: 3, refused: 4, hit: 5};
const PAGES_IN_SPACE = 2 ** 20, MOST_FRAMES = 2 ** 20;
const IDLE_MICROSECONDS = 1e6, MOST_FAULTS_AT_ONCE = 1000;

/** Sorts by process, and then by address. @type {(space: number, page: number) => number} */
export const pageKey = (space, page) => space * PAGES_IN_SPACE + page % PAGES_IN_SPACE;

export class History {
  /** @type {Map<number, Process>} */ processes = new Map();
  /** @type {Map<number, Page>} */ pages = new Map();
  /** @type {Mark[]} */ marks = [];
  /** @type {Fault[]} */ faults = [];
  /** @type {Stay[]} */ stays = [];
  /** @type {number[]} */ hands = [];
  /** @type {number[]} */ referenceEnds = [];
  /** @type {Map<number, Fault>} */ openFaults = new Map();
  /** @type {Map<string, Stay>} */ openStays = new Map();

  /** @type {Level[]} Empty if the kernel did not record its state. */ levels = [];
  /** @type {Set<number>} */ framesUsed = new Set(); // For user data, at any time.
  /** @type {Set<number>} */ slotsUsed = new Set();
  states = ["free", "reserved"];
  totals = {faults: 0, major: 0, hits: 0, evictions: 0, processes: 0};
  frames = 0;
  cap = 0;
  slots = 0;
  policy = "";
  watchPolicy = "";
  hasHand = false;
  hasTlb = false;
  hasTlbMisses = false;
  busySince = 0; // The time of the first mark after the last long pause.

  /** @param {import("./trace.js").Trace} trace */
  constructor(trace) { this.trace = trace; }

  /** @param {number} pid */
  process(pid) {
    let process = this.processes.get(pid);
    if (!process) {
      const number = this.totals.processes++;
      process = {pid, name: "", number, peak: 0, times: [], sizes: [], exit: Infinity};
      this.processes.set(pid, process);
    }
    return process;
  }

  /** @param {number} pid */
  name(pid) { return pid ? `${this.processes.get(pid)?.name ?? ""}[${pid}]` : "shared memory"; }

  /** @param {number} space @param {number} number */
  page(space, number) {
    const key = pageKey(space, number);
    let page = this.pages.get(key);
    if (!page) this.pages.set(key, page = {space, number, row: NONE});
    return page;
  }

  /** Takes in the next event. @param {number} event */
  add(event) {
    const {trace} = this, {kind, text} = trace.site(event);
    const field = (/** @type {string} */ name) => trace.field(event, name);
    switch (kind) {
    case "fault": return this.beginFault(event);
    case "step": return this.countFault(event, false);
    case "fault_end": return this.endFault(event);
    case "reference": return this.addReference(event);
    case "map":
      this.countFault(event, true);
      return this.changeMapping(event, +1);
    case "unmap": return this.changeMapping(event, -1);
    case "evict":
      this.totals.evictions++;
      this.mark(event, this.page(field("space"), field("page")), MARK.evict);
      break;
    case "frame":
      if (!this.states.includes(text)) this.states.push(text);
      if (text === "busy") this.framesUsed.add(field("frame"));
      this.reachFrame(field("frame") + 1);
      break;
    case "hand":
      this.hands.push(event);
      this.hasHand = true;
      break;
    case "process":
      Object.assign(this.process(field("child")), {name: text, exit: Infinity});
      break;
    case "memory":
      this.policy = text;
      this.cap = field("cap");
      this.reachFrame(field("frames"));
      break;
    case "level":
      this.levels.push({name: text, shift: field("shift"), entries: field("entries"),
                        bytes: field("bytes")});
      break;
    case "exit": this.process(trace.pid(event)).exit = event; break;
    case "reserved": this.reachFrame(field("frame") + field("count")); break;
    case "reference_end": this.referenceEnds.push(event); break;
    case "watch": this.watchPolicy = text; break;
    case "swap_area": this.slots = field("slots"); break;
    case "slot": this.slotsUsed.add(field("slot")); break;
    case "hand_seen": this.hasHand = true; break;
    case "tlb": this.hasTlb = true; break;
    case "tlb_miss": this.hasTlbMisses = true; break;
    }
  }

  /** @param {number} end */
  reachFrame(end) { this.frames = Math.min(Math.max(this.frames, end), MOST_FRAMES); }

  /** @param {number} event @param {Page} page @param {number} kind */
  mark(event, page, kind) {
    const time = this.trace.time(event);
    if (time - (this.marks.at(-1)?.time ?? -Infinity) > IDLE_MICROSECONDS) this.busySince = time;
    const mark = {event, time, page, kind, end: Infinity, number: 0, isReference: false};
    this.marks.push(mark);
    return mark;
  }

  /** @param {number} event */
  beginFault(event) {
    const pid = this.trace.pid(event), address = this.trace.field(event, "address");
    const fault = this.mark(event, this.page(pid, pageOf(address)), MARK.minor);
    this.faults.push(fault);
    this.openFaults.set(pid, fault);
  }

  /**
   * A fault gets its number once it is known to be no hit: a reference, once it maps a frame.
   * @param {number} event @param {boolean} isMapping
   */
  countFault(event, isMapping) {
    const fault = this.openFaults.get(this.trace.pid(event));
    if (fault && (isMapping || !fault.isReference)) fault.number ||= ++this.totals.faults;
  }

  /** @param {number} event */
  addReference(event) {
    const pid = this.trace.pid(event), fault = this.openFaults.get(pid);
    if (fault) fault.isReference = true;
    this.mark(event, this.page(pid, this.trace.field(event, "page")), MARK.reference);
  }

  /** @param {number} event */
  endFault(event) {
    const {trace, totals} = this, fault = this.openFaults.get(trace.pid(event));
    if (!fault) return;
    this.openFaults.delete(trace.pid(event));
    fault.end = event;
    if (trace.site(event).text !== "resolved") fault.kind = MARK.refused;
    else if (fault.isReference && !fault.number) fault.kind = MARK.hit;
    else if (trace.field(event, "major")) fault.kind = MARK.major;

    if (fault.kind === MARK.major) totals.major++;
    if (fault.kind === MARK.hit) totals.hits++; else fault.number ||= ++totals.faults;
  }

  /**
   * A copy on write maps the new frame before it unmaps the old, so a stay is named by both.
   * @param {number} event @param {number} change
   */
  changeMapping(event, change) {
    const {trace} = this, time = trace.time(event), frame = trace.field(event, "frame");
    const page = this.page(trace.field(event, "space"), trace.field(event, "page"));
    const process = this.process(page.space), size = (process.sizes.at(-1) ?? 0) + change;
    process.peak = Math.max(process.peak, size);
    process.times.push(time);
    process.sizes.push(size);
    this.framesUsed.add(frame);
    this.reachFrame(frame + 1);

    const name = `${page.space} ${page.number} ${frame}`, open = this.openStays.get(name);
    if (open) open.to = time;
    this.openStays.delete(name);
    if (change > 0) {
      const stay = {page, frame, from: time, to: Infinity};
      this.stays.push(stay);
      this.openStays.set(name, stay);
    }
  }

  /** Call it before the trace forgets. @param {number} event */
  forgetBefore(event) {
    const time = this.trace.time(event);
    this.marks = this.marks.filter(mark => mark.event >= event);
    this.faults = this.faults.filter(fault => fault.event >= event);
    this.stays = this.stays.filter(stay => stay.to >= time);
    this.hands = this.hands.filter(each => each >= event);
    this.referenceEnds = this.referenceEnds.filter(each => each >= event);
    this.pages = new Map([...this.marks, ...this.stays].map(
      ({page}) => [pageKey(page.space, page.number), page]));
    for (const process of this.processes.values()) {
      const gone = Math.max(after(process.times, time) - 1, 0);
      process.times.splice(0, gone);
      process.sizes.splice(0, gone);
      if (process.exit < event && !process.sizes.at(-1)) this.processes.delete(process.pid);
    }
  }

  /**
   * The fault to show at an event: the running process's if it is in one, or else the latest.
   * @param {number} event
   * @returns {Fault | undefined}
   */
  faultAt(event) {
    const {faults} = this, pid = this.trace.pid(event);
    const latest = firstWhere(faults, fault => fault.event > event) - 1;
    for (let i = latest; i >= 0 && i > latest - MOST_FAULTS_AT_ONCE; i--)
      if (faults[i].end >= event && faults[i].page.space === pid) return faults[i];
    return faults[latest];
  }
}
