// The viewer: its panels, its cursor, and the keys that move it.
import {Controls} from "./controls.js";
import {element} from "./dom.js";
import {EventList, FaultSteps} from "./events.js";
import {FrameMap} from "./frames.js";
import {MARK} from "./history.js";
import {after, clamp, firstWhere} from "./numbers.js";
import {SlotMap} from "./slots.js";
import {Textbook} from "./textbook.js";
import {Timeline} from "./timeline.js";
import {TlbPanel} from "./tlb.js";
import {WalkPanel} from "./walk.js";

/**
 * A live machine runs only while the viewer is "following". "playing" replays what is recorded.
 * @typedef {"paused" | "playing" | "following"} Mode
 * @typedef {(from: number, direction: number) => number | undefined} Search
 * @typedef {import("./history.js").Mark} Mark
 */

const SPEEDS = [2, 10, 50, 250, 1000, 5000, 25000, 100000]; // Events a second.
const FOLLOWING_PERIOD = 200; // Milliseconds between drawings, to leave the emulator its time.
const STRIDES = 50;

export class Viewer {
  cursor = 0;
  /** @type {Search | null} What a live machine has been let go to find. */ awaited = null;
  isDue = false;
  isWaitingToDraw = false;
  owed = 0; // The fraction of an event that playing has yet to move by.
  playedAt = 0;

  /** @param {import("./run.js").Run} run @param {(shouldRun: boolean) => void} onRunning */
  constructor(run, onRunning = () => {}) {
    this.run = run;
    this.onRunning = onRunning;
    /** @type {Mode} */
    this.mode = run.isLive ? "following" : "paused";
    this.speed = clamp(after(SPEEDS, run.trace.count / 60) - 1, 1, SPEEDS.length - 1);

    const seek = (/** @type {number} */ event) => this.seek(event), redraw = () => this.redraw();
    const textbook = new Textbook(run), tlb = new TlbPanel(run), walk = new WalkPanel(run, redraw);
    const slots = new SlotMap(run, walk, redraw);
    const fault = new FaultSteps(run), list = new EventList(run);
    this.controls = new Controls(run, seek);
    this.timeline = new Timeline(run, seek, redraw);
    this.frameMap = new FrameMap(run, redraw);
    this.panels = [textbook, tlb, walk, slots, fault, list, this.frameMap, this.timeline];
    this.root = element("div", {class: "viewer", tabindex: -1}, ...this.controls.top,
      textbook.section, tlb.section,
      element("div", {class: "pair"}, element("div", {}, this.frameMap.section, slots.section),
              element("div", {}, fault.section, list.section)),
      walk.section, this.timeline.section, this.controls.footer);

    this.keys = this.makeKeys();
    this.root.addEventListener("keydown", event => this.takeKey(event));
    this.root.addEventListener("click", event => this.takeClick(event));
    this.observer = new ResizeObserver(redraw);
    this.observer.observe(this.root);
    this.moveTo(this.opening());
  }

  /** @param {Viewer} next */
  giveWayTo(next) {
    this.observer.disconnect();
    this.mode = "paused";
    this.root.replaceWith(next.root);
    return next;
  }

  /** The whole of a table; or a major fault from the middle of a run, where memory is busiest. */
  opening() {
    const {faults} = this.run.history, majors = faults.filter(fault => fault.kind === MARK.major);
    return this.run.exercise?.last ??
      (majors[majors.length >> 1] ?? faults[faults.length >> 1])?.event ?? 0;
  }

  /** @param {number} event */
  moveTo(event) {
    this.cursor = clamp(event, this.run.trace.first, this.run.trace.last);
    this.redraw();
  }

  /** Moves at the user's wish, which stops a live machine. @param {number} event */
  seek(event) {
    if (this.mode === "following") this.setMode("paused");
    this.moveTo(event);
  }

  /** @param {Mode} mode @param {Search | null} awaited */
  setMode(mode, awaited = null) {
    const wasRunning = this.mode === "following";
    this.mode = mode;
    this.awaited = awaited;
    this.owed = 0;
    this.playedAt = performance.now();
    if (mode === "following" && !awaited) this.cursor = this.run.trace.last;
    this.redraw();
    if (this.run.isLive && wasRunning !== (mode === "following")) this.onRunning(!wasRunning);
  }

  play() {
    if (this.run.isLive) this.setMode("following"); else this.replay();
  }

  replay() {
    const {trace, exercise} = this.run;
    this.setMode("playing");
    if (this.cursor === trace.last || this.cursor === exercise?.last)
      this.moveTo(exercise?.first ?? trace.first);
  }

  /** @param {Search} search @param {number} direction */
  jump(search, direction) {
    const found = search(this.cursor, direction);
    if (found === undefined && direction > 0 && this.run.isLive) this.setMode("following", search);
    else this.seek(found ?? this.cursor);
  }

  /** A live run has another event. */
  noteArrival() {
    const {trace} = this.run;
    this.cursor = Math.max(this.cursor, trace.first);
    if (this.mode === "following" && !this.awaited) this.cursor = trace.last;
    if (this.awaited && trace.count) this.lookForAwaited(this.awaited);
    if (this.isWaitingToDraw) return;
    this.isWaitingToDraw = true;
    setTimeout(() => {
      this.isWaitingToDraw = false;
      this.redraw();
    }, FOLLOWING_PERIOD);
  }

  /** A fault's kind is known only at its end. @param {Search} search */
  lookForAwaited(search) {
    const {trace} = this.run;
    const mayBeIt = ["fault_end", "evict", "hand"].includes(trace.site(trace.last).kind);
    const found = mayBeIt ? search(this.cursor, 1) : undefined;
    if (found !== undefined) this.seek(found);
  }

  /** A live run is over. */
  noteEnd() {
    if (this.mode !== "following") return this.redraw();
    this.setMode("paused");
    this.timeline.showAll();
    this.moveTo(this.opening());
  }

  /** However many keys arrive between two frames of the display, the page is drawn once. */
  redraw() {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(now => {
      if (this.mode === "playing") this.advance(now);
      this.isDue = false;
      if (this.root.clientWidth) this.draw();
      if (this.mode === "playing") this.redraw();
    });
  }

  /** @param {number} now */
  advance(now) {
    const {trace, exercise} = this.run;
    const end = exercise && this.cursor < exercise.last ? exercise.last : trace.last;
    this.owed += clamp(now - this.playedAt, 0, 250) / 1000 * SPEEDS[this.speed];
    this.playedAt = now;
    if (this.owed >= 1)
      this.moveTo(Math.min(trace.nextDeed(this.cursor + Math.floor(this.owed) - 1, 1), end));
    this.owed %= 1;
    if (this.cursor >= end) this.setMode("paused");
  }

  draw() {
    const {run, cursor, mode} = this;
    this.controls.draw(cursor, mode, this.awaited !== null, SPEEDS[this.speed]);
    this.root.classList.toggle("empty", !run.trace.count);
    if (!run.trace.count) return;
    run.seek(cursor);
    if (mode === "following" && !this.awaited) this.timeline.showLatest();
    for (const each of this.panels) each.draw(cursor);
  }

  /** @param {(mark: Mark) => boolean} isWanted @returns {Search} */
  amongMarks(isWanted) {
    return (from, direction) => {
      const {history: {marks, openFaults}, exercise, isLive} = this.run;
      const next = firstWhere(marks, mark => mark.event > (direction > 0 ? from : from - 1));
      for (let i = direction > 0 ? next : next - 1; marks[i]; i += direction) {
        const mark = marks[i], isOpen = openFaults.get(mark.page.space) === mark;
        if (isOpen && isLive && direction > 0) break; // Its kind and its steps are yet to come.
        if (isWanted(mark) && (exercise?.owns(mark) ?? true)) return mark.event;
      }
      return undefined;
    };
  }

  /** @param {() => number[]} events @returns {Search} */
  amongEvents(events) {
    return (from, direction) =>
      events()[direction > 0 ? after(events(), from) : after(events(), from - 1) - 1];
  }

  makeKeys() {
    const {run, timeline, frameMap} = this, {trace, history} = run;
    const stride = () => Math.ceil((trace.count - trace.first) / STRIDES);
    /** @type {Map<string, () => void>} */
    const keys = new Map(Object.entries({
      " ": () => this.mode === "paused" ? this.play() : this.setMode("paused"),
      p: () => this.replay(),
      ArrowLeft: () => this.seek(trace.nextDeed(this.cursor, -1)),
      ArrowRight: () =>
        this.jump(from => from < trace.last ? trace.nextDeed(from, 1) : undefined, 1),
      PageUp: () => this.seek(this.cursor - stride()),
      PageDown: () => this.seek(this.cursor + stride()),
      Home: () => this.seek(trace.first),
      End: () => this.seek(trace.last),
      "+": () => timeline.zoom(0.5, trace.time(this.cursor)),
      "=": () => timeline.zoom(0.5, trace.time(this.cursor)),
      "-": () => timeline.zoom(2, trace.time(this.cursor)),
      "0": () => timeline.showAll(),
      "[": () => { this.speed = Math.max(this.speed - 1, 0); },
      "]": () => { this.speed = Math.min(this.speed + 1, SPEEDS.length - 1); },
      ",": () => frameMap.pointAtNext(-1),
      ".": () => frameMap.pointAtNext(+1),
    }));
    const faultKinds = [MARK.minor, MARK.major, MARK.refused];
    const searches = {
      f: this.amongMarks(mark => faultKinds.includes(mark.kind)),
      m: this.amongMarks(mark => mark.kind === MARK.major),
      e: this.amongMarks(mark => mark.kind === MARK.evict),
      h: this.amongEvents(() => history.hands),
      r: this.amongEvents(() => run.exercise?.stops ?? history.marks.filter(
        mark => mark.kind === MARK.reference).map(mark => mark.event)),
    };
    for (const [key, search] of Object.entries(searches)) {
      keys.set(key, () => this.jump(search, +1));
      keys.set(key.toUpperCase(), () => this.jump(search, -1));
    }
    return keys;
  }

  /** @param {string} key */
  press(key) {
    this.keys.get(key)?.();
    this.redraw();
  }

  /** @param {KeyboardEvent} event */
  takeKey(event) {
    const owners = `select, [type=text]${event.key === " " ? ", button, [type=checkbox]" : ""}`;
    const isTaken = event.target instanceof Element && event.target.matches(owners);
    if (isTaken || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!this.keys.has(event.key)) return;
    event.preventDefault();
    this.press(event.key);
  }

  /** @param {MouseEvent} event */
  takeClick(event) {
    if (!(event.target instanceof Element)) return;
    const target = event.target.closest("[data-key], [data-event]");
    const {key, event: number} = target instanceof HTMLElement ? target.dataset : {};
    if (key) this.press(event.shiftKey && key.length === 1 ? key.toUpperCase() : key);
    if (number) this.seek(Number(number));
    // After a click on a button, Space should play and not press it again.
    if (event.detail && event.target.closest("button, [type=checkbox]"))
      this.root.focus({preventScroll: true});
    this.redraw();
  }
}
