// The machine just after one event: its frames, page tables, swap slots and software TLB.
import {NONE, PAGE_SIZE, pageOf} from "./numbers.js";
import {Tables} from "./tables.js";

/**
 * @typedef {{pid: number, cr3: number, address: number, why: string}} Subject Of the walk shown.
 * @typedef {{references: number, frame: number, isBad: boolean}} Slot
 * @typedef {{page: number, frame: number, loaded: number}} TlbEntry
 * @typedef {{size: number, sets: number, hits: number, soft: number, hard: number,
 *            latest: number, index: number}} Tlb `latest` is its last event, at entry `index`.
 */

const GROUP = 32; // Frames to one `bits` event.
const RESERVED = 1; // Its place among the history's states.

export class Machine {
  event = NONE;
  hand = NONE;
  lastMapped = NONE;
  references = 0; // Of a reference string, that are over.
  isInReference = false;
  /** @type {Subject | null} */ subject = null;
  /** @type {Map<number, Subject>} The last fault of each process. */ faulted = new Map();
  /** @type {Map<number, Slot>} Those in use. */ slots = new Map();
  /** @type {Map<number, {pages: number, write: boolean}>} By first slot. */ transfers = new Map();
  /** @type {Tlb | null} */ tlb = null;
  /** @type {Map<number, TlbEntry>} */ tlbEntries = new Map();

  /** @param {import("./history.js").History} history */
  constructor(history) {
    const {frames} = history, groups = Math.ceil(frames / GROUP);
    this.history = history;
    this.tables = new Tables(history.levels);
    this.state = new Uint32Array(frames);
    this.mappings = new Int32Array(frames);
    this.mappedAt = new Float64Array(frames);
    // Exclusive ors of all who map a frame: when one is left, they name that one.
    this.owner = new Uint32Array(frames);
    this.page = new Uint32Array(frames);
    this.referenced = new Uint32Array(groups);
    this.modified = new Uint32Array(groups);
    this.seenAt = new Float64Array(groups);
  }

  get columns() {
    return [this.state, this.mappings, this.mappedAt, this.owner, this.page, this.referenced,
            this.modified, this.seenAt];
  }

  /** The copy has room for all the frames that are known by now. */
  copy() {
    const copy = new Machine(this.history), {columns} = this;
    const {event, hand, lastMapped, references, isInReference, subject} = this;
    copy.columns.forEach((column, i) => column.set(columns[i]));
    return Object.assign(copy, {
      event, hand, lastMapped, references, isInReference, subject, tables: this.tables.copy(),
      faulted: new Map(this.faulted), slots: new Map(this.slots),
      transfers: new Map(this.transfers), tlb: this.tlb && {...this.tlb},
      tlbEntries: new Map(this.tlbEntries),
    });
  }

  /** When the kernel last saw a frame's bits; NONE if not since it was mapped. @param {number} f */
  bitsSeenAt(f) {
    const seen = this.seenAt[Math.floor(f / GROUP)];
    return this.mappings[f] > 0 && seen > this.mappedAt[f] ? seen : NONE;
  }

  /** @param {number} frame */
  r(frame) { return this.referenced[Math.floor(frame / GROUP)] >>> frame % GROUP & 1; }

  /** @param {number} frame */
  m(frame) { return this.modified[Math.floor(frame / GROUP)] >>> frame % GROUP & 1; }

  /** @param {string} name */
  field(name) { return this.history.trace.field(this.event, name); }

  /** Goes on by one event. */
  advance() {
    const {trace, states} = this.history, event = ++this.event, {kind, text} = trace.site(event);
    switch (kind) {
    case "frame": this.state[this.field("frame")] = states.indexOf(text); break;
    case "map": this.changeMapping(+1); break;
    case "unmap": this.changeMapping(-1); break;
    case "hand": case "hand_seen": this.hand = this.field("frame"); break;
    case "reserved":
      this.state.fill(RESERVED, this.field("frame"), this.field("frame") + this.field("count"));
      break;
    case "bits":
      this.referenced[Math.floor(this.field("frame") / GROUP)] = this.field("referenced");
      this.modified[Math.floor(this.field("frame") / GROUP)] = this.field("modified");
      break;
    case "look": this.look(); break;
    case "entry": this.setEntry(text); break;
    case "entry_write": this.writeEntry(text); break;
    case "tables_end": this.tables.end(this.field("cr3")); break;
    case "fault": this.beginFault(trace.pid(event)); break;
    case "step": case "fault_end": this.returnToFault(trace.pid(event)); break;
    case "evict": this.subject &&= {...this.subject, why: "the victim"}; break;
    case "exit": this.faulted.delete(trace.pid(event)); break;
    case "slot": this.setSlot(); break;
    case "io_start":
      this.transfers.set(this.field("slot"),
                         {pages: this.field("pages"), write: this.field("write") > 0});
      break;
    case "io_end": this.transfers.delete(this.field("slot")); break;
    case "reference":
      this.isInReference = true;
      this.returnToFault(trace.pid(event));
      break;
    case "reference_end":
      this.isInReference = false;
      this.references = this.field("count");
      break;
    case "tlb": this.restartTlb(); break;
    case "tlb_hit": case "tlb_miss": case "tlb_load": case "tlb_drop":
      if (this.tlb) this.useTlb(this.tlb, kind, text);
      break;
    }
  }

  /** @param {number} change */
  changeMapping(change) {
    const frame = this.field("frame");
    if (!this.mappings[frame]) this.mappedAt[frame] = this.event;
    if (change > 0) this.lastMapped = frame;
    this.mappings[frame] += change;
    this.owner[frame] ^= this.field("space");
    this.page[frame] ^= this.field("page");
  }

  look() {
    const frame = this.field("frame"), cr3 = this.field("cr3"), address = this.field("at");
    this.seenAt.fill(this.event, frame / GROUP, Math.ceil((frame + this.field("count")) / GROUP));
    if (!this.field("pages")) return;
    this.tables.confirm(cr3, address, this.field("pages"), this.event);
    this.subject = {pid: this.field("space"), cr3, address, why: "the address last used"};
  }

  /** @param {string} meaning */
  setEntry(meaning) {
    const entry = {low: this.field("low"), high: this.field("high"), meaning,
                   target: this.field("target"), seen: this.event};
    this.tables.set(this.field("space"), this.field("cr3"), this.field("level"), this.field("page"),
                    entry);
  }

  /** @param {string} meaning */
  writeEntry(meaning) {
    const cr3 = this.field("cr3"), page = this.field("page"), address = page * PAGE_SIZE;
    this.setEntry(meaning);
    this.tables.confirm(cr3, address, 1, this.event);
    if (this.subject?.cr3 !== cr3 || pageOf(this.subject.address) !== page)
      this.subject = {pid: this.field("space"), cr3, address, why: "the entry last written"};
  }

  /** The kernel has just looked at this address. @param {number} pid */
  beginFault(pid) {
    if (this.subject?.address !== this.field("address")) return;
    this.subject = {...this.subject, why: "the faulting address"};
    this.faulted.delete(pid); // So that the latest comes last.
    this.faulted.set(pid, this.subject);
  }

  /** @param {number} pid */
  returnToFault(pid) { this.subject = this.faulted.get(pid) ?? this.subject; }

  setSlot() {
    const slot = {references: this.field("references"), frame: this.field("frame"),
                  isBad: this.field("bad") > 0};
    if (slot.references || slot.frame || slot.isBad) this.slots.set(this.field("slot"), slot);
    else this.slots.delete(this.field("slot"));
  }

  restartTlb() {
    const size = this.field("entries"), sets = this.field("sets");
    this.tlb = size ? {size, sets, hits: 0, soft: 0, hard: 0, latest: NONE, index: NONE} : null;
    this.tlbEntries.clear();
  }

  /** @param {Tlb} tlb @param {string} kind @param {string} text */
  useTlb(tlb, kind, text) {
    // A soft miss is told after the load that ends it, so it is about the same entry.
    if (kind !== "tlb_miss") tlb.index = this.field("index");
    else if (text === "hard") tlb.index = NONE;
    tlb.latest = this.event;

    if (kind === "tlb_hit") tlb.hits++;
    else if (kind === "tlb_miss") tlb[text === "hard" ? "hard" : "soft"]++;
    else if (kind === "tlb_drop") this.tlbEntries.delete(tlb.index);
    else this.tlbEntries.set(tlb.index, {page: this.field("page"), frame: this.field("frame"),
                                         loaded: this.event});
  }
}
