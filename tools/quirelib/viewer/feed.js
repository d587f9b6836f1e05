// Takes a live run's events, as messages from the kernel or as lines of JSON.
import {Site} from "./trace.js";

const TRACE_PID = 7, TRACE_SITE = 8, TRACE_EVENT = 0x80; // Of kernel/link.h.
const COMMON_MEMBERS = ["event", "time", "pid", "text", "file"];
const MOST_SITES_KNOWN = 1000;

/** Seven bits a byte, lowest first, with bit 7 set in all but the last. @param {Uint8Array} body */
function unpackNumbers(body) {
  const numbers = [];
  let number = 0, scale = 1;
  for (const byte of body) {
    number += (byte & 0x7f) * scale;
    scale *= 0x80;
    if (byte < 0x80) {
      numbers.push(number);
      number = 0;
      scale = 1;
    }
  }
  return numbers;
}

export class Feed {
  /** @type {Site[]} By the kernel's number for each. */ numbered = [];
  /** @type {Map<string, Site>} Those of recent lines. */ known = new Map();
  time = 0;
  pid = 0;

  /** @param {import("./run.js").Run} run */
  constructor(run) { this.run = run; }

  /** @param {number} kind @param {Uint8Array} body */
  receive(kind, body) {
    if (kind === TRACE_SITE) {
      const [event, fields = "", file = "", text = ""] =
        new TextDecoder().decode(body.subarray(1)).split("\0");
      this.numbered[body[0]] = new Site({event, fields: fields.match(/\S+/g) ?? [], text,
                                         file: file.replace(/^\.\//, "")});
    } else if (kind === TRACE_PID) {
      [this.pid] = unpackNumbers(body);
    } else {
      const site = this.numbered[kind - TRACE_EVENT], [elapsed, ...fields] = unpackNumbers(body);
      if (elapsed === undefined || site?.fields.length !== fields.length)
        throw new Error("the kernel sent a garbled message");
      this.run.append(site, this.time += elapsed, this.pid, fields);
    }
  }

  /** @param {Record<string, any>} record An event's line, parsed. */
  addRecord(record) {
    const {event, time, pid, text = "", file = ""} = record;
    const fields = Object.keys(record).filter(name => !COMMON_MEMBERS.includes(name));
    const numbers = fields.map(name => record[name]);
    if (![event, text, file].every(each => typeof each === "string") ||
        ![time, pid, ...numbers].every(each => Number.isInteger(each) && each >= 0))
      throw new Error("this line is not an event of a trace");
    if (time < this.time) throw new Error("time runs backwards; the lines are not in their order");

    const key = JSON.stringify([event, text, file, fields]);
    if (this.known.size > MOST_SITES_KNOWN) this.known.clear();
    const site = this.known.get(key) ?? new Site({event, fields, text, file});
    this.known.set(key, site);
    this.run.append(site, this.time = time, pid, numbers);
  }
}
