// A running machine, as the page sees it: messages come out of it, and input goes in.
import {startWorker} from "./files.js";
import * as link from "./link.js";

export const STATUS_USAGE = 2, STATUS_TIMEOUT = 124, STATUS_CRASH = 125;
const END_OF_INPUT = -1;
const SLOW_STRIDE = 25, SLOW_REST_MS = 50; // In slow motion: 500 messages a second.

/**
 * @typedef {object} Boot
 * @property {number} mem MiB of RAM.
 * @property {string[]} settings Boot options, as NAME=VALUE.
 * @property {Uint8Array<ArrayBuffer>} [module] The first program and its arguments.
 * @property {[number, Uint8Array][]} [patches] What to write on the disk first, and where.
 *
 * @typedef {object} Listener
 * @property {(message: link.Message) => void} onMessage
 * @property {(status: number, failure?: string) => void} onEnd `failure` says why, if the end was
 *   not the kernel's own.
 * @property {() => Promise<void>} [catchUp] The machine is let run only a little ahead of this.
 */

export class Machine {
  isOver = false;
  isSlow = false;
  #isPaused = false;
  #isResting = false;
  #sinceRest = 0;
  #decoder = new link.Decoder();
  /** What has arrived and has not been passed on. @type {(link.Message | (() => void))[]} */
  #arrived = [];
  /** @type {number[]} */
  #unsent = [];
  #room = 0; // In the kernel's input queue.
  #worker;
  #listener;

  /** @param {import("./files.js").Parts} parts @param {Boot} boot @param {Listener} listener */
  constructor(parts, boot, listener) {
    this.#listener = listener;
    this.#worker = startWorker("machine-worker.js", ["clock.js", "vendor/v86.js"],
                               reason => this.end(STATUS_CRASH, reason));
    this.#worker.onmessage = event => this.#take(event.data);
    this.#order({boot: {...parts, ...boot}});
  }

  get isPaused() {
    return this.#isPaused;
  }

  /**
   * The emulator may run on for a moment. What it says then is held back, so that the terminal and
   * the panels stop at the very message at which they asked to.
   */
  set isPaused(isPaused) {
    this.#isPaused = isPaused;
    this.#order({isPaused});
    queueMicrotask(() => this.#passOn());
  }

  /** @param {Uint8Array} bytes */
  send(bytes) {
    for (const byte of bytes) this.#unsent.push(byte);
    this.#sendInput();
  }

  /** Ends one read, as Ctrl-D does. */
  sendEndMark() {
    this.#unsent.push(END_OF_INPUT);
    this.#sendInput();
  }

  closeInput() {
    this.#order({input: Uint8Array.of(link.CLOSE)});
  }

  interrupt() {
    this.#unsent = [];
    this.#order({input: Uint8Array.of(link.INTERRUPT)});
  }

  /** @param {number} rows @param {number} columns */
  setWindow(rows, columns) {
    this.#order({input: Uint8Array.of(link.WINDOW, rows, rows >> 8, columns, columns >> 8)});
  }

  /** Throws the machine away, and tells nobody. */
  discard() {
    this.isOver = true;
    this.#worker.terminate();
  }

  /** @param {number} status @param {string} [failure] */
  end(status, failure) {
    if (this.isOver) return;
    this.discard();
    this.#listener.onEnd(status, failure);
  }

  /** @param {import("./machine-worker.js").Order} order */
  #order(order) {
    this.#worker.postMessage(order);
  }

  #sendInput() {
    while (this.#room && this.#unsent.length) {
      const next = this.#unsent.slice(0, Math.min(this.#room, link.LONGEST_INPUT));
      const size = next.includes(END_OF_INPUT) ? next.indexOf(END_OF_INPUT) : next.length;
      const piece = size ? [size, ...next.slice(0, size)] : [link.END_MARK];
      this.#order({input: Uint8Array.from(piece)});
      this.#room -= this.#unsent.splice(0, size || 1).length;
    }
  }

  /** @param {import("./machine-worker.js").Report} report */
  #take({output, failure}) {
    if (output) {
      for (const message of this.#decoder.feed(output)) this.#arrived.push(message);
      this.#arrived.push(async () => {
        await this.#listener.catchUp?.();
        this.#order({hasRead: true});
      });
    }
    if (failure) this.#arrived.push(() => this.end(STATUS_CRASH, failure));
    this.#passOn();
  }

  #passOn() {
    let count = 0;
    while (!this.isOver && !this.#isPaused && !this.#isResting && count < this.#arrived.length) {
      const next = this.#arrived[count++];
      if (next instanceof Function) next();
      else this.#receive(next);
      if (this.isSlow && ++this.#sinceRest >= SLOW_STRIDE) this.#rest();
    }
    this.#arrived.splice(0, count);
  }

  #rest() {
    this.#isResting = true;
    this.#sinceRest = 0;
    setTimeout(() => {
      this.#isResting = false;
      this.#passOn();
    }, SLOW_REST_MS);
  }

  /** @param {link.Message} message */
  #receive(message) {
    if (message.kind === link.EXIT) return this.end(link.unpackNumber(message.body) & 0xff);
    if (message.kind === link.WANT_INPUT) {
      this.#room += link.unpackNumber(message.body);
      this.#sendInput();
    }
    try {
      this.#listener.onMessage(message);
    } catch (error) {
      this.end(STATUS_CRASH, `The kernel sent a garbled message. (${error})`);
    }
  }
}
