// The swap slots that the run ever uses, each with the letter of the process whose page it holds.
import {ownerColour, ownerLetter} from "./canvas.js";
import {element, lacking, panel, picture, setText} from "./dom.js";
import {Grid, lookOf, outline, swatch} from "./grid.js";
import {NONE, counted, grouped, hex} from "./numbers.js";

/** @typedef {import("./grid.js").Look} Look */

const SLOT_LOOKS = {
  free: lookOf(" ", "#ffffff"), shared: lookOf("+", "#22262c", "#ffffff"),
  cached: lookOf("c", "#bfe3c6"), moving: lookOf("~", "#f3d34a"), bad: lookOf("x", "#f08c8c"),
};
const LARGEST_SLOT = 30, SLOT_OUTLINE_ROOM = 2;

export class SlotMap {
  count = element("span", {id: "slot-count", class: "note"});
  canvas = picture("slots", "The swap slots, by owner");
  detail = element("p", {id: "slot-detail", class: "detail"});
  section = panel("Swap", [this.count, element("span", {class: "legend"},
    swatch(SLOT_LOOKS.cached), "has a frame", swatch(SLOT_LOOKS.moving), "in transfer",
  )], this.canvas, this.detail);
  /** @type {Map<number, Look>} By process, for one drawing. */ ownerLooks = new Map();

  /**
   * @param {import("./run.js").Run} run @param {import("./walk.js").WalkPanel} walk Drawn first.
   * @param {() => void} redraw
   */
  constructor(run, walk, redraw) {
    this.run = run;
    this.walk = walk;
    this.grid = new Grid(this.canvas, LARGEST_SLOT, SLOT_OUTLINE_ROOM, redraw);
  }

  /** @param {number} slot */
  transferOf(slot) {
    for (const [first, transfer] of this.run.machine.transfers)
      if (slot >= first && slot < first + transfer.pages) return transfer;
    return undefined;
  }

  /** The student's name for the page in a slot, or the slot's number. @param {number} slot */
  labelOf(slot) {
    const {machine, exercise} = this.run, frame = machine.slots.get(slot)?.frame ?? 0;
    if (!exercise) return String(slot);
    return exercise.nameOf(machine.tables.namers.get(slot)?.[0].place ?? machine.page[frame]) ?? "";
  }

  /** @param {number} number */
  lookOf(number) {
    const {machine} = this.run, slot = machine.slots.get(number);
    if (!slot) return SLOT_LOOKS.free;
    if (slot.isBad) return SLOT_LOOKS.bad;
    if (this.transferOf(number)) return SLOT_LOOKS.moving;
    if (slot.frame) return SLOT_LOOKS.cached;
    const namers = machine.tables.namers.get(number);
    return namers?.length === 1 && this.ownerLooks.get(namers[0].pid) || SLOT_LOOKS.shared;
  }

  /** The slot that an event, or the address on show, is about. @param {number} event */
  slotOf(event) {
    const {trace, machine: {tables}} = this.run, subject = this.walk.shown;
    return trace.field(event, "slot") ||
           (subject ? tables.slotAt(subject.cr3, subject.address) : NONE);
  }

  /** @param {number} cursor */
  draw(cursor) {
    const {grid, run} = this, {history, machine} = run;
    grid.show(history.slotsUsed);
    this.canvas.hidden = !grid.shown.length;
    setText(this.count, history.slots
      ? `${grouped(machine.slots.size)} of ${counted(history.slots - 1, "slot")} in use` : "");
    if (this.canvas.hidden)
      return setText(this.detail, run.lacksState ? lacking("the swap slots")
        : history.slots ? "No page has gone to swap." : "There is no swap area.");

    this.ownerLooks = new Map(Array.from(history.processes, ([pid, process]) =>
      [pid, lookOf(ownerLetter(process), ownerColour(process), "#ffffff")]));
    const pen = grid.draw(slot => this.lookOf(slot), slot => this.labelOf(slot));
    const focus = [grid.pointed, this.slotOf(cursor)].find(slot => grid.placeOf(slot) !== NONE);
    if (focus !== undefined) outline(pen, ...grid.square(grid.placeOf(focus)));
    setText(this.detail, focus !== undefined ? `Slot ${focus}: ${this.describe(focus)}`
      : "A capital is the owner of a page that is only on the disk.");
  }

  /** @param {number} number */
  describe(number) {
    const {run} = this, {history, machine} = run, slot = machine.slots.get(number);
    if (!slot) return "free";
    const [namer] = machine.tables.namers.get(number) ?? [], transfer = this.transferOf(number);
    const what = !namer ? "" : namer.level === history.levels.length - 1
      ? `page ${run.pageName(namer.place)}`
      : `the page table for ${hex(namer.place * 2 ** history.levels[namer.level].shift)}`;
    return [
      slot.isBad && "retired after an error",
      namer && `${what} of ${history.name(namer.pid)}`,
      `named by ${counted(slot.references, "entry", "entries")}`,
      slot.frame ? `its frame is ${slot.frame}` : "no frame",
      transfer && (transfer.write ? "being written" : "being read"),
    ].filter(Boolean).join(", ");
  }
}
