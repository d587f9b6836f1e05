// Every process's page tables, as far as the kernel has shown them, and the slots that they name.
import {NONE, PAGE_SIZE} from "./numbers.js";

/**
 * @typedef {object} Entry
 * @property {number} low Its bits, in two halves.
 * @property {number} high
 * @property {string} meaning In the kernel's words: "empty", "table", "page", "swapped" and so on.
 * @property {number} target The frame or slot that it names.
 * @property {number} seen The last event at which it was known to hold this.
 *
 * @typedef {object} Space
 * @property {number} pid
 * @property {number} cr3
 * @property {Map<number, Entry>[]} levels The entries of each, by `placeAt`.
 *
 * @typedef {{pid: number, cr3: number, level: number, place: number}} Namer An entry with a slot.
 * @typedef {import("./history.js").Level} Level
 */

/** Which of all a level's entries covers an address. @type {(l: Level, a: number) => number} */
export const placeAt = (level, address) => Math.floor(address / 2 ** level.shift);

/** @type {(entry: Entry) => boolean} */
export const namesSlot = entry => entry.meaning === "swapped" || entry.meaning === "swapped table";

/** Entries and lists of namers are replaced and never changed, so that copies can share them. */
export class Tables {
  /** @type {Map<number, Space>} By CR3. */ spaces = new Map();
  /** @type {Map<number, Namer[]>} By slot. */ namers = new Map();

  /** @param {Level[]} levels */
  constructor(levels) { this.levels = levels; }

  copy() {
    const copy = new Tables(this.levels);
    copy.namers = new Map(this.namers);
    for (const [cr3, space] of this.spaces)
      copy.spaces.set(cr3, {...space, levels: space.levels.map(entries => new Map(entries))});
    return copy;
  }

  /**
   * @param {number} pid @param {number} cr3 @param {number} level @param {number} page
   * @param {Entry} entry
   */
  set(pid, cr3, level, page, entry) {
    let space = this.spaces.get(cr3);
    if (space?.pid !== pid) {
      this.end(cr3);
      this.spaces.set(cr3, space = {pid, cr3, levels: this.levels.map(() => new Map())});
    }
    const entries = space.levels[level];
    if (!entries) return;
    const place = placeAt(this.levels[level], page * PAGE_SIZE), old = entries.get(place);
    if (old) this.dropNamer(old, cr3, level, place);
    entries.set(place, entry);
    if (namesSlot(entry))
      this.namers.set(entry.target,
                      [...this.namers.get(entry.target) ?? [], {pid, cr3, level, place}]);
  }

  /** @param {Entry} entry @param {number} cr3 @param {number} level @param {number} place */
  dropNamer(entry, cr3, level, place) {
    const others = namesSlot(entry) && this.namers.get(entry.target)?.filter(
      namer => namer.cr3 !== cr3 || namer.level !== level || namer.place !== place);
    if (!others) return;
    if (others.length) this.namers.set(entry.target, others); else this.namers.delete(entry.target);
  }

  /** @param {number} cr3 */
  end(cr3) {
    this.spaces.get(cr3)?.levels.forEach((entries, level) =>
      entries.forEach((entry, place) => this.dropNamer(entry, cr3, level, place)));
    this.spaces.delete(cr3);
  }

  /**
   * The entries that the MMU would read for an address. The last is undefined if it is not known.
   * @param {Space} space @param {number} address
   */
  walk(space, address) {
    const path = [];
    for (const [level, entries] of space.levels.entries()) {
      const entry = entries.get(placeAt(this.levels[level], address));
      path.push(entry);
      if (entry?.meaning !== "table") break;
    }
    return path;
  }

  /**
   * The kernel has read the walks of an aligned run of pages, and found them as it last said.
   * @param {number} cr3 @param {number} address @param {number} pages @param {number} event
   */
  confirm(cr3, address, pages, event) {
    const space = this.spaces.get(cr3), last = this.levels.length - 1;
    if (!space) return;
    this.walk(space, address).forEach((_, level) => {
      const entries = space.levels[level], place = placeAt(this.levels[level], address);
      const count = level === last ? Math.min(pages, PAGE_SIZE) : 1, first = place - place % count;
      for (let each = first; each < first + count; each++) {
        const entry = entries.get(each);
        if (entry && entry.seen !== event) entries.set(each, {...entry, seen: event});
      }
    });
  }

  /**
   * The slot that the entry for an address names, or NONE.
   * @param {number} cr3 @param {number} address
   */
  slotAt(cr3, address) {
    const space = this.spaces.get(cr3), entry = space && this.walk(space, address).at(-1);
    return entry && namesSlot(entry) ? entry.target : NONE;
  }
}
