// The terminal's screen, drawn by xterm.js, and a copy of all that it has shown as plain text.
import {FitAddon} from "./vendor/xterm-fit.js";
import {Terminal} from "./vendor/xterm.js";

// The programs' tables need this many columns. A narrower window scrolls sideways.
const LEAST_COLUMNS = 80, ROWS = 24, LINES_KEPT = 5000, COPY_DELAY_MS = 100;
const FULL_RESET = "\x1bc";

export class Screen {
  terminal = new Terminal({
    cols: LEAST_COLUMNS,
    rows: ROWS,
    scrollback: LINES_KEPT,
    convertEol: true,
    fontSize: matchMedia("(max-width: 480px)").matches ? 11 : 13,
    fontFamily: "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace",
    theme: {background: "#14181f", foreground: "#e4e8ee", yellow: "#f2c766"},
    linkHandler: {activate() {}}, // A program's text stays text, even if it calls itself a link.
  });
  #fitter = new FitAddon();
  #isCopyDue = false;

  /** @param {HTMLElement} box @param {HTMLElement} transcript */
  constructor(box, transcript) {
    this.box = box;
    this.transcript = transcript;
    this.terminal.loadAddon(this.#fitter);
    this.terminal.onWriteParsed(() => this.#copySoon());
    this.#shareKeys();
    new ResizeObserver(() => this.fit()).observe(box);
  }

  /** xterm.js can measure its font only once the box is on show. */
  fit() {
    if (!this.box.clientWidth) return;
    if (!this.terminal.element) this.terminal.open(this.box);
    const columns = this.#fitter.proposeDimensions()?.cols || 0;
    this.terminal.resize(Math.max(columns, LEAST_COLUMNS), ROWS);
  }

  clear() {
    this.terminal.write(FULL_RESET); // In its turn, after whatever is still to be drawn.
  }

  /** Resolves once all that was written is on the screen. @returns {Promise<void>} */
  drawn() {
    return new Promise(resolve => this.terminal.write("", resolve));
  }

  /** The whole line that ends this many rows above the cursor's. @param {number} rowsUp */
  lineAbove(rowsUp) {
    const buffer = this.terminal.buffer.active, last = buffer.baseY + buffer.cursorY - rowsUp;
    let first = last;
    while (first > 0 && buffer.getLine(first)?.isWrapped) first--;
    return this.#text(first, last);
  }

  copy() {
    this.#isCopyDue = false;
    this.transcript.textContent = this.#text(0, this.terminal.buffer.active.length - 1).trimEnd();
  }

  #copySoon() {
    if (!this.#isCopyDue) setTimeout(() => this.copy(), COPY_DELAY_MS);
    this.#isCopyDue = true;
  }

  /** @param {number} first @param {number} last */
  #text(first, last) {
    let text = "";
    for (let number = first; number <= last; number++) {
      const row = this.terminal.buffer.active.getLine(number);
      if (number > first && !row?.isWrapped) text += "\n";
      text += row?.translateToString(true) ?? "";
    }
    return text;
  }

  /** Tab is the shell's, so the focus needs other ways out. Copy and paste stay the browser's. */
  #shareKeys() {
    let followsEscape = false;
    this.terminal.attachCustomKeyEventHandler(event => {
      if (event.type !== "keydown") return true;
      const leaves = event.key === "Tab" && (event.shiftKey || followsEscape);
      followsEscape = event.key === "Escape";
      if (followsEscape) return false; // The shell would wait for the rest of a cursor key.
      const copies = event.key === "c" && this.terminal.hasSelection();
      return !(leaves || (event.ctrlKey && (copies || event.key === "v")));
    });
  }
}
