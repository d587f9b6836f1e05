// A reference string's table, as `quire refs` laid it out. A column is filled in as the cursor
// passes the end of its reference, so a class can be asked what comes next.
import {element, lacking, panel, setText} from "./dom.js";
import {clamp, range} from "./numbers.js";

/** @typedef {import("./exercise.js").Exercise} Exercise */

const MOST_COLUMNS = 60, GIVEN_ROWS = 2; // The time and the reference are known beforehand.

export class Textbook {
  table = element("table", {id: "textbook"});
  box = element("div", {id: "textbook-box", tabindex: 0, role: "group",
                        "aria-label": "The reference string's table"}, this.table);
  place = element("span", {class: "note"});
  remarks = element("p", {id: "textbook-remarks", class: "note"});
  section = panel("Reference string", [this.place], this.box, this.remarks);
  drawn = "";

  /** @param {import("./run.js").Run} run */
  constructor(run) { this.run = run; }

  draw() {
    const {exercise, history, machine, lacksState} = this.run;
    const mayBeOne = lacksState && history.watchPolicy !== "";
    this.section.hidden = !exercise && !mayBeOne;
    if (!exercise)
      return setText(this.remarks, lacking("a reference string's table and its pages' names"));
    const {rows, remarks} = exercise.table, columns = rows[0]?.cells.length ?? 0;
    setText(this.remarks, [...remarks, columns ? "" : "The run printed no table."].join(" "));

    // The events may stop short of the table: at trace_limit, or from a kernel that lacks them.
    const isOver = machine.event === history.trace.last || lacksState;
    const done = isOver ? columns : Math.max(exercise.columnAfter(machine.references), -1);
    const current = done + Number(machine.isInReference && machine.event >= exercise.first);
    if (this.drawn === `${done} ${current}`) return;
    this.drawn = `${done} ${current}`;
    const first = clamp(current - MOST_COLUMNS / 2, 0, Math.max(columns - MOST_COLUMNS, 0));
    const shown = range(first, Math.min(first + MOST_COLUMNS, columns));
    setText(this.place, shown.length < columns
      ? `columns ${first + 1} to ${first + shown.length} of ${columns}`
      : "its frames are numbered as in the exercise; the other panels give the real ones");
    this.table.replaceChildren(...rows.map((row, number) =>
      element("tr", {class: row.rule ? "rule" : row.is_detail ? "bits" : false},
        element("th", {scope: "row"}, row.label),
        ...shown.map(column => {
          const isKnown = column <= done || number < GIVEN_ROWS;
          const text = (row.hands.includes(column) ? ">" : "") + (row.cells[column] ?? "");
          return element("td", {"aria-current": column === current,
                                "data-event": exercise.columnEnds.get(column) ?? false},
                         isKnown ? text : "");
        }))));
    this.keepInSight();
  }

  keepInSight() {
    const {box} = this, cell = box.querySelector("[aria-current]");
    if (cell instanceof HTMLElement) box.scrollLeft = cell.offsetLeft - box.clientWidth * 0.7;
  }
}
