// Each event in words.
import {counted, grouped, hex, pageOf} from "./numbers.js";

/** @typedef {import("./run.js").Run} Run */
/** @typedef {(e: Record<string, number>, text: string, run: Run) => string} Sentence */

const WRITABLE_BIT = 1 << 1, ACCESSED_BIT = 1 << 5, DIRTY_BIT = 1 << 6;

/** @type {(e: Record<string, number>) => string} */
const verb = e => e.write ? "write" : "read";

/** @type {(e: Record<string, number>) => string} */
const failure = e => e.error ? `, with error ${e.error}` : "";

/** @type {Sentence} */
function faultSentence(e, _, run) {
  const name = run.exercise?.nameOf(pageOf(e.address));
  return `fault: ${e.write ? "write to" : "read of"} ${hex(e.address)}` +
         (name === undefined ? ` at ${hex(e.instruction)}` : `, in page ${name}`);
}

/** @type {Sentence} */
function writeSentence(e, meaning, run) {
  const page = `page ${run.pageName(e.page)}`, cleared = e.changed & ~e.low;
  if (e.changed === cleared && cleared === ACCESSED_BIT)
    return `clear R of ${page}, in frame ${e.target}`;
  if (e.changed === cleared && cleared === DIRTY_BIT)
    return `clear M of ${page}, in frame ${e.target}`;
  if (meaning === "hidden") return `hide ${page}, so that its next use traps`;
  if (meaning === "empty") return `empty the entry of ${page}`;
  if (meaning === "swapped") return `the entry of ${page} now names slot ${e.target}`;
  return `${page} is now present in frame ${e.target}, ` +
         (e.low & WRITABLE_BIT ? "writable" : "read-only");
}

/** @type {Map<string, Sentence>} */
const SENTENCES = new Map(Object.entries(/** @type {Record<string, Sentence>} */ ({
  memory: (e, text) =>
    `${grouped(e.frames)} frames, ${grouped(e.cap)} for user data; policy ${text}`,
  reserved: e => `frames ${e.frame} to ${e.frame + e.count - 1} are reserved`,
  process: (e, text) => `process ${e.child} runs ${text}`,
  exit: (e, _, run) => `${run.history.name(e.pid)} ends`,
  switch: (e, text, run) => `switch to ${e.to ? run.history.name(e.to) : text}`,
  fault: faultSentence,
  step: (e, text) => text + (e.frame ? ` (frame ${e.frame})` : ""),
  fault_end: (e, text) =>
    text === "resolved" ? `resolved: a ${e.major ? "major" : "minor"} fault` : `refused: ${text}`,
  watch: (_, text) => `a region is watched, under ${text}`,
  reference: (e, _, run) => `reference to page ${run.pageName(e.page)}`,
  reference_end: () => "the reference is over",
  map: (e, _, run) => `map page ${run.pageName(e.page)} to frame ${e.frame}`,
  unmap: (e, _, run) => `unmap page ${run.pageName(e.page)} from frame ${e.frame}`,
  frame: (e, text) => `frame ${e.frame} becomes ${text}`,
  evict: (e, text, run) => `evict ${e.dirty ? "dirty" : "clean"} page ${run.pageName(e.page)} ` +
                           `of ${run.history.name(e.space)}${text && `: ${text}`}`,
  hand: e => `the hand stops at frame ${e.frame}`,
  io_start: e => `ask swap to ${verb(e)} ${counted(e.pages, "page")} at slot ${e.slot}`,
  io_end: e => `the ${verb(e)} at slot ${e.slot} is complete${failure(e)}`,
  file_io: e => `${verb(e)} ${counted(e.pages, "page")} of inode ${e.inode} at page ${e.index}`,
  disk_start: e => `tell the disk to ${verb(e)} ${counted(e.sectors, "sector")} at ${e.sector}`,
  disk_end: e => `the disk ends its ${verb(e)} at ${e.sector}${failure(e)}`,
  daemon_wake: e => `the daemon wakes: ${counted(e.available, "frame")} available`,
  daemon_sleep: e => `the daemon rests: ${counted(e.available, "frame")} available`,
  suspend: (e, text, run) => `suspend ${run.history.name(e.space)}: ${text}`,
  resume: (e, _, run) => `resume ${run.history.name(e.space)}`,
  oom_kill: (e, _, run) => `kill ${run.history.name(e.space)} for its ${counted(e.pages, "page")}`,
  buddy_split: e => `split the block of order ${e.order} at frame ${e.frame}`,
  buddy_merge: e => `merge buddies into order ${e.order} at frame ${e.frame}`,
  tlb: e => e.entries ? `a software TLB starts, with ${counted(e.entries, "entry", "entries")}`
                      : "the software TLB stops",
  tlb_hit: e => `TLB hit, in entry ${e.index}`,
  tlb_miss: (e, text, run) => `${text} TLB miss on page ${run.pageName(e.page)}, after ` +
                              `${counted(e.probes, "probe")} of the inverted table`,
  tlb_load: (e, _, run) => `TLB entry ${e.index} gets page ${run.pageName(e.page)}`,
  tlb_drop: e => `TLB entry ${e.index} is emptied, as its page lost its frame`,
  table_out: (e, _, run) => `the page table for ${run.pageName(e.page)} of ` +
                            `${run.history.name(e.space)} goes to slot ${e.slot}`,
  table_in: (e, _, run) => `the page table for ${run.pageName(e.page)} of ` +
                           `${run.history.name(e.space)} is back, in frame ${e.frame}`,
  entry_write: writeSentence,
  tables_end: (e, _, run) => `free the page tables of ${run.history.name(e.space)}`,
  entry: (e, text, run) => `seen: an entry on the way to ${run.pageName(e.page)} (${text})`,
  bits: e => `seen: R and M of the frames from ${e.frame}`,
  look: () => "seen: nothing else that was looked at has changed",
  hand_seen: e => `seen: the hand at frame ${e.frame}`,
  slot: e => `seen: slot ${e.slot}, named by ${counted(e.references, "entry", "entries")}`,
})));

/**
 * An event of the user's own, or one that lacks a field that its sentence names, is shown as it is.
 * @param {Run} run @param {number} event
 */
export function sentence(run, event) {
  const {trace} = run, site = trace.site(event);
  let isComplete = SENTENCES.has(site.kind);
  const fields = new Proxy({}, {get(_, name) {
    if (name === "pid") return trace.pid(event);
    isComplete &&= site.places.has(String(name));
    return trace.field(event, String(name));
  }});
  const words = SENTENCES.get(site.kind)?.(fields, site.text, run) ?? "";
  return isComplete ? words : [
    site.event, ...site.fields.map(name => `${name}=${trace.field(event, name)}`), site.text,
  ].join(" ");
}
