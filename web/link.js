// The page's end of the protocol on the serial port. kernel/link.h describes the messages.

export const OUTPUT = 1, ERRORS = 2, LOG = 3, WANT_INPUT = 4, COUNTER = 5, EXIT = 6;
export const TRACE_PID = 7, TRACE_SITE = 8, TERMINAL = 16, TRACE_EVENT = 0x80;
export const EDITS_LINES = 1, ECHOES = 2, INTERRUPTS = 4, RETURNS_CARRIAGE = 8; // In TERMINAL.

export const CLOSE = 0x00, WINDOW = 0xfd, END_MARK = 0xfe, INTERRUPT = 0xff;
export const LONGEST_INPUT = 251;

const GREETING = "\0QUIRELINK1\0";
// How a kernel ends that gives up before it has read its options, and so knows of no launcher.
const HALTED = /^halted with status (\d+)/;

/** @typedef {{kind: number, body: Uint8Array}} Message */

/** @param {number} kind */
export function isTrace(kind) {
  return kind >= TRACE_EVENT || kind === TRACE_PID || kind === TRACE_SITE;
}

/** Seven bits a byte, lowest first. @param {Uint8Array} body */
export function unpackNumber(body) {
  return body.reduceRight((sum, byte) => sum * 0x80 + (byte & 0x7f), 0);
}

/** Cuts the port's bytes into messages. Text from before the greeting counts as the log. */
export class Decoder {
  #isGreeted = false;
  #line = "";
  #pending = new Uint8Array();

  /** @param {Uint8Array} bytes */
  feed(bytes) {
    /** @type {Message[]} */
    const messages = [];
    let start = 0;
    while (!this.#isGreeted && start < bytes.length) {
      this.#readText(String.fromCharCode(bytes[start++]), messages);
    }

    const data = new Uint8Array(this.#pending.length + bytes.length - start);
    data.set(this.#pending);
    data.set(bytes.subarray(start), this.#pending.length);
    let next = 0;
    while (next + 2 <= data.length && next + 2 + data[next + 1] <= data.length) {
      const end = next + 2 + data[next + 1];
      messages.push({kind: data[next], body: data.subarray(next + 2, end)});
      next = end;
    }
    this.#pending = data.subarray(next);
    return messages;
  }

  /** @param {string} character @param {Message[]} messages */
  #readText(character, messages) {
    this.#line += character;
    this.#isGreeted = this.#line.endsWith(GREETING);
    if (character !== "\n") return;
    const line = this.#line.replaceAll("\r", ""), halted = HALTED.exec(line);
    this.#line = "";
    messages.push({kind: LOG, body: Uint8Array.from(line, each => each.charCodeAt(0))});
    if (halted) messages.push({kind: EXIT, body: Uint8Array.of(Number(halted[1]) & 0x7f)});
  }
}
