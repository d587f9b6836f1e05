// Searching among numbers, and writing them.

export const NONE = -1;
export const PAGE_SIZE = 4096;

/**
 * The first position at which `test` holds, given that it holds from there on.
 * @template T
 * @param {ArrayLike<T>} items
 * @param {(item: T) => boolean} test
 */
export function firstWhere(items, test) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(items[middle])) high = middle; else low = middle + 1;
  }
  return low;
}

/** @type {(sorted: ArrayLike<number>, value: number) => number} */
export const after = (sorted, value) => firstWhere(sorted, each => each > value);

/** @type {(number: number, low: number, high: number) => number} */
export const clamp = (number, low, high) => Math.max(low, Math.min(number, high));

/** @type {(from: number, to: number) => number[]} */
export const range = (from, to) => Array.from({length: to - from}, (_, i) => from + i);

/** @type {(address: number) => number} */
export const pageOf = address => Math.floor(address / PAGE_SIZE);

/** 1, 2 or 5 times a power of ten, and at least `number`. @param {number} number */
export function roundAbove(number) {
  const power = 10 ** Math.floor(Math.log10(Math.max(number, 1)));
  return ([1, 2, 5].find(step => step * power >= number) ?? 10) * power;
}

export const grouped = new Intl.NumberFormat("en-US").format;

/** @type {(number: number, noun: string, plural?: string) => string} */
export const counted = (number, noun, plural = `${noun}s`) =>
  `${grouped(number)} ${number === 1 ? noun : plural}`;

/** @type {(number: number, digits?: number) => string} */
export const hex = (number, digits = 8) => "0x" + number.toString(16).padStart(digits, "0");

/** Events are counted from 0, and shown from 1. @type {(event: number) => string} */
export const eventNumber = event => grouped(event + 1);
