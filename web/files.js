// Fetches the site's own files. tools/quirelib/web/site.py makes them.

const SITE_VERSION = 1;

/**
 * @typedef {{version: number, diskSize: number, policies: string[], presets: string[]}} Site
 * @typedef {{site: Site, emulator: WebAssembly.Module, bios: ArrayBuffer, kernel: ArrayBuffer,
 *            disk: ArrayBuffer}} Parts
 */

/**
 * The browser's copy is always checked, since a kernel and a disk of different builds may not fit.
 * @template Content
 * @param {string} name
 * @param {(response: Response) => Promise<Content>} read
 */
async function load(name, read) {
  const failure = (/** @type {string} */ why) => new Error(`Could not load ${name}: ${why}.`);
  const response = await fetch(new URL(name, import.meta.url), {cache: "no-cache"}).catch(() => {
    throw failure("the server cannot be reached");
  });
  if (!response.ok) throw failure(`the server answered ${response.status}`);
  return read(response).catch(() => {
    throw failure("it is damaged, or was cut short");
  });
}

/** @param {string} name */
export function loadText(name) {
  return load(name, response => response.json()).then(content => JSON.stringify(content));
}

/** @param {string} name */
export function loadArchive(name) {
  return load(name, async response => {
    const bytes = await response.arrayBuffer(), END_SIZE = 22, END_MAGIC = 0x06054b50;
    if (new DataView(bytes).getUint32(bytes.byteLength - END_SIZE, true) !== END_MAGIC) {
      throw new Error("not a whole zip file");
    }
    return bytes;
  });
}

/** @param {string} name */
export function loadPacked(name) {
  return load(`${name}.pack`, response =>
    new Response(response.body?.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
}

/**
 * Returns a function that does the work once. After a failure it tries again.
 * @template Result
 * @param {() => Promise<Result>} work
 */
function once(work) {
  /** @type {Promise<Result> | null} */
  let result = null;
  return () => result ??= work().catch(error => {
    result = null;
    throw error;
  });
}

export const loadSite = once(async () => {
  /** @type {Site} */
  const site = await load("site.json", response => response.json());
  if (site.version !== SITE_VERSION) {
    throw new Error(`site.json is of version ${site.version}, and this page knows only version `
      + `${SITE_VERSION}. Reload the page without its cache.`);
  }
  return site;
});

/** All that a machine is made of. @type {() => Promise<Parts>} */
export const loadParts = once(async () => {
  if (!("WebAssembly" in self && "DecompressionStream" in self)) {
    throw new Error("This browser is too old, or has WebAssembly turned off.");
  }
  const [site, emulator, bios, kernel, disk] = await Promise.all([
    loadSite(), loadPacked("vendor/v86.wasm").then(bytes => WebAssembly.compile(bytes)),
    loadPacked("vendor/bios.bin"), loadPacked("quire.elf"), loadPacked("disk.bin")]);
  return {site, emulator, bios, kernel, disk};
});

/**
 * A worker's failure to load has no message of its own.
 * @param {string} name
 * @param {(reason: string) => void} onFailure
 * @param {string[]} imports What it loads, to be named in that case.
 */
export function startWorker(name, imports, onFailure) {
  const worker = new Worker(new URL(name, import.meta.url), {type: "module"});
  worker.onerror = async event => {
    event.preventDefault();
    if (event.message) return onFailure(event.message);
    try {
      await Promise.all([name, ...imports].map(each => load(each, response => response.text())));
      onFailure(`Could not start ${name}: it is damaged, or this browser is too old.`);
    } catch (error) {
      onFailure(/** @type {Error} */ (error).message);
    }
  };
  return worker;
}
