// A trace's events, as columns of numbers. An event keeps its number when older ones are forgotten.
import {after} from "./numbers.js";

// A trace may use one of these names for an event of its user's own, so the fields must match too.
const STATE_FIELDS = new Map(Object.entries({
  level: "level shift entries bytes", swap_area: "slots", tables_end: "space cr3",
  entry: "space cr3 page level low high target",
  entry_write: "space cr3 page level low high target changed",
  bits: "frame referenced modified", look: "space cr3 at pages frame count",
  hand_seen: "frame", slot: "slot references frame bad", reference_end: "count",
  tlb: "entries sets", tlb_hit: "index", tlb_load: "index page frame", tlb_drop: "index",
}));

// These tell what the kernel saw, and not what it did, so the lists and the arrows pass over them.
const OBSERVATIONS = new Set(["level", "swap_area", "entry", "bits", "look", "hand_seen", "slot"]);

/** What the events from one place in the kernel have in common. */
export class Site {
  /** @param {{event: string, fields: string[], text: string, file: string}} description */
  constructor({event, fields, text, file}) {
    this.event = event;
    this.fields = fields;
    this.text = text;
    this.file = file;
    this.places = new Map(fields.map((name, place) => [name, 1 + place]));
    const needed = STATE_FIELDS.get(event)?.split(" ") ?? [];
    /** The event's name if it means what the viewer takes it to, and otherwise empty. */
    this.kind = needed.every(name => this.places.has(name)) ? event : "";
    this.isObservation = OBSERVATIONS.has(this.kind);
  }
}

/**
 * @template {Float64Array | Uint32Array} Column
 * @param {Column} column
 * @param {new (length: number) => Column} Kind
 * @param {number} length
 */
function withRoom(column, Kind, length) {
  if (length <= column.length) return column;
  const larger = new Kind(2 * length);
  larger.set(column);
  return larger;
}

export class Trace {
  first = 0; // The oldest event that is kept.
  count = 0; // Of all that there have been.
  /** @type {Site[]} */
  sites = [];
  times = new Float64Array(0);
  numbers = new Uint32Array(0); // Each event's pid, and then its fields.
  starts = new Uint32Array(1); // Where each event's numbers begin, and where the last one's end.

  /**
   * Takes the columns that page.py packs.
   * @param {Site[]} sites @param {number} count @param {ArrayBuffer} buffer
   */
  static unpack(sites, count, buffer) {
    const trace = new Trace();
    trace.count = count;
    trace.times = new Float64Array(buffer, 0, count);
    trace.sites = Array.from(new Uint32Array(buffer, 8 * count, count), number => sites[number]);
    trace.numbers = new Uint32Array(buffer, 12 * count);
    trace.starts = new Uint32Array(count + 1);
    trace.sites.forEach((site, i) => {
      trace.starts[i + 1] = trace.starts[i] + 1 + site.fields.length;
    });
    return trace;
  }

  /** @param {Site} site @param {number} time @param {number} pid @param {number[]} fields */
  append(site, time, pid, fields) {
    const place = this.count++ - this.first, start = this.starts[place];
    const end = start + 1 + fields.length;
    this.times = withRoom(this.times, Float64Array, place + 1);
    this.starts = withRoom(this.starts, Uint32Array, place + 2);
    this.numbers = withRoom(this.numbers, Uint32Array, end);
    this.sites.push(site);
    this.times[place] = time;
    this.numbers[start] = pid;
    this.numbers.set(fields, start + 1);
    this.starts[place + 1] = end;
  }

  /** @param {number} event */
  forgetBefore(event) {
    const gone = event - this.first, numbersGone = this.starts[gone];
    this.sites = this.sites.slice(gone);
    this.times.copyWithin(0, gone);
    this.numbers.copyWithin(0, numbersGone);
    this.starts.copyWithin(0, gone);
    for (let place = 0; place <= this.sites.length; place++) this.starts[place] -= numbersGone;
    this.first = event;
  }

  get last() { return this.count - 1; }

  /** @param {number} event */
  site(event) { return this.sites[event - this.first]; }

  /** @param {number} event */
  time(event) { return this.times[event - this.first]; }

  /** @param {number} event */
  pid(event) { return this.numbers[this.starts[event - this.first]]; }

  /** 0 if the event has no such field. @param {number} event @param {string} name */
  field(event, name) {
    const place = this.site(event).places.get(name);
    return place ? this.numbers[this.starts[event - this.first] + place] : 0;
  }

  /** The last event that is no later. @param {number} time */
  eventAt(time) {
    return this.first + Math.max(after(this.times.subarray(0, this.sites.length), time) - 1, 0);
  }

  /**
   * The next thing that the kernel did, in either direction; or else that end of the trace.
   * @param {number} event @param {number} direction
   */
  nextDeed(event, direction) {
    do event += direction;
    while (event > this.first && event < this.last && this.site(event).isObservation);
    return event;
  }
}
