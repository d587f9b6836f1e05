// The page tables: an address split into its indexes, and the entries that the MMU reads for it.
import {element, lacking, offer, panel, setText} from "./dom.js";
import {levelTable} from "./entries.js";
import {PAGE_SIZE, hex, pageOf} from "./numbers.js";
import {placeAt} from "./tables.js";

/**
 * @typedef {import("./machine.js").Subject} Subject
 * @typedef {import("./tables.js").Entry} Entry
 * @typedef {import("./history.js").Level} Level
 */

const ADDRESS_BITS = 32;

/** @param {Level[]} levels @param {number} address */
function splitAddress(levels, address) {
  const digits = address.toString(2).padStart(ADDRESS_BITS, "0");
  /** @type {(shift: number, width: number, text: string) => HTMLElement} */
  const part = (shift, width, text) => element("span", {},
    element("code", {}, digits.slice(ADDRESS_BITS - shift - width, ADDRESS_BITS - shift)), text);
  return [
    ...levels.map(level => part(level.shift, Math.log2(level.entries),
                                `${level.name} ${placeAt(level, address) % level.entries}`)),
    part(0, Math.log2(PAGE_SIZE), `offset ${hex(address % PAGE_SIZE, 3)}`),
  ];
}

/** Where a walk leads. @param {Entry | undefined} entry @param {Level} level @param {number} at */
function outcomeOf(entry, level, at) {
  if (!entry) return `The kernel has not shown this entry of the ${level.name}.`;
  const {meaning, target} = entry, size = 2 ** level.shift;
  const physical = `physical address ${hex(target * PAGE_SIZE + at % size)}`;
  switch (meaning) {
  case "page": return `Present in frame ${target}: ${physical}.`;
  case "large page": return `Present in a ${size / 2 ** 20} MiB page: ${physical}.`;
  case "swapped": return `Not present, so a use faults: the page is in swap slot ${target}.`;
  case "swapped table":
    return `Not present, so a use faults: the page table itself is in swap slot ${target}.`;
  case "hidden": return `In frame ${target}, but marked not present so that the kernel sees a use.`;
  default: return `Not present, so a use faults: the entry of the ${level.name} is ${meaning}.`;
  }
}

export class WalkPanel {
  title = element("span", {id: "walk-title", class: "note"});
  chooser = element("select", {id: "walk-space", "aria-label": "Whose tables"});
  address = element("input", {id: "walk-address", type: "text", size: 10, spellcheck: "false",
                              "aria-label": "An address to walk, in hexadecimal"});
  form = element("span", {class: "legend"}, this.chooser, this.address);
  parts = element("div", {id: "walk-parts"});
  outcome = element("p", {id: "walk-outcome"});
  tables = element("div", {id: "walk-tables"});
  body = element("div", {id: "walk"},
                 element("div", {class: "walk-top"}, this.parts, this.outcome), this.tables);
  section = panel("Page tables", [this.title, this.form], this.body);
  /** @type {Subject | null} The user's choice, until the cursor moves. */ chosen = null;
  /** @type {Subject | null} */ shown = null;
  complaint = "";
  cursor = 0;

  /** @param {import("./run.js").Run} run @param {() => void} redraw */
  constructor(run, redraw) {
    this.run = run;
    this.chooser.onchange = this.address.onchange = () => {
      this.readForm();
      redraw();
    };
    this.tables.onclick = event => {
      const row = event.target instanceof Element && event.target.closest("[data-place]");
      if (row instanceof HTMLElement)
        this.descend(Number(row.dataset.depth), Number(row.dataset.place));
    };
  }

  /** @param {number} cr3 @param {number} address */
  choose(cr3, address) {
    const pid = this.run.machine.tables.spaces.get(cr3)?.pid ?? 0;
    this.chosen = {pid, cr3, address, why: "your choice"};
    this.complaint = "";
  }

  readForm() {
    const text = this.address.value.trim();
    if (/^0x[\da-f]{1,8}$/i.test(text)) this.choose(Number(this.chooser.value), Number(text));
    else this.complaint = "Write an address as 0x and at most eight hexadecimal digits.";
  }

  /** Goes to the first page in use beneath an entry. @param {number} depth @param {number} place */
  descend(depth, place) {
    if (!this.shown) return;
    const {machine, history} = this.run, level = history.levels[depth], {cr3} = this.shown;
    const pages = [...machine.tables.spaces.get(cr3)?.levels.at(-1) ?? []].filter(
      ([page, entry]) => entry.meaning !== "empty" && placeAt(level, page * PAGE_SIZE) === place);
    const lowest = pages.reduce((low, [page]) => Math.min(low, page), Infinity);
    this.choose(cr3, pages.length ? lowest * PAGE_SIZE : place * 2 ** level.shift);
  }

  /** If the process that was on show has ended, the last fault of one that has not. */
  subject() {
    const {subject, faulted, tables} = this.run.machine;
    return [this.chosen, subject, ...[...faulted.values()].reverse()].find(
      each => each && tables.spaces.get(each.cr3)?.pid === each.pid) ?? null;
  }

  /** @param {number} cursor */
  draw(cursor) {
    if (cursor !== this.cursor) Object.assign(this, {cursor, chosen: null, complaint: ""});
    const {run} = this, {history, machine: {tables}} = run;
    const subject = this.shown = this.subject(), space = subject && tables.spaces.get(subject.cr3);
    const path = space ? tables.walk(space, subject.address) : [];
    this.body.classList.toggle("lacking", run.lacksState);
    this.body.classList.toggle("wide", history.levels.length > 2);
    this.form.hidden = !path.length;
    if (!subject || !space || !path.length) {
      setText(this.title, "");
      setText(this.outcome, run.lacksState ? lacking("the page tables")
                                           : "No process has page tables at this moment.");
      for (const each of [this.parts, this.tables]) each.replaceChildren();
      return;
    }

    const {address, pid, cr3, why} = subject, name = run.exercise?.nameOf(pageOf(address));
    setText(this.title, `${why}: ${hex(address)}${name === undefined ? "" : `, in page ${name}`} ` +
                        `of ${history.name(pid)}`);
    offer(this.chooser,
          Array.from(tables.spaces, ([key, each]) => [`${key}`, history.name(each.pid)]));
    this.chooser.value = `${cr3}`;
    if (!this.complaint && !this.address.matches(":focus")) this.address.value = hex(address);
    this.parts.replaceChildren(...splitAddress(history.levels, address));
    setText(this.outcome,
            this.complaint || outcomeOf(path.at(-1), history.levels[path.length - 1], address));
    this.tables.replaceChildren(...path.map((_, depth) => levelTable(run, space, depth, address,
      depth ? `in frame ${path[depth - 1]?.target}` : `at ${hex(cr3)} (CR3)`)));
  }
}
