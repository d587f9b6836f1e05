// What a host's terminal driver does for `quire run`: it echoes keys and edits a line, unless the
// guest has asked for single keys.
import {ECHOES, EDITS_LINES, INTERRUPTS, RETURNS_CARRIAGE} from "./link.js";

export const USUAL_MODES = EDITS_LINES | ECHOES | INTERRUPTS | RETURNS_CARRIAGE;
const CONTROL_C = "\x03", CONTROL_D = "\x04", CONTROL_U = "\x15", DELETE = "\x7f", ESCAPE = "\x1b";

export class Keyboard {
  #modes = USUAL_MODES;
  /** @type {string[]} */
  #line = [];
  #machine;
  #show;

  /** @param {import("./machine.js").Machine} machine @param {(text: string) => void} show */
  constructor(machine, show) {
    this.#machine = machine;
    this.#show = show;
  }

  /** @param {number} modes */
  setModes(modes) {
    this.#modes = modes;
    if (!(modes & EDITS_LINES)) this.#sendLine();
  }

  /** @param {string} keys One key's characters, or pasted text. */
  type(keys) {
    const isCursorKey = keys.startsWith(ESCAPE);
    if (isCursorKey && this.#modes & EDITS_LINES) return;
    for (const key of keys) {
      if (key === CONTROL_C && this.#modes & INTERRUPTS) {
        this.#echo("^C\n");
        this.#line = [];
        this.#machine.interrupt();
      } else if (this.#modes & EDITS_LINES) {
        this.#edit(key);
      } else {
        this.#add(key);
      }
    }
    if (!(this.#modes & EDITS_LINES)) this.#sendLine();
  }

  /** @param {string} key */
  #edit(key) {
    if (key === "\r" || key === "\n") {
      this.#add("\n");
      this.#sendLine();
    } else if (key === DELETE || key === "\b" || key === CONTROL_U) {
      const erased = this.#line.splice(key === CONTROL_U ? 0 : -1);
      this.#echo("\b \b".repeat(erased.length));
    } else if (key === CONTROL_D) {
      if (this.#line.length) this.#sendLine();
      else this.#machine.sendEndMark();
    } else if (key >= " " || key === "\t") {
      this.#add(key);
    }
  }

  /** @param {string} key */
  #add(key) {
    this.#line.push(key);
    this.#echo(key);
  }

  /** @param {string} text */
  #echo(text) {
    if (this.#modes & ECHOES) this.#show(text);
  }

  #sendLine() {
    this.#machine.send(new TextEncoder().encode(this.#line.splice(0).join("")));
  }
}
