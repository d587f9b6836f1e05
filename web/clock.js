// The emulator's clock, which stands still while the machine is paused. v86 takes hold of
// performance.now() as it loads, so this module must be imported first.

const realNow = performance.now.bind(performance);
let timeLost = 0;
/** @type {number | null} */
let stoppedAt = null;

performance.now = () => (stoppedAt ?? realNow()) - timeLost;

export function stopClock() {
  stoppedAt ??= realNow();
}

export function startClock() {
  timeLost += stoppedAt === null ? 0 : realNow() - stoppedAt;
  stoppedAt = null;
}
