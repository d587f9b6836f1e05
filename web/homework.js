// Answers a question for `quire refs`, `compare` or `translate`. The launcher's Python reads it and
// writes the answer (tools/quirelib/web/homework.py); this boots the machines that it asks for.
import {loadParts, startWorker} from "./files.js";
import * as link from "./link.js";
import {Machine, STATUS_CRASH, STATUS_TIMEOUT} from "./machine.js";

const MS_PER_SECOND = 1000, LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * @typedef {{command: string, subject: string, flags: string[][], options: string}} Question
 * @typedef {{status: number, line: string, output: string, errors: string, table?: any}} Answer
 * @typedef {{mem: number, settings: string[], module: string, patches: [number, string][],
 *            timeout: number | null, isTraced: boolean}} Request
 * @typedef {{status: number, messages: [number, string][]}} Recording
 *
 * @typedef {object} Watcher
 * @property {(text: string) => void} onProgress
 * @property {() => void} onTracedBoot
 * @property {(message: link.Message) => void} onTrace
 */

/** Bytes travel to and from Python in base 64. @param {Uint8Array} bytes */
function encoded(bytes) {
  return btoa(String.fromCharCode(...bytes));
}

/** @param {string} text */
function decoded(text) {
  return Uint8Array.from(atob(text), character => character.charCodeAt(0));
}

/** Python is loaded at the first question, and kept. @type {Worker | null} */
let python = null;

/**
 * @param {Question & {boots: Recording[]}} question
 * @param {AbortSignal} signal
 * @returns {Promise<Answer | {boot: Request}>}
 */
function askPython(question, signal) {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    /** @param {unknown} reason */
    function giveUp(reason) {
      signal.removeEventListener("abort", onAbort);
      python?.terminate();
      python = null;
      reject(reason);
    }
    const onAbort = () => giveUp(signal.reason);
    signal.addEventListener("abort", onAbort);
    python ??= startWorker("python-worker.js", ["vendor/pyodide.js", "vendor/pyodide-module.js"],
                           failure => python?.dispatchEvent(
                             new MessageEvent("message", {data: {failure}})));
    python.onmessage = ({data: reply}) => {
      if (reply.failure) return giveUp(new Error(reply.failure));
      signal.removeEventListener("abort", onAbort);
      resolve(reply);
    };
    python.postMessage(question);
  });
}

/**
 * @param {Request} request
 * @param {Watcher} watcher
 * @param {AbortSignal} signal
 * @returns {Promise<Recording>}
 */
async function boot(request, watcher, signal) {
  const parts = await loadParts();
  signal.throwIfAborted();
  if (request.isTraced) watcher.onTracedBoot();
  /** @type {Recording["messages"]} */
  const messages = [];
  /** @type {import("./machine.js").Boot} */
  const wanted = {mem: request.mem, settings: request.settings, module: decoded(request.module),
                  patches: request.patches.map(([offset, text]) => [offset, decoded(text)])};
  return new Promise((resolve, reject) => {
    const machine = new Machine(parts, wanted, {
      onMessage(message) {
        if (link.isTrace(message.kind)) watcher.onTrace(message);
        else if (message.kind === link.WANT_INPUT) machine.closeInput();
        else if (message.kind === link.TERMINAL) machine.setWindow(0, 0);
        else messages.push([message.kind, encoded(message.body)]);
      },
      onEnd(status, failure) {
        if (failure) messages.push([link.LOG, encoded(new TextEncoder().encode(`${failure}\n`))]);
        resolve({status, messages});
      },
    });
    if (request.timeout) {
      setTimeout(() => machine.end(STATUS_TIMEOUT, `It timed out after ${request.timeout} s.`),
                 Math.min(request.timeout * MS_PER_SECOND, LONGEST_TIMER_MS));
    }
    signal.addEventListener("abort", () => {
      reject(signal.reason);
      machine.end(STATUS_CRASH);
    });
  });
}

/** @param {Question} question @param {Watcher} watcher @param {AbortSignal} signal */
export async function answer(question, watcher, signal) {
  loadParts().catch(() => {}); // Meanwhile. A failure is met again at the boot.
  watcher.onProgress(python ? "Reading the question…" : "Loading Python, which is 8 MB…");
  /** @type {Recording[]} */
  const boots = [];
  for (;;) {
    const reply = await askPython({...question, boots}, signal);
    if (!("boot" in reply)) return reply;
    watcher.onProgress("Running on the kernel…");
    boots.push(await boot(reply.boot, watcher, signal));
  }
}
