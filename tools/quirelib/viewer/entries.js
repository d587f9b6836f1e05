// One level of the page tables, as a table of some of its entries and their bits.
import {element} from "./dom.js";
import {PAGE_SIZE, after, clamp, eventNumber, hex, range} from "./numbers.js";
import {placeAt} from "./tables.js";

/**
 * @typedef {import("./tables.js").Entry} Entry
 * @typedef {import("./history.js").Level} Level
 */

const ENTRIES_SHOWN = 8;

// Intel SDM volume 3, sections 4.3 and 4.4.
const ENTRY_BITS = [
  {name: "P", bit: 0, title: "present"}, {name: "W", bit: 1, title: "writable"},
  {name: "U", bit: 2, title: "user mode may use it"}, {name: "A", bit: 5, title: "accessed: R"},
  {name: "D", bit: 6, title: "dirty: M"}, {name: "PS", bit: 7, title: "a large page"},
  {name: "NX", bit: 63, title: "not executable"},
];
const BITS_IN_USE = new Map(Object.entries({
  table: "P W U A PS NX", "large page": "P W U A D PS NX", page: "P W U A D NX",
  hidden: "P W U A D NX",
}).map(([meaning, names]) => [meaning, names.split(" ")]));

/** @type {(entry: Entry, bit: number) => number} */
const bitOf = (entry, bit) => (bit < 32 ? entry.low >>> bit : entry.high >>> bit - 32) & 1;

/**
 * PAE's four pointers, which fill no page, have only P.
 * @param {Level} level @param {boolean} isLast
 */
function bitsAt(level, isLast) {
  if (level.entries * level.bytes < PAGE_SIZE) return ENTRY_BITS.slice(0, 1);
  return ENTRY_BITS.filter(({name, bit}) => bit < 8 * level.bytes && !(isLast && name === "PS"));
}

/** @param {Entry} entry */
function whatItNames({meaning, target}) {
  switch (meaning) {
  case "table": case "page": return `frame ${target}`;
  case "large page": return `frames ${target}…`;
  case "reserved": return `frames ${target}…, reserved`;
  case "hidden": return `frame ${target}, hidden`;
  case "swapped": return `slot ${target}`;
  case "swapped table": return `table in slot ${target}`;
  default: return meaning;
  }
}

/**
 * The entries of a directory that are in use, nearest to the one on the walk.
 * @param {Map<number, Entry>} entries @param {Level} level @param {number} place
 */
function placesInUse(entries, level, place) {
  const first = place - place % level.entries;
  const places = [...entries].filter(([each, entry]) =>
    entry.meaning !== "empty" && each !== place && each >= first && each < first + level.entries,
  ).map(([each]) => each).concat(place).sort((a, b) => a - b);
  const from = clamp(after(places, place) - ENTRIES_SHOWN / 2, 0,
                     Math.max(places.length - ENTRIES_SHOWN, 0));
  return places.slice(from, from + ENTRIES_SHOWN);
}

/**
 * @param {import("./run.js").Run} run @param {import("./tables.js").Space} space
 * @param {number} depth @param {number} address @param {string} where The table itself is.
 */
export function levelTable(run, space, depth, address, where) {
  const {levels} = run.history, level = levels[depth], isLast = depth === levels.length - 1;
  const entries = space.levels[depth], current = placeAt(level, address);
  const bits = bitsAt(level, isLast), first = current - current % ENTRIES_SHOWN;
  const places = isLast ? range(first, first + ENTRIES_SHOWN)
                        : placesInUse(entries, level, current);
  const hasNames = isLast && places.some(place => run.exercise?.nameOf(place) !== undefined);

  const rows = places.map(place => {
    const entry = entries.get(place), inUse = BITS_IN_USE.get(entry?.meaning ?? "") ?? ["P"];
    const value = entry && (level.bytes > 4 ? hex(entry.high) + hex(entry.low).slice(2)
                                            : hex(entry.low));
    return element("tr", {"aria-current": place === current, "data-depth": depth,
                          "data-place": place},
      element("th", {scope: "row"}, `${place === current ? "► " : ""}${place % level.entries}`),
      ...hasNames ? [element("td", {class: "name"}, run.exercise?.nameOf(place) ?? "")] : [],
      element("td", {class: "value"}, value ?? ""),
      ...bits.map(({name, bit}) => {
        const digit = entry && inUse.includes(name) ? String(bitOf(entry, bit)) : "";
        return element("td", {class: digit === "1" ? "bit set" : "bit"}, digit);
      }),
      element("td", {}, entry ? whatItNames(entry) : "not seen"),
      element("td", {class: "seen"}, entry ? eventNumber(entry.seen) : ""));
  });
  /** @type {(text: string, title?: string) => HTMLElement} */
  const heading = (text, title) => element("th", {scope: "col", title: title ?? false}, text);
  return element("table", {class: "entries"},
    element("caption", {}, element("b", {}, level.name), ` ${where}`),
    element("tr", {}, heading("index"), ...hasNames ? [heading("page")] : [], heading("entry"),
      ...bits.map(({name, title}) => heading(name, title)), heading("names"),
      heading("seen", "the event at which the kernel last read it")),
    ...rows);
}
