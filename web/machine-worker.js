// Runs one PC under v86, on a thread of its own. machine.js gives the orders.
import {startClock, stopClock} from "./clock.js";
import {V86} from "./vendor/v86.js";

const MIB = 1 << 20, PAGE_SIZE = 4096, NUMBER_SIZE = 4;
const GATHER_MS = 4;
// The machine waits when the page is this many batches of output behind.
const MOST_UNREAD = 4;

/**
 * @typedef {import("./files.js").Parts} Parts
 * @typedef {import("./machine.js").Boot} Boot
 * @typedef {{boot?: Boot & Parts, input?: Uint8Array, isPaused?: boolean, hasRead?: true}} Order
 * @typedef {{output?: Uint8Array, failure?: string}} Report
 */

/** @type {V86 | null} */
let emulator = null;
let isPaused = false, isRunning = false, unread = 0;
/** @type {number[]} */
let gathered = [];

/** @param {Report} message */
function report(message) {
  postMessage(message);
}

function runOrWait() {
  const shouldRun = !isPaused && unread < MOST_UNREAD;
  if (!emulator || shouldRun === isRunning) return;
  isRunning = shouldRun;
  (shouldRun ? startClock : stopClock)();
  if (shouldRun) emulator.run();
  else emulator.stop();
}

function flush() {
  if (!gathered.length) return;
  report({output: Uint8Array.from(gathered)});
  gathered = [];
  unread++;
  runOrWait();
}

/** @param {string} reason */
function fail(reason) {
  flush();
  report({failure: reason});
}

/** disk.bin has each page that is not all zeros, after its number. @param {Boot & Parts} boot */
function makeDisk({site, disk, patches}) {
  const image = new Uint8Array(site.diskSize), numbers = new DataView(disk);
  for (let at = 0; at < disk.byteLength; at += NUMBER_SIZE + PAGE_SIZE) {
    const page = new Uint8Array(disk, at + NUMBER_SIZE, PAGE_SIZE);
    image.set(page, numbers.getUint32(at, true) * PAGE_SIZE);
  }
  for (const [offset, bytes] of patches ?? []) image.set(bytes, offset);
  return image.buffer;
}

/** @param {Boot & Parts} boot */
function start(boot) {
  const made = new V86({
    wasm_fn: async imports => (await WebAssembly.instantiate(boot.emulator, imports)).exports,
    memory_size: boot.mem * MIB,
    bios: {buffer: boot.bios},
    multiboot: {buffer: boot.kernel},
    cmdline: boot.settings.map(setting => setting.replace(/[ "\\]/g, "\\$&")).join(" "),
    initrd: boot.module && {buffer: boot.module.buffer}, // The kernel finds it as a module.
    hda: {buffer: makeDisk(boot)},
    fastboot: true,
    disable_keyboard: true,
    disable_mouse: true,
    disable_speaker: true,
  });
  made.add_listener("serial0-output-byte", byte => {
    if (gathered.push(byte) === 1) setTimeout(flush, GATHER_MS);
  });
  // v86 has this event, though its types do not.
  made.add_listener(/** @type {"emulator-stopped"} */ ("cpu-event-halt"),
                    () => fail("The kernel halted, with interrupts off."));
  made.add_listener("emulator-loaded", () => {
    emulator = made;
    runOrWait();
  });
}

onmessage = (/** @type {MessageEvent<Order>} */ {data: order}) => {
  if (order.boot) start(order.boot);
  if (order.input) emulator?.serial_send_bytes(0, order.input);
  if (order.hasRead) unread--;
  isPaused = order.isPaused ?? isPaused;
  runOrWait();
};

// v86 throws where a PC would reset itself, and at the few things that it cannot do.
addEventListener("error", event => {
  event.preventDefault();
  fail(`The emulator gave up, as it does at a double or triple fault. (${event.message})`);
});
addEventListener("unhandledrejection", event => {
  event.preventDefault();
  fail(`The emulator could not start. (${event.reason})`);
});
