// A reference string: ties the table that `quire refs` printed to the events of its run.
import {after} from "./numbers.js";

/**
 * @typedef {object} Table As table.py describes it.
 * @property {string} title
 * @property {string} summary
 * @property {string[]} remarks
 * @property {number} first_page
 * @property {string[]} names The student's, for the pages from `first_page`.
 * @property {number} preloaded
 * @property {{label: string, rule: boolean, is_detail: boolean, cells: string[],
 *             hands: number[]}[]} rows
 */

export class Exercise {
  /** @param {Table} table @param {import("./history.js").History} history */
  constructor(table, history) {
    const {trace, referenceEnds, faults} = history;
    this.table = table;
    /** @type {Map<number, number>} The event at which each column is complete. */
    this.columnEnds = new Map(referenceEnds.map(
      event => [this.columnAfter(trace.field(event, "count")), event]));

    // Before the string come the program's own faults, and the preload.
    const scene = table.preloaded ? this.columnEnds.get(0) : undefined;
    this.first = scene ?? faults.find(fault => fault.isReference)?.event ?? trace.last;
    this.last = Math.max(referenceEnds.at(-1) ?? trace.last, this.first);
    this.stops = referenceEnds.slice(after(referenceEnds, this.first - 1));

    const from = trace.time(this.first), to = trace.time(this.last);
    this.frames = new Set(history.stays.filter(
      stay => stay.to > from && stay.from <= to && this.nameOf(stay.page.number) !== undefined,
    ).map(stay => stay.frame));
  }

  /** A preload has one column, for the state that it leaves. @param {number} references */
  columnAfter(references) { return references - (this.table.preloaded || 1); }

  /** @param {number} page @returns {string | undefined} */
  nameOf(page) { return this.table.names[page - this.table.first_page]; }

  /** Whether the string caused it. @param {import("./history.js").Mark} mark */
  owns({event, page}) {
    return event >= this.first && event <= this.last && this.nameOf(page.number) !== undefined;
  }
}
