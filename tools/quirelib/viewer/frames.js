// The frame map: a capital letter for a frame's owner, or a small one for its state, over its R and
// M. Where cells are too small for letters, the close-up has them, and the legend picks out a kind.
import {FAINT, FONT, INK, label, ownerColour, ownerLetter, paler, surface} from "./canvas.js";
import {element, lacking, panel, picture, setText} from "./dom.js";
import {Grid, SMALLEST_TWO_LINES, drawCell, drawHand, lookOf, outline, swatch} from "./grid.js";
import {NONE, clamp, eventNumber, grouped, range} from "./numbers.js";

const STATE_STYLES = new Map(Object.entries({
  free: [" ", "#ffffff"], zeroed: ["0", "#eef0f3"], reserved: ["/", "#c9cdd3"],
  bad: ["x", "#c9cdd3"], kernel: ["k", "#a7aeb8"], busy: ["~", "#f3d34a"],
  prefetched: ["p", "#c4e6f7"], modified: ["m", "#f2a96b"], standby: ["s", "#bfe3c6"],
  locked: ["l", "#d9c2ee"], stranded: ["t", "#f4c2cc"], huge: ["h", "#b9c8f5"],
  unwritable: ["u", "#f08c8c"], active: ["a", "#9dbbe0"],
}));
const LARGEST_FRAME = 60, CLOSE_UP_CELL = 28, ROOM_FOR_HAND = 6, FEW_FRAMES = 16;

/** The frames of one owner, or in one state. */
class FrameKind {
  count = 0;

  /** @param {string} name @param {string} letter @param {string} colour @param {string} ink */
  constructor(name, letter, colour, ink = INK) {
    this.name = name;
    this.letter = letter;
    this.usual = lookOf(letter, colour, ink);
    this.unused = lookOf(letter, paler(colour)); // R is 0.
    this.picked = lookOf(letter, "#000000", "#ffffff");
    this.passedOver = lookOf(letter, "#f3f4f6", FAINT);
    this.text = document.createTextNode("");
    this.button = element("button", {title: "Pick out these frames"},
                          swatch(this.usual), this.text);
  }
}

export class FrameMap {
  hand = element("span", {id: "hand", class: "note"});
  allFrames = element("input", {id: "all-frames", type: "checkbox"});
  canvas = picture("frames", "The frames, by owner and state, with their R and M bits");
  closeUp = picture("close-up", "The frames around the chosen one");
  detail = element("p", {id: "frame-detail", class: "detail"});
  bitsNote = element("p", {id: "frame-bits", class: "note"});
  legend = element("div", {id: "frame-legend"});
  section = panel("Frames",
    [this.hand, element("label", {class: "legend"}, this.allFrames, "all of RAM")],
    this.canvas, this.closeUp, this.detail, this.bitsNote, this.legend);

  /** @type {Map<number, FrameKind>} */ ownerKinds = new Map();
  /** @type {FrameKind[]} */ stateKinds = [];
  sharedKind = new FrameKind("shared", "+", "#22262c", "#ffffff");
  /** @type {FrameKind | null} */ picked = null;
  /** @type {Set<number>} */ everyFrame = new Set();
  focus = NONE;
  cursor = NONE;

  /** @param {import("./run.js").Run} run @param {() => void} redraw */
  constructor(run, redraw) {
    this.run = run;
    this.grid = new Grid(this.canvas, LARGEST_FRAME, ROOM_FOR_HAND, redraw);
    this.legend.onclick = event => {
      const kind = this.kinds.find(each => event.composedPath().includes(each.button));
      if (kind) this.picked = kind === this.picked ? null : kind;
    };
  }

  get kinds() { return [...this.ownerKinds.values(), this.sharedKind, ...this.stateKinds]; }

  /** A live run brings new processes and states, and forgets old processes. */
  updateKinds() {
    const {history} = this.run, {ownerKinds, stateKinds} = this;
    for (const name of history.states.slice(stateKinds.length)) {
      const [letter, colour] = STATE_STYLES.get(name) ?? ["?", "#dddddd"];
      stateKinds.push(new FrameKind(name, letter, colour));
    }
    for (const [pid, process] of history.processes) {
      const kind = ownerKinds.get(pid) ??
                   new FrameKind("", ownerLetter(process), ownerColour(process), "#ffffff");
      ownerKinds.set(pid, Object.assign(kind, {name: history.name(pid)}));
    }
    for (const [pid, kind] of ownerKinds) {
      if (history.processes.has(pid)) continue;
      ownerKinds.delete(pid);
      if (this.picked === kind) this.picked = null;
    }
  }

  /** Unless all of RAM is asked for: a reference string's frames, or those of user data. */
  chooseFrames() {
    const {history, exercise} = this.run, used = exercise?.frames ?? history.framesUsed;
    if (used.size && !this.allFrames.checked) return used;
    if (this.everyFrame.size !== history.frames)
      this.everyFrame = new Set(range(0, history.frames));
    return this.everyFrame;
  }

  /** @param {number} frame */
  kindOf(frame) {
    const {state, mappings, owner} = this.run.machine, kind = this.stateKinds[state[frame]];
    if (kind?.name !== "active" || mappings[frame] < 1) return kind ?? this.stateKinds[0];
    return mappings[frame] === 1 && this.ownerKinds.get(owner[frame]) || this.sharedKind;
  }

  /** @param {number} frame */
  lookOf(frame) {
    const {machine, exercise} = this.run, kind = this.kindOf(frame);
    const isUnused = machine.bitsSeenAt(frame) !== NONE && !machine.r(frame);
    const look = !this.picked ? (isUnused ? kind.unused : kind.usual)
               : kind === this.picked ? kind.picked : kind.passedOver;
    const name = machine.mappings[frame] === 1 ? exercise?.nameOf(machine.page[frame]) : undefined;
    return name === undefined ? look : {...look, letter: name};
  }

  /** @param {number} frame */
  bitsOf(frame) {
    const {machine, hasState} = this.run;
    if (!hasState || machine.mappings[frame] < 1) return "";
    if (machine.bitsSeenAt(frame) === NONE) return "??";
    return (machine.r(frame) ? "R" : "·") + (machine.m(frame) ? "M" : "·");
  }

  /** @param {number} direction */
  pointAtNext(direction) {
    const {grid} = this, place = grid.placeOf(this.focus) + direction;
    this.focus = grid.pointed = grid.shown[clamp(place, 0, grid.shown.length - 1)] ?? NONE;
  }

  /** The frame that an event is about, or NONE. @param {number} event */
  frameOf(event) {
    const {trace} = this.run, {kind, text, isObservation} = trace.site(event);
    const isWritten = kind === "entry_write" && (text === "page" || text === "hidden");
    return !isObservation && trace.field(event, isWritten ? "target" : "frame") || NONE;
  }

  /** @param {number} cursor */
  draw(cursor) {
    const {grid, run} = this, {hand, lastMapped} = run.machine;
    if (cursor !== this.cursor && !this.canvas.matches(":hover")) grid.pointed = NONE;
    this.cursor = cursor;
    this.updateKinds();
    grid.show(this.chooseFrames());
    if (!grid.shown.length) return;
    this.canvas.classList.toggle("few", grid.shown.length <= FEW_FRAMES);
    this.focus = [grid.pointed, this.frameOf(cursor), hand, lastMapped].find(
      frame => grid.placeOf(frame) !== NONE) ?? grid.shown[0];

    const pen = grid.draw(frame => this.lookOf(frame), frame => this.bitsOf(frame));
    outline(pen, ...grid.square(grid.placeOf(this.focus)));
    if (grid.placeOf(hand) !== NONE) drawHand(pen, ...grid.square(grid.placeOf(hand)));
    this.closeUp.hidden = grid.cell >= SMALLEST_TWO_LINES;
    if (!this.closeUp.hidden) this.drawCloseUp();
    this.drawLegend();
    setText(this.detail, this.describe(this.focus));
    setText(this.bitsNote, run.lacksState ? lacking("the R and M bits")
      : "R: referenced, and pale if not. M: modified. ??: not seen since it was mapped.");
    setText(this.hand, hand !== NONE ? `▼ the hand is at frame ${hand}`
      : run.history.hasHand || run.isLive ? "no hand has moved yet" : "no hand in this trace");
  }

  drawCloseUp() {
    const pen = surface(this.closeUp), {grid, focus} = this, {hand} = this.run.machine, top = 18;
    const count = Math.min(Math.floor(pen.width / CLOSE_UP_CELL), grid.shown.length);
    const first = clamp(grid.placeOf(focus) - (count >> 1), 0, grid.shown.length - count);
    const x = (/** @type {number} */ frame) => (grid.placeOf(frame) - first) * CLOSE_UP_CELL;
    const frames = grid.shown.slice(first, first + count);
    frames.forEach((frame, i) => {
      drawCell(pen, this.lookOf(frame), x(frame), top, CLOSE_UP_CELL, this.bitsOf(frame));
      pen.font = FONT;
      if (i % 4 === 0 && i < count - 1) label(pen, String(frame), x(frame), 7, "left");
    });
    outline(pen, x(focus), top, CLOSE_UP_CELL);
    if (frames.includes(hand)) drawHand(pen, x(hand), top, CLOSE_UP_CELL);
  }

  /** The buttons are kept, so that one that has the keyboard's focus does not lose it. */
  drawLegend() {
    const {kinds, legend} = this;
    for (const kind of kinds) kind.count = 0;
    for (const frame of this.grid.shown) this.kindOf(frame).count++;
    if (kinds.length !== legend.children.length || kinds.some(kind => !kind.button.parentNode))
      legend.replaceChildren(...kinds.map(kind => kind.button));
    for (const kind of kinds) {
      kind.button.hidden = !kind.count && kind !== this.picked;
      if (kind.button.hidden) continue;
      setText(kind.text, `${kind.name} ${grouped(kind.count)}`);
      kind.button.setAttribute("aria-pressed", String(kind === this.picked));
    }
  }

  /** @param {number} frame */
  describe(frame) {
    const {run} = this, {history, machine} = run, mappings = machine.mappings[frame];
    const seen = machine.bitsSeenAt(frame);
    const users = mappings > 1 ? `, mapped ${mappings} times` : mappings < 1 ? ""
      : `, page ${run.pageName(machine.page[frame])} of ${history.name(machine.owner[frame])}`;
    const bits = seen === NONE ? ""
      : `; R=${machine.r(frame)} M=${machine.m(frame)}, seen at event ${eventNumber(seen)}`;
    return `Frame ${frame}: ${history.states[machine.state[frame]]}${users}${bits}`;
  }
}
